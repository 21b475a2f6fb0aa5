"""What the generators of synthetic ground share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Random = np.random.Generator
Curve = Callable[[Array], Array]
Field = Callable[[Array, Array], Array]


@dataclass
class Site:
    """A velocity as a function of x and depth below the ground, and a survey of it."""

    velocity: Field
    width: float
    depth: float
    ground: Curve = np.zeros_like
    is_crosshole: bool = False
    mispicks: float = 0.0
    # Geophones, and how many of them lie from one shot to the next.
    layout: tuple[int, int] | None = None
    has_real_errors: bool = False


def undulation(random: Random, width: float, shortest: float = 0.2) -> Curve:
    """A few sines, of about unit amplitude together."""
    lengths = width * np.exp(random.uniform(np.log(shortest), np.log(1.2), 3))
    phases, sizes = random.uniform(0, 2 * np.pi, 3), np.sqrt(lengths)
    sizes *= 1.3 / sizes.sum()
    return lambda x: (sizes * np.sin(2 * np.pi * x[..., None] / lengths + phases)).sum(-1)

"""Random curves and fields, of which synthetic ground is made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Random = np.random.Generator


@dataclass
class Ground:
    """A section to train on. Any units serve."""

    # velocity[column, row], with the first row at the ground in every column.
    velocity: Array
    # From the first column to the last, and from the first row to the last. Under a spread, give a depth of half the width.
    width: float
    depth: float
    # The elevation of the ground in each column; None for level ground.
    elevation: Array | None = None
    # Whether it lies between two boreholes, and not under a spread.
    is_crosshole: bool = False


def log_uniform(random: Random, least: float, most: float) -> float:
    return float(np.exp(random.uniform(np.log(least), np.log(most))))


def step(distance: Array, width: float) -> Array:
    """Rises from 0 to 1 about zero, over about this width."""
    return np.asarray(0.5 + 0.5 * np.tanh(2 * distance / width))


def curve(random: Random, x: Array, shortest: float, power: float) -> Array:
    """A self-affine curve of unit variance. A high `power` makes it smooth."""
    lengths = np.exp(random.uniform(np.log(shortest), np.log(random.uniform(0.8, 2)), 24))
    sizes = lengths**power * random.normal(size=lengths.size)
    waves = np.sin(2 * np.pi * x[..., None] / lengths + random.uniform(0, 2 * np.pi, lengths.size))
    return np.asarray(waves @ sizes / np.sqrt((sizes**2).sum() / 2))


def field(random: Random, x: Array, z: Array, length: float, flatness: float, hurst: float, dip: float = 0) -> Array:
    """A von Karman field of unit variance on a regular grid, `flatness` times as long as it is thick."""
    shape = (256, 256)
    along = np.fft.fftfreq(shape[0], (x[1, 0] - x[0, 0]) / (2 * np.pi))[:, None]
    down = np.fft.rfftfreq(shape[1], (z[0, 1] - z[0, 0]) / (2 * np.pi))
    spectrum = (1 + ((along + dip * down) * length) ** 2 + (down * length / flatness) ** 2) ** (-(hurst + 1) / 2)
    values = np.fft.irfft2(spectrum * np.exp(2j * np.pi * random.random(spectrum.shape)), shape)
    return np.asarray((values / values.std())[: x.shape[0], : z.shape[1]])

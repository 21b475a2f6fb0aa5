"""Between NumPy's arrays and the library's bytes."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """The array, made read-only: a change to it would never reach the library's own copy."""
    array.flags.writeable = False
    return array


def floats(data: bytearray) -> Floats:
    return frozen(np.frombuffer(data, np.float64))


def field(data: bytearray, shape: Sequence[int]) -> Floats:
    """Values on a grid of the shape (nz, nx, ny), without its y on a profile. The library runs depth-fastest."""
    return floats(data).reshape(shape[:2] if shape[2] == 1 else shape, order="F")


def numbers(name: str, values: ArrayLike) -> Floats:
    """A caller's values, with NaN for any that are masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(np.ma.filled(np.ma.asarray(values, np.float64), np.nan))
    except (TypeError, ValueError) as cause:
        raise InputError(f"{name} must be an array of real numbers: {cause}") from cause

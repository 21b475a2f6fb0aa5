"""A Python function as the denoiser of RED."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, field, numbers
from ._errors import InputError

Denoiser = Callable[[Floats], ArrayLike]


def for_library(denoiser: Denoiser) -> Callable[[bytearray, list[int]], bytes]:
    def denoise(data: bytearray, shape: list[int]) -> bytes:
        noisy = field(data, shape)
        clean = numbers("what the denoiser returns", denoiser(noisy.copy()))
        if clean.shape != noisy.shape:
            raise InputError(f"the denoiser returned the shape {clean.shape} for a model of the shape {noisy.shape}")
        if not np.isfinite(clean).all():
            raise InputError("the denoiser returned a value that is not finite")
        return clean.astype(np.float32).tobytes(order="F")

    return denoise

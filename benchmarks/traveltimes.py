"""Compares raytomo's eikonal solver with eikonalfm's, on one thread: traveltimes.py GRADIENT_BINARY.

Surface shots 100 m apart cross 2000 m by 1000 m of v = 500 + 6 z, to 201 receivers. Errors are against the closed form.
"""

import subprocess
import sys
import time

import eikonalfm
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def ours(binary: str, cell: float, offsets: Array) -> tuple[float, Array]:
    numbers = subprocess.run([binary, str(cell), str(len(offsets))], capture_output=True, check=True).stdout.split()
    return float(numbers[0]), np.array([float(number) for number in numbers[1:]]).reshape(offsets.shape)


def peer(cell: float, offsets: Array) -> tuple[float, Array]:
    velocity = np.broadcast_to(500 + 6 * cell * np.arange(round(1000 / cell) + 1), (round(2000 / cell) + 1, round(1000 / cell) + 1)).copy()
    best, times = np.inf, np.zeros_like(offsets)
    for _ in range(5):
        started = time.perf_counter()
        for shot in range(len(offsets)):
            slowness = eikonalfm.factored_fast_marching(velocity, (round(100 * shot / cell), 0), (cell, cell), 2)
            times[shot] = slowness[:: round(10 / cell), 0] * offsets[shot]
        best = min(best, time.perf_counter() - started)
    return best, times


def main() -> None:
    print("cell  shots | raytomo: ms, mean and largest error (ms) | eikonalfm: the same | ratio")
    for cell, shots in [(10.0, 21), (5.0, 21), (5.0, 1)]:
        offsets = np.abs(100.0 * np.arange(shots)[:, None] - 10.0 * np.arange(201))
        exact = np.arcsinh(6 * offsets / 1000) / 3
        runs = [ours(sys.argv[1], cell, offsets), peer(cell, offsets)]
        errors = [1e3 * np.abs(times - exact) for _, times in runs]
        columns = [f"{1e3 * seconds:8.2f} {error.mean():6.3f} {error.max():6.3f}" for (seconds, _), error in zip(runs, errors)]
        print(f"{cell:4.0f} {shots:6} | {columns[0]:40} | {columns[1]} | {runs[1][0] / runs[0][0]:5.1f}")


if __name__ == "__main__":
    main()

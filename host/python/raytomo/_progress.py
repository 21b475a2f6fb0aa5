"""Showing how far a run has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np


class Progress(NamedTuple):
    """The state of a run after one of its iterations. `misfit` is χ² per pick."""

    stage: str
    iteration: int
    limit: int
    misfit: float


Watcher = bool | Callable[[Progress], object] | None
Observer = Callable[[str, int, int, float], bool]

# Wider than any line of progress, so that each one covers the last.
WIDTH = 60


@contextmanager
def watching(progress: Watcher) -> Iterator[Observer | None]:
    """The library's observer for the keyword `progress`."""
    if callable(progress):

        def ask(stage: str, iteration: int, limit: int, misfit: float) -> bool:
            # Only True stops the run: a function may well return something else by the way, such as a count.
            answer = progress(Progress(stage, iteration, limit, misfit))
            return answer is True or answer is np.True_

        yield ask
    elif progress or progress is None and _has_audience():
        try:
            yield _show
        finally:
            print("\r" + " " * WIDTH, end="\r", file=sys.stderr, flush=True)
    else:
        yield None


def _has_audience() -> bool:
    return "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()


def _show(stage: str, iteration: int, limit: int, misfit: float) -> bool:
    line = f"{stage}: iteration {iteration} of at most {limit}, misfit {misfit:.3g}"
    print(f"\r{line:{WIDTH}}", end="", file=sys.stderr, flush=True)
    return False

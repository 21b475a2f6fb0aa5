"""Whole inversions: Koenigsee against pyGIMLi, and a large survey on two threads against one."""

import logging
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, invert, public_data, rms
from large_survey import CELL, write_survey
from pygimli.physics import traveltime


def koenigsee(folder: Path) -> Iterator[Row]:
    """Ours is the whole process with its files and pictures. The peer's is the inversion alone, with its example's settings."""
    if not (path := public_data("field/koenigsee/koenigsee.sgt")):
        return
    ours = min((invert(path, folder, "--threads", 2) for _ in range(10)), key=lambda run: run["wall"])
    logging.getLogger("pyGIMLi").setLevel(logging.ERROR)
    picks = traveltime.load(str(path))
    picks["err"] = 0.0005
    manager, started = traveltime.TravelTimeManager(picks), time.perf_counter()
    manager.invert(secNodes=3, paraMaxCellSize=5.0, zWeight=0.2, vTop=500, vBottom=5000, verbose=False)
    seconds, peer = time.perf_counter() - started, rms(np.array(picks["t"]) - np.array(manager.inv.response))
    evidence = f"RMS {1e3 * ours['rms']:.2f} ms; the peer's {1e3 * peer:.2f}"
    yield Row("Koenigsee, two threads", "pyGIMLi", ours["wall"], seconds, ours["rms"] < 1.1 * peer, evidence)


def on_two_threads(folder: Path, count: int, turns: int) -> Row:
    picks = write_survey(folder / "large.csv", count)
    walls = [invert(picks, folder / str(threads), "--cell", CELL, "--threads", threads)["wall"] for threads in (1, 2) * turns]
    one, two = min(walls[::2]), min(walls[1::2])
    is_same = (folder / "1/velocity.csv").read_bytes() == (folder / "2/velocity.csv").read_bytes()
    return Row(f"{count:,} picks in 3-D, two threads", "One thread", two, one, is_same, "The same bytes" if is_same else "Other bytes")


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from koenigsee(Path(folder))
        yield on_two_threads(Path(folder), 20_000, 3)
        yield on_two_threads(Path(folder), 200_000, 1)

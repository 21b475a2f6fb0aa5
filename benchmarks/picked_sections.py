"""From public shot records to a section: picked_sections.py [FLAGS of invert...]

Prints the seconds that `pick` takes, and how far the section from the records lies from the one that
their owners' picks give: the mean of |ln(ours / theirs)| in percent, over the nodes where both have rays.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import BUILT, Array, invert, public_data, read_table
from scipy.interpolate import griddata

SETS = {"pyrefra": ["--first-sample", "-0.2"], "refrapy-01": [], "graphseg2": []}


def cost_of_picking(records: Path, out: Path, flags: list[str]) -> str:
    started = time.perf_counter()
    with subprocess.Popen([BUILT / "raytomo", "pick", records, "--out", out, "-q", *flags], stderr=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit(f"{records} could not be picked")
    seconds, traces = time.perf_counter() - started, len(out.read_text().splitlines()) - 1
    return f"{traces} traces in {seconds:.2f} s ({usage.ru_utime + usage.ru_stime:.2f} s of processor)"


def difference(ours: Array, theirs: Array) -> float:
    """Our model is interpolated to their nodes."""
    fields = np.c_[np.log(ours["velocity"]), ours["coverage"] > 0]
    logarithm, covered = griddata((ours["x"], ours["z"]), fields, (theirs["x"], theirs["z"])).T
    both = (covered > 0.5) & (theirs["coverage"] > 0)
    return float(100 * np.mean(abs(logarithm - np.log(theirs["velocity"]))[both]))


def compare(records: Path, folder: Path, flags: list[str]) -> float:
    with (records / "picks.csv").open() as file:
        rows = [f"{row['source_x']},{row['receiver_x']},{row['time']}\n" for row in csv.DictReader(file)]
    (folder / "theirs.csv").write_text("".join(["sx,rx,t\n", *rows]))
    invert(folder / "theirs.csv", folder / "theirs", *sys.argv[1:])
    invert(records, folder / "ours", *flags, *sys.argv[1:])
    return difference(*(read_table(folder / side / "velocity.csv") for side in ("ours", "theirs")))


def main() -> None:
    for name, flags in SETS.items():
        if records := public_data(f"records/{name}"):
            with tempfile.TemporaryDirectory() as folder:
                cost = cost_of_picking(records, Path(folder, "picks.csv"), flags)
                print(f"{name:12} {cost}; the sections differ by {compare(records, Path(folder), flags):.1f} %")


if __name__ == "__main__":
    main()

"""How much the default's model of a real survey changes with what should not matter.

The figures are the mean of |ln(v / other v)| in percent, where rays pass.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from harness import BUILT, Array, invert, public_data, read_table

SURVEYS = ["koenigsee/koenigsee.sgt", "refrapy-field01/field_example_01.sgt", "refrapy-field02/field_example_02.sgt", "schilthorn/rst.data"]


def model(folder: Path, rows: Array, is_mirrored: bool = False) -> Array:
    """The section of rows of sx, sz, rx, rz and time."""
    signs = [-1, 1, -1, 1, 1] if is_mirrored else 1
    np.savetxt(folder / "picks.csv", rows * signs, "%.9f", ",", header="sx,sz,rx,rz,time_s", comments="")
    invert(folder / "picks.csv", folder / "out")
    section = read_table(folder / "out/velocity.csv")
    if is_mirrored:
        section["x"] *= -1
    return section


def change(first: Array, second: Array) -> float:
    """A mirrored grid may have its columns elsewhere, so each row is interpolated."""
    gaps = []
    for z in np.unique(first["z"]):
        ours, theirs = first[(first["z"] == z) & (first["coverage"] > 0)], np.sort(second[second["z"] == z], order="x")
        if theirs.size:
            gaps.append(np.log(ours["velocity"]) - np.interp(ours["x"], theirs["x"], np.log(theirs["velocity"])))
    return float(100 * np.abs(np.concatenate(gaps)).mean())


def main() -> None:
    print("| Survey | Rows in another order | Mirrored | 1 µs of noise |\n|---|---|---|---|")
    random = np.random.default_rng(0)
    for path in filter(None, (public_data(f"field/{name}") for name in SURVEYS)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            subprocess.run([BUILT / "raytomo", "convert", path, "--out", folder / "all.sgt", "--used-only", "--quiet"], check=True)
            lines = (folder / "all.sgt").read_text().splitlines()
            count = int(lines[0].split()[0])
            sensors = np.loadtxt(lines[2 : 2 + count])[:, :2]
            picks = np.loadtxt(lines[4 + count : 4 + count + int(lines[2 + count].split()[0])])
            rows = np.c_[sensors[picks[:, :2].astype(int) - 1].reshape(-1, 4), picks[:, 2]]
            first, noisy = model(folder, rows), rows + np.outer(random.normal(size=len(rows)), [0, 0, 0, 0, 1e-6])
            others = [model(folder, random.permutation(rows)), model(folder, rows, True), model(folder, noisy)]
            print(f"| {path.parent.name} | {' | '.join(f'{change(first, other):.1f}' for other in others)} |", flush=True)


if __name__ == "__main__":
    main()

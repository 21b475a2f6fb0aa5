"""How well the default predicts real picks that it has not seen: withheld_picks.py [PICKS.sgt...]

Inverts each survey without a fifth of its sensor pairs, predicts those with `forward`, and prints their RMS.
With no files it takes four public surveys.
"""

import csv
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import BUILT, public_data

PUBLIC = ["koenigsee/koenigsee.sgt", "refrapy-field01/field_example_01.sgt", "refrapy-field02/field_example_02.sgt", "schilthorn/rst.data"]


def is_withheld(row: list[str]) -> bool:
    first, second = sorted(int(number) - 1 for number in row[:2])
    return random.Random(f"{first} {second}").random() < 0.2


def withheld_rms(survey: Path, folder: Path) -> float:
    """For an .sgt file with two coordinates, whose picks start with the columns s, g and t."""
    rows = [row for line in survey.read_text().splitlines() if (row := line.split("#")[0].split())]
    sensors = rows[1 : int(rows[0][0]) + 1]
    picks = rows[len(sensors) + 2 :][: int(rows[len(sensors) + 1][0])]
    picks = [row for row in picks if sensors[int(row[0]) - 1] != sensors[int(row[1]) - 1] and float(row[2]) > 0]
    kept, withheld = ([row[:3] for row in picks if is_withheld(row) == side] for side in (False, True))
    for name, part in (("kept", kept), ("withheld", withheld)):
        table = [[str(len(sensors))], ["#x z"], *sensors, [str(len(part))], ["#s g t"], *part]
        (folder / f"{name}.sgt").write_text("".join(" ".join(row) + "\n" for row in table))
    for arguments in ("invert kept.sgt --out out", "forward out/velocity.csv withheld.sgt --out times.csv"):
        subprocess.run([BUILT / "raytomo", *arguments.split()], cwd=folder, capture_output=True, check=True)
    with (folder / "times.csv").open() as file:
        residuals = [float(row["predicted"]) - float(pick[2]) for row, pick in zip(csv.DictReader(file), withheld, strict=True)]
    return math.sqrt(sum(residual**2 for residual in residuals) / len(residuals))


def main() -> None:
    for survey in map(Path, sys.argv[1:]) if sys.argv[1:] else filter(None, (public_data(f"field/{name}") for name in PUBLIC)):
        with tempfile.TemporaryDirectory() as folder:
            print(f"{survey.name:24} {1e3 * withheld_rms(survey, Path(folder)):.3f} ms")


if __name__ == "__main__":
    main()

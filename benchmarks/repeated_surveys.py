"""How true the changes of `raytomo lapse` are, on random grounds that are surveyed twice.

The error is the norm of found less true change over the norm of the true one, so finding no change scores 1.
Where nothing changed, the table has the largest change that was found, in percent.
"""

import argparse
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from generate_surveys import cavity, first_arrivals, smoothwell
from harness import BUILT, read_table
from rough_ground import ROUGH_KINDS, real_errors
from scipy import spatial
from sites import Array, Field, Random, Site


def reach(site: Site) -> float:
    """The depth within which rays are dense."""
    return site.depth if site.is_crosshole else 0.08 * site.width


def size(random: Random) -> float:
    return float(random.choice([-1, 1]) * random.uniform(0.1, 0.3))


def plume(random: Random, site: Site) -> Field:
    centre = random.uniform([0.25 * site.width, 0.2 * reach(site)], [0.75 * site.width, 0.8 * reach(site)])
    half = random.uniform([0.08 * site.width, 0.2 * reach(site)], [0.2 * site.width, 0.4 * reach(site)])
    half *= [1.3, 0.4] if site.is_crosshole else 1
    peak, power, dip = size(random), random.uniform(1, 2.5), random.uniform(-0.15, 0.15)
    return lambda x, z: peak * np.exp(-((((x - centre[0]) / half[0]) ** 2 + ((z - centre[1] - dip * (x - centre[0])) / half[1]) ** 2) ** power))


def two_plumes(random: Random, site: Site) -> Field:
    first, second = plume(random, site), plume(random, site)
    return lambda x, z: first(x + 0.12 * site.width, z) + second(x - 0.12 * site.width, z)


def bed(random: Random, site: Site) -> Field:
    """A sharp layer along the whole line, as thaw or a rising water table makes."""
    top, thickness, peak = reach(site) * random.choice([0, random.uniform(0.1, 0.5)]), reach(site) * random.uniform(0.2, 0.4), size(random)
    return lambda x, z: peak * ((z >= top) & (z < top + thickness))


def nothing(random: Random, site: Site) -> Field:
    return lambda x, z: np.zeros_like(x)


CHANGES = [plume, two_plumes, bed, nothing]


def write_surveys(site: Site, change: Field, random: Random, stem: Path) -> None:
    """Both surveys share errors like real ones. Each has half as much again of its own, and lacks a twentieth of the picks."""
    if site.is_crosshole:
        count, cell = 25, site.depth / 240
        site.width = cell * round(site.width / cell)
        sensors = np.c_[np.repeat([0, site.width], count), np.tile(np.linspace(0, -site.depth, count), 2)]
        pairs = np.array([(s, r) for s in range(count) for r in range(count, 2 * count)])
    else:
        count, every = [(48, 4), (48, 2), (60, 3), (72, 4)][random.integers(4)]
        x, cell = np.linspace(0, site.width, count), site.width / (count - 1) / (500 // (count - 1))
        sensors = np.c_[x, site.ground(x)]
        pairs = np.array([(s, r) for s in sorted({*range(0, count, every), count - 1}) for r in range(count) if r != s])
    changed = replace(site, velocity=lambda x, z: site.velocity(x, z) * np.exp(change(x, z)))
    exact = [first_arrivals(ground, sensors.copy() if ground is site else sensors, pairs, cell) for ground in (site, changed)]
    error = exact[0].mean() * random.uniform(0.008, 0.02) * (0.4 if site.is_crosshole else 1)
    shared = real_errors(random, sensors, pairs, error)
    for name, times in zip(["before", "after"], exact):
        times = times + shared + real_errors(random, sensors, pairs, 0.5 * error)
        kept = (random.random(len(pairs)) > 0.05) & (times > 0)
        lines = [f"{len(sensors)}", "#x y", *(f"{x:.4f} {z:.4f}" for x, z in sensors), f"{kept.sum()}", "#s g t"]
        lines += [f"{s + 1} {r + 1} {t:.7f}" for (s, r), t in zip(pairs[kept], times[kept])]
        Path(f"{stem}-{name}.sgt").write_text("\n".join(lines) + "\n")
    x, z = site.width * random.uniform(0.02, 0.98, 3000), site.depth * random.random(3000)
    seen = site.is_crosshole | (z < 0.9 * np.minimum(x, site.width - x))
    truth = np.c_[x, site.ground(x) - z, 100 * change(x, z)][seen]
    np.savetxt(f"{stem}.change.csv", truth, "%.6g", ",", header="x,z,change", comments="")


def judge(stem: Path) -> float:
    subprocess.run([BUILT / "raytomo", "lapse", f"{stem}-before.sgt", f"{stem}-after.sgt", "--out", stem, "--quiet"], check=True)
    truth, model = read_table(Path(f"{stem}.change.csv")), read_table(stem / "change.csv")
    found: Array = model["change"][spatial.KDTree(np.c_[model["x"], model["z"]]).query(np.c_[truth["x"], truth["z"]])[1]]
    if not truth["change"].any():
        return float(np.abs(found).max())
    return float(np.linalg.norm(found - truth["change"]) / np.linalg.norm(truth["change"]))


def generate(folder: Path, seeds: range) -> dict[tuple[str, str], list[Path]]:
    """Writes a pair of surveys of each layout and change for each seed, and gives their files' stems."""
    stems = defaultdict(list)
    grounds: dict[str, list[Callable[[Random], Site]]] = {"surface": ROUGH_KINDS, "boreholes": [cavity, smoothwell]}
    for seed in seeds:
        for row, (layout, kinds) in enumerate(grounds.items()):
            for column, change in enumerate(CHANGES):
                random = np.random.default_rng([seed, row, column])
                site, stem = kinds[random.integers(len(kinds))](random), folder / f"{layout}_{change.__name__}{seed}"
                write_surveys(site, change(random, site), random, stem)
                stems[layout, change.__name__].append(stem)
    return stems


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1000, help="the number of the first pair of each kind")
    parser.add_argument("--count", type=int, default=4, help="pairs of each kind")
    arguments = parser.parse_args()
    print("| Survey | Change | Mean | Worst |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for (layout, change), stems in generate(Path(folder), range(arguments.seed, arguments.seed + arguments.count)).items():
            errors = [judge(stem) for stem in stems]
            print(f"| {layout} | {change.replace('_', ' ')} | {np.mean(errors):.2f} | {max(errors):.2f} |", flush=True)


if __name__ == "__main__":
    main()

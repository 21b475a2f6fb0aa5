"""Writes random synthetic surveys of eight clean kinds and eight rough ones, each with its true model.

    generate_surveys.py DIR [--seed N] [--count N]

The times come from eikonalfm, on a grid about ten times finer than the sensors' spacing.
Each NAME.sgt has a NAME.truth.csv of random points in the part of the ground that such a survey should see.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import eikonalfm
import numpy as np
from numpy.typing import NDArray
from rough_ground import ROUGH_KINDS, real_errors
from sites import Array, Field, Random, Site, undulation


def lumps(random: Random, box: list[float], least: list[float], most: list[float], size: float) -> Field:
    """A factor on the velocity: eight Gaussian lumps within a box, with radii from `least` to `most`."""
    centres, radii, sizes = random.uniform([0, 0], box, (8, 2)), random.uniform(least, most, (8, 2)), random.uniform(-size, size, 8)

    def factor(x: Array, z: Array) -> Array:
        squares = ((x[..., None] - centres[:, 0]) / radii[:, 0]) ** 2 + ((z[..., None] - centres[:, 1]) / radii[:, 1]) ** 2
        return np.asarray(np.exp((sizes * np.exp(-squares)).sum(-1)))

    return factor


def layers(random: Random) -> Site:
    width, count = random.choice([120.0, 480.0, 2000.0]), random.choice([2, 3, 3, 3, 4])
    speeds = random.uniform(350, 700) * np.cumprod([1, *random.uniform(1.7, 3.2, count - 1) ** min(1, 2.2 / (count - 1))])
    depths = width * np.geomspace(random.uniform(0.1, 0.13) * 0.33 ** min(count - 2, 1.6), random.uniform(0.1, 0.13), count - 1)
    depths *= 0.6 if count == 2 else 1
    shapes = [undulation(random, width) for _ in depths]
    reliefs = random.uniform(0.15, 0.35, count - 1)

    def velocity(x: Array, z: Array) -> Array:
        below = [z > depth * (1 + relief * shape(x)) for depth, relief, shape in zip(depths, reliefs, shapes)]
        return np.asarray(speeds[np.sum(below, axis=0)])

    return Site(velocity, width, 1.35 * depths[-1])


def fault(random: Random) -> Site:
    width = random.choice([150.0, 300.0, 400.0])
    cover, throw = width * random.uniform(0.03, 0.055), width * random.uniform(0.012, 0.03)
    step, side, zone = width * random.uniform(0.25, 0.75), random.choice([-1, 1]), width * random.uniform(0.25, 0.75)
    top, growth, rock = random.uniform(350, 650), random.uniform(0.5, 2.5), random.uniform(2600, 3800)
    hardening, slant, crushed = random.uniform(0.3, 2), random.uniform(-0.8, 0.8), random.uniform(0.5, 0.7)
    thickness, shape = width * random.uniform(0.02, 0.04), undulation(random, width)

    def velocity(x: Array, z: Array) -> Array:
        bedrock = cover * (1 + 0.12 * shape(x)) + throw * (side * (x - step) > 0)
        solid = rock * (1 + hardening * z / width) * np.where(np.abs(x - zone - slant * z) < thickness, crushed, 1)
        return np.asarray(np.where(z < bedrock, top * (1 + growth * z / (cover + throw)), solid))

    return Site(velocity, width, 0.23 * width)


def mispicks(random: Random) -> Site:
    site = [fault, hill, layers][random.integers(3)](random)
    site.mispicks = random.uniform(0.03, 0.08)
    return site


def hill(random: Random) -> Site:
    width = random.choice([140.0, 190.0, 280.0])
    relief, ground = width * random.uniform(0.03, 0.07), undulation(random, width, 0.45)
    soil, weathered = width * random.uniform(0.008, 0.022), width * random.uniform(0.05, 0.09)
    shapes, follows = [undulation(random, width) for _ in range(2)], random.uniform(0, 0.5)
    speeds = random.uniform([330, 1000, 2600], [550, 1500, 3400])
    gradients = random.uniform([0, 0, 0], [0, 8, 2.0]) / width

    def velocity(x: Array, z: Array) -> Array:
        rock = weathered * (1 + 0.3 * shapes[1](x)) + follows * relief * ground(x)
        layer = (z > soil * (1 + 0.3 * shapes[0](x))).astype(int) + (z > np.maximum(rock, 2 * soil))
        return np.asarray(speeds[layer] * (1 + gradients[layer] * z))

    return Site(velocity, width, 0.26 * width, lambda x: relief * ground(x))


def smooth(random: Random) -> Site:
    width = random.choice([120.0, 240.0, 600.0])
    top, bottom, power = random.uniform(400, 900), random.uniform(2500, 4000), random.uniform(0.6, 1.1)
    factor = lumps(random, [width, 0.25 * width], [0.06 * width, 0.03 * width], [0.16 * width, 0.07 * width], 0.25)

    def velocity(x: Array, z: Array) -> Array:
        trend = (np.maximum(z, 0) / (0.3 * width) + 0.02) ** power - 0.02**power
        return np.asarray((top + (bottom - top) * trend) * factor(x, z))

    return Site(velocity, width, 0.3 * width)


def crosswell(random: Random) -> Site:
    depth, speed, count = random.choice([100.0, 1000.0]), random.uniform(2000, 3500), random.integers(2, 5)
    width = depth * random.uniform(0.6, 1)
    centres = np.c_[width * random.uniform(0.3, 0.7, count), depth * (np.arange(count) + random.uniform(0.6, 1.0, count)) / (count + 0.6)]
    halves = random.uniform([0.09 * width, 0.04 * depth], [0.2 * width, 0.09 * depth], (count, 2))
    factors, power = 1 + random.choice([-1, 1], count) * random.uniform(0.1, 0.22, count), random.choice([2, 40, 40])

    def velocity(x: Array, z: Array) -> Array:
        speeds = np.full(x.shape, speed)
        for centre, half, factor in zip(centres, halves, factors):
            speeds[((x - centre[0]) / half[0]) ** power + ((z - centre[1]) / half[1]) ** power < 1] = speed * factor
        return speeds

    return Site(velocity, width, depth, is_crosshole=True)


def smoothwell(random: Random) -> Site:
    depth, speed, growth = random.choice([40.0, 300.0]), random.uniform(1500, 3000), random.uniform(0, 0.5)
    width = depth * random.uniform(0.5, 1)
    factor = lumps(random, [width, depth], [0.15 * width, 0.08 * depth], [0.35 * width, 0.18 * depth], 0.12)
    return Site(lambda x, z: speed * (1 + growth * z / depth) * factor(x, z), width, depth, is_crosshole=True)


def cavity(random: Random) -> Site:
    depth = random.choice([30.0, 40.0, 60.0])
    width, speeds = depth * random.uniform(0.4, 0.65), random.uniform([1600, 2600, 3400], [2200, 3200, 4200])
    tops, dips = depth * random.uniform([0.18, 0.72], [0.3, 0.85]), random.uniform(-0.15, 0.15, 2)
    centre = random.uniform([0.35 * width, 0.42 * depth], [0.65 * width, 0.6 * depth])
    half, fill = random.uniform([0.1 * width, 0.04 * depth], [0.2 * width, 0.08 * depth]), random.uniform(0.55, 0.8)

    def velocity(x: Array, z: Array) -> Array:
        layer = sum((z > top + dip * (x - width / 2)).astype(int) for top, dip in zip(tops, dips))
        is_inside = ((x - centre[0]) / half[0]) ** 2 + ((z - centre[1]) / half[1]) ** 2 < 1
        return np.asarray(speeds[layer] * np.where(is_inside, fill, 1))

    return Site(velocity, width, depth, is_crosshole=True)


def first_arrivals(site: Site, sensors: Array, pairs: NDArray[np.int64], cell: float) -> Array:
    """The time of each pair. The sensors are moved to the top node of ground at or below them."""
    x = np.arange(0, site.width + cell / 2, cell)
    floor = site.depth if site.is_crosshole else 0.36 * site.width
    elevations = np.arange(site.ground(x).max(), site.ground(x).min() - floor - cell, -cell)
    depths = site.ground(x)[:, None] - elevations
    velocity = site.velocity(x[:, None] + 0 * depths, np.maximum(depths, 0))
    velocity = np.where(depths > -1.5 * cell, velocity, 0.2 * velocity.min())
    nodes = np.c_[np.rint(sensors[:, 0] / cell), np.ceil((elevations[0] - sensors[:, 1]) / cell - 1e-6)].astype(int)
    sensors[:] = np.c_[x[nodes[:, 0]], elevations[nodes[:, 1]]]
    times = np.zeros(len(pairs))
    for source in np.unique(pairs[:, 0]):
        slowness = eikonalfm.factored_fast_marching(velocity, tuple(nodes[source]), (cell, cell), 2)
        receivers = pairs[pairs[:, 0] == source, 1]
        distances = np.linalg.norm(sensors[receivers] - sensors[source], axis=1)
        times[pairs[:, 0] == source] = slowness[nodes[receivers, 0], nodes[receivers, 1]] * distances
    return times


def write_survey(site: Site, random: Random, stem: Path) -> None:
    if site.is_crosshole:
        count, cell = 41, site.depth / 400
        site.width = cell * round(site.width / cell)
        sensors = np.c_[np.repeat([0, site.width], count), np.tile(np.linspace(0, -site.depth, count), 2)]
        pairs = np.array([(s, r) for s in range(count) for r in range(count, 2 * count)])
    else:
        count, every = site.layout or [(61, 3), (81, 4), (101, 4), (121, 6)][random.integers(4)]
        x, cell = np.linspace(0, site.width, count), site.width / (count - 1) / (1000 // (count - 1))
        sensors = np.c_[x, site.ground(x)]
        pairs = np.array([(s, r) for s in sorted({*range(0, count, every), count - 1}) for r in range(count) if r != s])
    times = first_arrivals(site, sensors, pairs, cell)
    error = float(f"{times.mean() * random.uniform(0.004, 0.011):.2g}")
    if site.layout:
        error = float(f"{times.mean() * random.uniform(0.008, 0.02):.2g}")
    times += real_errors(random, sensors, pairs, error) if site.has_real_errors else error * random.normal(size=times.size)
    is_mispicked = random.random(times.size) < site.mispicks
    times += is_mispicked * error * random.uniform(6, 30, times.size) * random.choice([-1, 1, 1], times.size)
    lines = [f"{len(sensors)}", "#x y", *(f"{x:.4f} {z:.4f}" for x, z in sensors), f"{len(pairs)}"]
    stated = "" if site.layout else f" {error}"
    lines.append("#s g t err" if stated else "#s g t")
    lines += [f"{s + 1} {r + 1} {max(t, error / 10):.7f}{stated}" for (s, r), t in zip(pairs, times)]
    stem.with_suffix(".sgt").write_text("\n".join(lines) + "\n")

    x, z = site.width * random.uniform(0.02, 0.98, 4000), site.depth * random.random(4000)
    seen = site.is_crosshole | (z < np.minimum(0.9 * np.minimum(x, site.width - x), site.depth * np.sqrt(np.sin(np.pi * x / site.width))))
    truth = np.c_[x, site.ground(x) - z, site.velocity(x, z)][seen]
    np.savetxt(stem.with_suffix(".truth.csv"), truth, "%.6g", ",", header="x,z,velocity", comments="")


KINDS = [layers, fault, hill, smooth, crosswell, cavity, mispicks, smoothwell, *ROUGH_KINDS]


def generate(folder: Path, seeds: range) -> Iterator[tuple[str, Site, Path]]:
    """Writes a survey of each kind for each seed, and gives its kind, its ground and its files' stem."""
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        for number, kind in enumerate(KINDS):
            random = np.random.default_rng([seed, number])
            site, stem = kind(random), folder / f"{kind.__name__}{seed}"
            write_survey(site, random, stem)
            yield kind.__name__, site, stem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="the number of the first survey of each kind")
    parser.add_argument("--count", type=int, default=3, help="surveys of each kind")
    arguments = parser.parse_args()
    for _, _, stem in generate(arguments.folder, range(arguments.seed, arguments.seed + arguments.count)):
        print(stem.with_suffix(".sgt"))


if __name__ == "__main__":
    main()

"""Kinds of ground that are no stack of uniform layers, and pick errors like real ones."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from sites import Array, Curve, Field, Random, Site, undulation


def ragged(random: Random, width: float, power: float = 0.9) -> Curve:
    """A self-affine curve of unit variance, with waves down to a fortieth of the width."""
    lengths = width * np.geomspace(1 / 40, 1.5, 40) * random.uniform(0.9, 1.1, 40)
    sizes, phases = lengths**power * random.normal(size=40), random.uniform(0, 2 * np.pi, 40)
    sizes /= np.sqrt((sizes**2).sum() / 2)
    return lambda x: (sizes * np.sin(2 * np.pi * x[..., None] / lengths + phases)).sum(-1)


def texture(random: Random, width: float, size: float, flatness: float = 3, dip: float = 0) -> Field:
    """A factor on the velocity, whose logarithm is a self-affine field with this standard deviation."""
    lengths, angles = width * np.geomspace(1 / 25, 1, 60), random.uniform(0, np.pi, 60)
    sizes, phases = lengths**0.35, random.uniform(0, 2 * np.pi, 60)
    sizes *= size / np.sqrt((sizes**2).sum() / 2)

    def factor(x: Array, z: Array) -> Array:
        waves = zip(sizes, 2 * np.pi * np.cos(angles) / lengths, 2 * np.pi * flatness * np.sin(angles) / lengths, phases)
        return np.asarray(np.exp(sum(a * np.sin((kx * x + kz * (z - dip * x) + p).astype(np.float32)) for a, kx, kz, p in waves)))

    return factor


def rough_site(random: Random, width: float, velocity: Field, depth: float = 0.24, dip: float = 0) -> Site:
    """Adds texture, relief, a spread of 24 to 96 channels, and errors like real ones to most."""
    factor = texture(random, width, random.uniform(0.03, 0.11), random.uniform(2, 5), dip)
    relief, shape = width * random.uniform(0, 0.035) * (random.random() < 0.7), undulation(random, width, 0.5)
    layout = [(24, 5), (48, 4), (48, 2), (60, 3), (72, 4), (96, 6)][random.integers(6)]
    return Site(
        lambda x, z: velocity(x, z) * factor(x, z),
        width,
        width * depth * random.uniform(0.75, 1.2),
        lambda x: relief * shape(x),
        layout=layout,
        has_real_errors=random.random() < 0.8,
    )


def saprolite(random: Random) -> Site:
    """Rock that weathers gradually, to a depth that varies."""
    width, top, rock = random.uniform(100, 300), random.uniform(280, 600), random.uniform(3000, 5000)
    reach, shape, power = width * random.uniform(0.05, 0.14), ragged(random, width, 1.3), random.uniform(1, 2.2)
    return rough_site(random, width, lambda x, z: top + (rock - top) * (1 - np.exp(-((z / (reach * np.exp(0.25 * shape(x)))) ** power))))


def sediments(random: Random) -> Site:
    """Compacting beds, which may dip."""
    width, top, bottom = random.uniform(100, 500), random.uniform(300, 800), random.uniform(1800, 3600)
    power = random.uniform(0.3, 0.9)
    return rough_site(random, width, lambda x, z: top + (bottom - top) * (z / (0.25 * width)) ** power, dip=random.uniform(-0.4, 0.4))


def pinnacles(random: Random) -> Site:
    """Soil on a ragged rock head."""
    width, top, rock = random.uniform(60, 250), random.uniform(300, 700), random.uniform(2200, 4800)
    cover, shape, growth = width * random.uniform(0.03, 0.08), ragged(random, width, random.uniform(0.4, 1)), random.uniform(0, 1.2)
    relief, skin = random.uniform(0.2, 0.5), random.uniform(0, 0.3)

    def velocity(x: Array, z: Array) -> Array:
        head = cover * np.exp(relief * shape(x))
        return np.asarray(np.where(z < head, top * (1 + growth * z / cover), rock * (1 - skin * np.exp(-np.abs(z - head) / cover))))

    return rough_site(random, width, velocity)


def aquifer(random: Random) -> Site:
    """Dry and wet alluvium in a buried valley."""
    width, dry, rock = random.uniform(120, 350), random.uniform(330, 650), random.uniform(3000, 4600)
    table, fill, centre = width * random.uniform(0.012, 0.035), width * random.uniform(0.07, 0.13), width * random.uniform(0.1, 0.9)
    half, shape, wet = width * random.uniform(0.2, 0.6), ragged(random, width), random.uniform(1500, 1900)

    def velocity(x: Array, z: Array) -> Array:
        head = fill * (0.2 + np.exp(-(((x - centre) / half) ** 2))) * np.exp(0.08 * shape(x))
        return np.asarray(np.where(z > head, rock * (1 + 0.5 * z / width), np.where(z > table, wet * (1 + z / width), dry * (1 + 0.2 * z / table))))

    return rough_site(random, width, velocity, 0.21)


def lens(random: Random) -> Site:
    """A fast or a slow body in a gradient."""
    width, top, bottom = random.uniform(90, 260), random.uniform(400, 800), random.uniform(2500, 4200)
    centre, half = width * random.uniform([0.3, 0.06], [0.7, 0.12]), width * random.uniform([0.08, 0.025], [0.25, 0.06])
    body, power = random.choice([0.3, 0.9, 1.1]) * bottom, random.uniform(0.5, 0.9)

    def velocity(x: Array, z: Array) -> Array:
        is_inside = ((x - centre[0]) / half[0]) ** 2 + ((z - centre[1]) / half[1]) ** 2 < 1
        return np.asarray(np.where(is_inside, body, top + (bottom - top) * (z / (0.28 * width)) ** power))

    return rough_site(random, width, velocity)


def contact(random: Random) -> Site:
    """Two rocks side by side, under soil and a weathered zone."""
    width, soil, rocks = random.uniform(100, 300), random.uniform(300, 600), random.permutation(random.uniform([1800, 3300], [2600, 5000]))
    place, slant, cover = width * random.uniform(0.3, 0.7), random.uniform(-1.5, 1.5), width * random.uniform(0.01, 0.03)
    shape, reach = ragged(random, width), width * random.uniform(0.02, 0.06)

    def velocity(x: Array, z: Array) -> Array:
        rock = np.where(x < place + slant * z, rocks[0], rocks[1]) * (1 - 0.6 * np.exp(-z / reach))
        return np.asarray(np.where(z < cover * np.exp(0.3 * shape(x)), soil, rock))

    return rough_site(random, width, velocity)


def landslide(random: Random) -> Site:
    """A bowl of loosened ground in firmer beds."""
    width, top, firm = random.uniform(100, 250), random.uniform(300, 500), random.uniform(1800, 2800)
    centre, half, deepest = width * random.uniform([0.35, 0.15, 0.05], [0.65, 0.3, 0.11])
    reach = width * random.uniform(0.015, 0.04)

    def velocity(x: Array, z: Array) -> Array:
        is_loose = z < deepest * (1 - ((x - centre) / half) ** 2)
        return np.asarray(np.where(is_loose, top * (1 + 1.5 * z / deepest), firm * (1 + 1.5 * z / width) - (firm - top) * np.exp(-z / reach)))

    return rough_site(random, width, velocity)


def embankment(random: Random) -> Site:
    """A stiff crust on soft clay, over gravel."""
    width, crust, clay, gravel = random.uniform([60, 600, 450, 1700], [150, 900, 650, 2400])
    thickness, base, shape = width * random.uniform(0.01, 0.025), width * random.uniform(0.05, 0.1), ragged(random, width, 1.2)

    def velocity(x: Array, z: Array) -> Array:
        return np.asarray(np.where(z < thickness, crust, np.where(z < base * np.exp(0.15 * shape(x)), clay * (1 + 4 * z / width), gravel * (1 + z / width))))

    return rough_site(random, width, velocity, 0.18)


def real_errors(random: Random, sensors: Array, pairs: NDArray[np.int64], size: float) -> Array:
    """A part for each shot, one for each geophone, one that neighbours share, and one with heavy tails; the last two grow with offset."""
    shot, geophone, shared = size * random.uniform([0.4, 0.15, 0.4], [1.2, 0.6, 1.1])
    offsets = np.linalg.norm(sensors[pairs[:, 0]] - sensors[pairs[:, 1]], axis=1)
    growth = 1 + random.uniform(0.3, 2) * offsets / offsets.max()
    link, run = random.uniform(0.6, 0.92), random.normal(size=len(pairs))
    for pick in np.flatnonzero(pairs[1:, 0] == pairs[:-1, 0]) + 1:
        run[pick] = link * run[pick - 1] + np.sqrt(1 - link**2) * run[pick]
    own = 0.6 * size * random.standard_t(random.uniform(3, 8), len(pairs))
    statics = shot * random.normal(size=len(sensors))[pairs[:, 0]] + geophone * random.normal(size=len(sensors))[pairs[:, 1]]
    return np.asarray(statics + growth / growth.mean() * (shared * run + own))


# The default was developed on the first five. The others were kept aside.
ROUGH_KINDS: list[Callable[[Random], Site]] = [saprolite, sediments, pinnacles, aquifer, lens, contact, landslide, embankment]

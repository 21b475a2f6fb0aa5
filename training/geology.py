"""Random near-surface and cross-hole geology. Lengths are in widths of a profile, or in depths of a borehole.

It shares no code with the ground that the benchmarks measure on. It has no landslide and no stiff crust, so that those
show how the network does on kinds that it never saw.
"""

import numpy as np
from fields import Array, Ground, Random, curve, field, log_uniform, step

COLUMNS, ROWS, DEPTH = 241, 201, 0.5
X, Z = np.linspace(0, 1, COLUMNS)[:, None], np.linspace(0, DEPTH, ROWS)[None, :]
SHARP = 1e-3


def relief(random: Random) -> Array:
    """The elevation: level, sloping or hilly."""
    if random.random() < 0.35:
        return np.zeros_like(X)
    hills = log_uniform(random, 0.003, 0.04) * curve(random, X, log_uniform(random, 0.05, 0.5), random.uniform(1, 2))
    elevation = hills + random.normal(0, 0.06) * X * (random.random() < 0.5)
    return np.asarray((elevation - elevation.mean()) * min(1, 0.16 / np.ptp(elevation)))


def horizon(random: Random, depth: float, elevation: Array, is_gentle: bool) -> Array:
    """The depth of an interface, which may undulate, dip, hold a channel, and follow the ground or not."""
    if is_gentle:
        shape = random.uniform(0, 0.3) * curve(random, X, log_uniform(random, 0.15, 0.8), random.uniform(0, 1.5))
    else:
        shape = random.uniform(0.05, 0.45) * curve(random, X, log_uniform(random, 0.02, 0.2), random.uniform(0.4, 1.5))
    shape = shape * (random.random() < 0.9) + random.normal(0, 0.6) * (X - 0.5) * (random.random() < 0.3)
    if random.random() < 0.22:
        trough = np.exp(-(((X - random.uniform(0.15, 0.85)) / log_uniform(random, 0.04, 0.35)) ** 2))
        shape = shape + random.uniform(-0.6, 1.3) * (trough - 0.4)
    return np.asarray(np.maximum(depth * np.exp(shape) + elevation * np.clip(random.uniform(-0.7, 1.1), 0, 1), 0))


def throw(random: Random, size: float) -> Array:
    """How far a fault has lowered the ground on one side."""
    side = step(X - random.uniform(0.15, 0.85) - random.normal(0, 0.4) * (Z - 0.08), log_uniform(random, 0.002, 0.03))
    return np.asarray(random.choice([-1, 1]) * size * (side - 0.5))


def units(random: Random, elevation: Array, is_clean: bool) -> Array:
    """Two to five units, each with its own gradient, and faster with depth but for the odd one."""
    count = random.choice([2, 3, 4, 5], p=[0.34, 0.44, 0.17, 0.05])
    deepest = log_uniform(random, 0.025 * (count - 1) ** 0.7, 0.17)
    depths = deepest * np.cumprod([1, *random.uniform(0.17, 0.55, count - 2) ** (2 / max(count - 2, 2))])[::-1]
    contrasts = random.dirichlet(np.full(count - 1, 6.0)) * random.uniform(0.25 + 0.3 * count, 2.1 + 0.1 * count)
    if count > 2 and random.random() < 0.1:
        hidden = random.integers(1, count - 1)
        contrasts[hidden] = -random.uniform(0.1, 0.7) * contrasts[hidden - 1]
    is_uniform, fault = random.random() < (0.45 if is_clean else 0.08), throw(random, random.uniform(0.2, 0.7) * deepest)
    is_faulted, level = random.random() < 0.25, 0.0
    growth = 0 if is_uniform else random.exponential(0.6)
    section = np.log1p(growth * np.minimum(Z / depths[0], 2.5) ** random.choice([1, 1, 0.6])) + 0 * X
    level = 0.6 * np.log1p(growth)
    for number, (depth, contrast) in enumerate(zip(depths, contrasts)):
        is_last, level = number == count - 2, level + contrast
        top = horizon(random, depth, elevation, is_clean or random.random() < (0.3 if is_last else 0.6))
        if not is_last and random.random() < 0.2:
            # A water table is level, or a subdued copy of the ground.
            top = np.maximum(depth * (1 + random.normal(0, 0.3) * (X - 0.5)) + random.uniform(0.3, 1) * elevation, 0.3 * depth)
        if is_faulted and (is_last or random.random() < 0.4):
            top = top + fault * depth / deepest
        unit = level + np.log1p(0 * X + (0 if is_uniform else random.exponential(1.0 if is_last else 1.8)) * (Z - depth).clip(-0.03))
        if not is_clean and random.random() < 0.35:
            unit = unit - random.uniform(0.1, 0.5) * contrast * np.exp(-np.abs(Z - top) / log_uniform(random, 0.01, 0.07))
        if random.random() < (0.1 if is_clean else 0.35):
            unit = unit + random.uniform(0.02, 0.14) * curve(random, X, 0.15, 1)
        if is_last:
            unit = unit + zones(random, 0.3)
        blur = SHARP if is_clean or random.random() < 0.65 else depth * log_uniform(random, 0.1, 0.9)
        section = section + step(Z - top, blur) * (unit - section)
    return np.asarray(section)


def zones(random: Random, chance: float) -> Array:
    """Steep crushed zones, dykes, and a change of rock."""
    change = np.zeros((COLUMNS, ROWS))
    while random.random() < chance:
        across = X - random.uniform(0.15, 0.85) - random.normal(0, 0.55) * (Z - 0.06)
        blur = random.choice([SHARP, 0.02])
        if random.random() < 0.3:
            change += random.normal(0, 0.35) * (step(across, blur) - 0.5)
        else:
            change += random.uniform(-0.75, 0.2) * step(log_uniform(random, 0.012, 0.07) - np.abs(across), blur)
    return change


def profile(random: Random, depth: Array) -> Array:
    """The logarithm of velocity against depth, by compaction or by weathering."""
    ratio, kind, depth = log_uniform(random, 2.3, 13), random.random(), np.maximum(depth, 0)
    if kind < 0.45:
        share = (depth / random.uniform(0.2, 0.4) + 0.003) ** random.uniform(0.35, 1.15)
    elif kind < 0.75:
        share = 1 - np.exp(-((depth / log_uniform(random, 0.03, 0.18)) ** random.uniform(0.8, 2.5)))
    else:
        knots = np.r_[0, np.sort(np.exp(random.uniform(np.log(0.008), np.log(0.25), 3))), 0.4]
        share = np.interp(depth, knots, np.r_[0, np.cumsum(random.dirichlet(np.full(4, 1.3)))])
    return np.asarray(np.log1p((ratio - 1) * share) + random.exponential(0.3) * depth)


def gradational(random: Random, elevation: Array, is_clean: bool) -> Array:
    """One profile, which reaches deeper here and less deep there."""
    stretch = random.uniform(0, 0.15 if is_clean else 0.4) * curve(random, X, log_uniform(random, 0.04, 0.4), random.uniform(0.7, 1.8))
    fading = np.exp(-Z / log_uniform(random, 0.1, 2))
    levelled = Z - np.clip(random.uniform(-0.6, 1), 0, 1) * elevation * Z / (Z + np.abs(elevation).max() + 0.03)
    section = profile(random, levelled * np.exp(stretch * fading))
    if random.random() < 0.3:
        soil = horizon(random, log_uniform(random, 0.005, 0.035), 0 * elevation, is_clean)
        section = section + random.uniform(0.2, 0.9) * step(Z - soil, SHARP)
    return np.asarray(section + zones(random, 0.15))


def strata(random: Random, elevation: Array) -> Array:
    """Many beds on a trend, which dip, fold and break."""
    place = Z - elevation + random.normal(0, 0.25) * (X - 0.5) + random.uniform(0, 0.04) * curve(random, X, 0.3, 1.5)
    for _ in range(random.integers(4)):
        place = place + throw(random, random.uniform(0.01, 0.06))
    tops = np.cumsum(random.exponential(log_uniform(random, 0.008, 0.05), 400)) - 1
    beds = random.normal(0, random.uniform(0.04, 0.2), tops.size + 1)[np.searchsorted(tops, place)]
    share = random.uniform(0, 0.6) * Z / (Z + 0.08)
    return np.asarray(random.uniform(0.45, 1) * profile(random, Z + share * (place - Z)) + beds)


def add_bodies(random: Random, section: Array) -> Array:
    """Lenses, boulders, frozen ground and voids."""
    for _ in range(random.choice([1, 1, 2, 3, 6])):
        half = np.array([log_uniform(random, 0.02, 0.28), log_uniform(random, 0.01, 0.07)])
        centre = np.array([random.uniform(0.1, 0.9), half[1] * 0.7 + log_uniform(random, 0.008, 0.13)])
        power, dip = random.choice([2, 2, 4]), random.normal(0, 0.12)
        radius = (((X - centre[0]) / half[0]) ** power + ((Z - centre[1] - dip * (X - centre[0])) / half[1]) ** power) ** (1 / power)
        radius = radius + random.uniform(0, 0.2) * curve(random, X, 0.05, 1)
        inside = step(1 - radius, random.choice([0.02, 0.02, 0.4]))
        host, rock = section[:, round(centre[1] / DEPTH * ROWS)].mean(), section[:, ROWS // 2].mean()
        body = max(host + 0.2, rock + random.normal(-0.05, 0.2)) if random.random() < 0.55 else host - random.uniform(0.2, 1.1)
        section = section + inside * (body - section)
    return section


def under_a_spread(random: Random) -> Ground:
    elevation, is_clean, kind = relief(random), random.random() < 0.33, random.random()
    if kind < (0.75 if is_clean else 0.47):
        section = units(random, elevation, is_clean)
    elif is_clean or kind < 0.85:
        section = gradational(random, elevation, is_clean)
        if is_clean or random.random() < 0.25:
            section = section + random.uniform(0.02, 0.14) * field(random, X, Z, random.uniform(0.1, 0.3), random.uniform(1.5, 3), 4)
    else:
        section = strata(random, elevation)
    if random.random() < (0.1 if is_clean else 0.24):
        section = add_bodies(random, section)
    if not is_clean:
        fabric = log_uniform(random, 0.03, 0.3), log_uniform(random, 1.5, 7), random.uniform(0.2, 1), random.normal(0, 0.2)
        section = section + log_uniform(random, 0.025, 0.15) * field(random, X, Z, *fabric)
    if random.random() < 0.015:
        section = 0.08 * section
    return Ground(500 * np.exp(section), 1, DEPTH, elevation[:, 0])


def between_boreholes(random: Random) -> Ground:
    width, scale = random.uniform(0.3, 1.1), log_uniform(random, 0.6, 1.7)
    x, z = np.linspace(0, width, 101)[:, None], np.linspace(0, 1, 151)[None, :]
    section = np.zeros((x.size, z.size)) + random.uniform(-0.1, 0.5) * z * (random.random() < 0.35)
    kind, dip = random.random(), random.normal(0, 0.12)
    has_beds, has_bodies, is_smooth = kind < 0.45, 0.17 < kind < 0.75, kind > 0.8
    for _ in range(random.choice([1, 2, 2, 3, 4, 7]) * has_beds):
        top = random.uniform(0.08, 0.92) + (dip + random.normal(0, 0.06)) * (x - width / 2)
        top = top + random.uniform(0, 0.025) * curve(random, x, 0.3, 1) * (random.random() < 0.4)
        section += random.normal(0.12, 0.2) * scale * step(z - top, random.choice([SHARP, SHARP, SHARP, 0.06]))
    for _ in range(random.integers(1, 5 - 2 * has_beds) * has_bodies):
        centre, half = random.uniform([0.2 * width, 0.12], [0.8 * width, 0.88]), random.uniform([0.06 * width, 0.03], [0.25 * width, 0.12])
        power, tilt = random.choice([2, 2, 30]), random.normal(0, 0.4) * (random.random() < 0.3)
        is_inside = ((x - centre[0]) / half[0]) ** power + ((z - centre[1] - tilt * (x - centre[0])) / half[1]) ** power < 1
        section += random.choice([-1.3, 1]) * random.uniform(0.07, 0.25) * scale * is_inside
    if 0.75 < kind < 0.8 or random.random() < 0.1:
        across = z - random.uniform(0.2, 0.8) - random.normal(0, 0.7) * (x - width / 2)
        section -= random.uniform(0.08, 0.35) * (np.abs(across) < random.uniform(0.015, 0.06))
    if is_smooth or random.random() < 0.3:
        fabric = log_uniform(random, 0.1, 0.5), log_uniform(random, 1, 5), log_uniform(random, 0.3, 5), dip
        section += random.uniform(0.03, 0.1) * (1 if is_smooth else 0.4) * field(random, x, z, *fabric)
    return Ground(2500 * np.exp(section), width, 1, is_crosshole=True)


def ground(random: Random) -> Ground:
    """What training asks of a file of geology."""
    return between_boreholes(random) if random.random() < 0.18 else under_a_spread(random)

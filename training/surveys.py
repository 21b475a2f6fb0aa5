"""Surveys of synthetic ground, and the lessons that inverting them gives."""

import runpy
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from fields import Array, Ground, Random, log_uniform
from numpy.typing import ArrayLike, NDArray

Pairs = NDArray[np.int64]
# The network's inputs, its target, and the weight of each pixel in the loss: [lesson, picture, row, column].
Lessons = NDArray[np.float16]
INPUTS, SIZE = 8, 64
# Ground that the rays hardly see counts this much.
UNSEEN_WEIGHT = 0.12


@dataclass
class Layout:
    sensors: Array
    pairs: Pairs


def spread(random: Random, ground: Ground, elevation: Array) -> Layout:
    """24 to 120 geophones, with shots at some of them, between them, or off the ends too."""
    count = random.choice([24, 24, 36, 48, 48, 48, 60, 72, 96, 120])
    shots = round(log_uniform(random, 5, min(count / 2, 26)))
    margin = random.uniform(0.02, 0.14) * (random.random() < 0.2)
    geophones = np.linspace(margin, 1 - margin, count)
    places = np.linspace(0, 1, shots)
    if margin == 0 and random.random() < 0.8:
        places = geophones[np.rint(places * (count - 1)).astype(int)]
    x = np.r_[geophones, places] * ground.width
    sensors = np.c_[x, np.interp(x, np.linspace(0, ground.width, elevation.size), elevation)]
    pairs = np.array([(count + shot, geophone) for shot in range(shots) for geophone in range(count)])
    offsets = np.abs(x[pairs[:, 0]] - x[pairs[:, 1]]) / ground.width
    reach = random.uniform(0.5, 1) if random.random() < 0.15 else 1
    is_lost = random.random(offsets.size) < offsets * random.uniform(0, 0.6) * (random.random() < 0.3)
    return Layout(sensors, pairs[(offsets > 0.2 / count) & (offsets <= reach) & ~is_lost])


def boreholes(random: Random, ground: Ground) -> Layout:
    counts = random.integers([12, 16], [42, 46])
    sensors = np.concatenate([np.c_[np.full(count, x), np.linspace(0, -ground.depth, count)] for count, x in zip(counts, [0, ground.width])])
    pairs = np.array([(shot, counts[0] + geophone) for shot in range(counts[0]) for geophone in range(counts[1])])
    steepest = random.uniform(1, 2) if random.random() < 0.25 else np.inf
    return Layout(sensors, pairs[np.abs(sensors[pairs[:, 0], 1] - sensors[pairs[:, 1], 1]) <= steepest * ground.width])


def pick_errors(random: Random, layout: Layout, is_crosshole: bool) -> tuple[Array, float]:
    """Each pick's error and the one that is stated, or 0, both in mean times. Half the surveys have errors like real ones."""
    count, size = len(layout.pairs), log_uniform(random, 0.003, 0.022) * (0.55 if is_crosshole else 1)
    if random.random() < (0.65 if is_crosshole else 0.45):
        errors, is_stated = size * random.normal(size=count), random.random() < 0.65
    else:
        size = 0.7 * size + 0.004
        offsets = np.linalg.norm(np.diff(layout.sensors[layout.pairs], axis=1)[:, 0], axis=1)
        growth = 1 + random.uniform(0, 2.5) * offsets / offsets.max()
        memory = random.uniform(0.5, 0.95) ** np.arange(40)
        run = np.convolve(random.normal(size=count + 39), memory / np.linalg.norm(memory), "valid")
        statics = random.normal(size=(len(layout.sensors), 2)) * random.uniform([0.2, 0], [1.4, 0.7])
        scatter = random.uniform(0.3, 1.2) * run + 0.6 * random.standard_t(random.uniform(3, 10), count)
        errors = size * (statics[layout.pairs, [0, 1]].sum(1) + growth / growth.mean() * scatter)
        size, is_stated = errors.std() * random.uniform(0.5, 1.2), random.random() < 0.25
    if random.random() < 0.12:
        errors += (random.random(count) < random.uniform(0.01, 0.08)) * size * random.uniform(-15, 30, count)
    return errors, size * is_stated


def send(pipe: IO[bytes], *arrays: ArrayLike) -> None:
    for array in arrays:
        pipe.write(np.r_[np.size(array), np.ravel(array)].astype(np.float32).tobytes())
    pipe.flush()


def receive(pipe: IO[bytes]) -> NDArray[np.float32]:
    header = pipe.read(4)
    if not header:
        raise RuntimeError("the program that inverts the surveys has ended")
    return np.frombuffer(pipe.read(4 * int(np.frombuffer(header, np.float32)[0])), np.float32)


def pixel_weights(ground: Ground, x: NDArray[np.float32], depth: NDArray[np.float32]) -> Array:
    """Pixels count by their area, and fully only where a survey should see."""
    if ground.is_crosshole:
        return np.ones(x.shape)
    inside = np.clip(np.minimum(x, ground.width - x) / ground.width, 0, None)
    seen = np.clip((np.minimum(inside, 0.28 * np.sqrt(np.sin(np.pi * inside))) - depth / ground.width) / 0.05 + 0.7, 0, 1)
    weights = np.maximum(seen, UNSEEN_WEIGHT) * np.gradient(depth, axis=0) ** 0.8
    return np.asarray(weights / weights.mean())


def lessons(program: Path, geology: Path, weights: Path | None, seeds: list[tuple[int, ...]]) -> Lessons:
    """The lessons of one survey for each seed: of every round with these weights, or of the first with none."""
    make_ground, found = runpy.run_path(str(geology))["ground"], []
    with subprocess.Popen([program, *([weights] if weights else [])], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        for seed in seeds:
            random = np.random.default_rng(seed)
            ground = make_ground(random)
            columns, rows = ground.velocity.shape
            elevation = np.zeros(columns) if ground.elevation is None else ground.elevation
            layout = boreholes(random, ground) if ground.is_crosshole else spread(random, ground, elevation)
            errors, stated = pick_errors(random, layout, ground.is_crosshole)
            spacing = [ground.depth / (rows - 1), ground.width / (columns - 1)]
            send(process.stdin, [*spacing, stated], elevation, -np.log(ground.velocity), layout.sensors, layout.pairs, errors)
            smooth_error = 0.0
            while (values := receive(process.stdout)).size:
                *pictures, x, depth = values.reshape(-1, SIZE, INPUTS + 3).T
                weight = pixel_weights(ground, x, depth)
                # What counts is the error's share of the smooth model's, so easy ground counts as much as hard.
                smooth_error = smooth_error or float((weight * np.abs(pictures[-1])).mean())
                left = random.integers(x.shape[1] - SIZE + 1)
                found.append(np.array([*pictures, weight / max(smooth_error, 0.2)], np.float16)[..., left : left + SIZE])
    return np.array(found)

"""Trains the learned denoiser, and writes its weights.

Each stage inverts new synthetic surveys with the network so far, and goes on training it on all that it has been shown.
So it learns to mend its own results too.
"""

import argparse
import multiprocessing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from learning import judge, learn
from network import Network
from surveys import Lessons, lessons

# For each stage: its new surveys, its steps, and its pace.
STAGES = [(3000, 3000, 1.0), (1500, 4000, 0.8), (3500, 15000, 0.9)]
# The surveys that a process takes at a time.
BUNDLE = 50


def gather(program: Path, geology: Path, weights: Path | None, seeds: list[tuple[int, ...]]) -> Lessons:
    bundles = [seeds[first : first + BUNDLE] for first in range(0, len(seeds), BUNDLE)]
    with multiprocessing.get_context("spawn").Pool() as pool:
        return np.concatenate([found for found in pool.map(partial(lessons, program, geology, weights), bundles, 1) if found.size])


def main() -> None:
    parser = argparse.ArgumentParser(prog="training/run", description=__doc__)
    parser.add_argument("program", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--out", type=Path, required=True, help="the file of weights")
    parser.add_argument("--geology", type=Path, default=Path(__file__).with_name("geology.py"), help="a Python file with ground(random)")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--effort", type=float, default=1, help="a factor on the numbers of surveys and steps")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()

    torch.manual_seed(given.seed)
    network, shown = Network(), []
    if given.start:
        network.load(given.start)
    with TemporaryDirectory() as folder:
        weights = Path(folder, "weights")
        # A folder that cannot be written should fail now, and not in an hour.
        given.out.touch()
        for stage, (surveys, steps, pace) in enumerate(STAGES):
            network.save(weights)
            if stage:
                network.load(weights)
            seeds: list[tuple[int, ...]] = [(given.seed, stage, survey) for survey in range(max(round(given.effort * surveys), 1))]
            shown.append(gather(given.program, given.geology, weights if stage or given.start else None, seeds))
            print(f"stage {stage + 1}: {len(shown[-1])} new lessons, on which the error is {judge(network, shown[-1][:1000]):.3f}", flush=True)
            learn(network, np.concatenate(shown), round(given.effort * steps), pace, np.random.default_rng([given.seed, stage]))
    network.save(given.out)


if __name__ == "__main__":
    main()

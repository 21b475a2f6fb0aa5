"""How true the models of `flat`, `red-learned` and the default are, on random surveys from generate_surveys.py.

A model's error is the mean of |ln(v / true v)| in percent, each true point taking the nearest node. The table gives
geometric means, and the mean percentage of true points that lie within the default's band.
"""

import argparse
import logging
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pygimli
from generate_surveys import generate
from harness import Array, invert, read_table
from matplotlib import colors, pyplot
from pygimli.physics import traveltime
from scipy import spatial, stats
from sites import Site

METHODS = ["flat", "red-learned", "auto"]
# The network was trained on no ground of these kinds, and the default was not developed on them.
PICTURED = ["landslide", "embankment"]


def model_error(stem: Path, places: Array, velocity: Array) -> float:
    truth = read_table(stem.with_suffix(".truth.csv"))
    nearest = spatial.KDTree(places).query(np.c_[truth["x"], truth["z"]])[1]
    return float(100 * np.abs(np.log(velocity[nearest] / truth["velocity"])).mean())


def peer_error(stem: Path, is_crosshole: bool, is_blocky: bool, is_robust: bool) -> float:
    """pyGIMLi, cooling its trade-off from 5000 until χ² is 1, which serves it far better than a fixed one."""
    logging.getLogger("pyGIMLi").setLevel(logging.ERROR)
    picks = traveltime.load(str(stem.with_suffix(".sgt")))
    if not picks.haveData("err"):
        picks["err"] = 0.02 * np.mean(picks["t"])
    x, z = np.array(picks.sensors())[:, :2].T
    if is_crosshole:
        mesh = pygimli.createGrid(np.linspace(0, x.max(), round(40 * x.max() / np.ptp(z)) + 1), np.unique(z))
        layout = {"mesh": mesh, "useGradient": False, "zWeight": 1}
    else:
        cell_area = 3 * np.median(np.diff(x)) ** 2
        layout = {"paraMaxCellSize": cell_area, "paraDepth": 0.3 * x.max(), "zWeight": 0.2, "vTop": 500, "vBottom": 5000}
    manager, cooling = traveltime.TravelTimeManager(picks), {"lam": 5000, "lambdaFactor": 0.7, "maxIter": 20, "dPhi": 0.5}
    velocity = manager.invert(secNodes=3, blockyModel=is_blocky, robustData=is_robust, verbose=False, **layout, **cooling)
    return model_error(stem, np.array(manager.paraDomain.cellCenters())[:, :2], np.array(velocity))


def best_peer_error(survey: tuple[Path, bool, bool]) -> float:
    stem, is_crosshole, has_mispicks = survey
    return min(peer_error(stem, is_crosshole, is_blocky, has_mispicks) for is_blocky in (False, True))


def judge(stem: Path) -> list[float]:
    """Each method's error, and the percentage of the truth that lies within the default's band."""
    errors = []
    for method in METHODS:
        invert(stem.with_suffix(".sgt"), stem / method, "--regularizer", method)
        model = read_table(stem / method / "velocity.csv")
        errors.append(model_error(stem, np.c_[model["x"], model["z"]], model["velocity"]))
    truth, band = read_table(stem.with_suffix(".truth.csv")), read_table(stem / "auto/uncertainty.csv")
    band = band[spatial.KDTree(np.c_[band["x"], band["z"]]).query(np.c_[truth["x"], truth["z"]])[1]]
    return [*errors, 100 * np.mean((band["low"] <= truth["velocity"]) & (truth["velocity"] <= band["high"]))]


def draw(surveys: list[tuple[str, Site, Path]], path: Path) -> None:
    figure, panels = pyplot.subplots(len(surveys), 3, figsize=(12, 2 * len(surveys)), sharex="row", sharey="row", layout="constrained")
    for row, (kind, site, stem) in zip(panels, surveys):
        flat, learned = (read_table(stem / method / "velocity.csv") for method in METHODS[:2])
        x, z = flat["x"], flat["z"]
        (xs, columns), (zs, rows) = (np.unique(along, return_inverse=True) for along in (x, z))
        depths = np.maximum(site.ground(x) - z, 0)
        fields = [site.velocity(x, depths), flat["velocity"], learned["velocity"]]
        scale = colors.LogNorm(fields[0].min(), fields[0][depths <= site.depth].max())
        for panel, field in zip(row, fields):
            image = np.full((len(zs), len(xs)), np.nan)
            image[rows, columns] = field
            mesh = panel.pcolormesh(xs, zs, image, norm=scale)
        row[0].set(ylabel=f"{kind}: z (m)", ylim=(site.ground(x).min() - site.depth, z.max()))
        bar = figure.colorbar(mesh, ax=row, label="m/s", pad=0.01, aspect=8, format="%.0f", ticks=np.geomspace(scale.vmin or 1, scale.vmax or 1, 3))
        bar.minorticks_off()
    for top, bottom, title in zip(panels[0], panels[-1], ["Truth", *METHODS]):
        top.set_title(title)
        bottom.set_xlabel("x (m)")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1000, help="the number of the first survey of each kind")
    parser.add_argument("--count", type=int, default=2, help="surveys of each kind")
    parser.add_argument("--peer", action="store_true", help="run pyGIMLi too, smooth and blocky, and take its best: minutes a survey")
    parser.add_argument("--figure", type=Path, help="draw the first seed's truth, and the models of flat and red-learned")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        surveys = list(generate(Path(folder), range(arguments.seed, arguments.seed + arguments.count)))
        verdicts = [judge(stem) for _, _, stem in surveys]
        if arguments.figure:
            draw([next(survey for survey in surveys if survey[0] == kind) for kind in PICTURED], arguments.figure)
        jobs = [(stem, site.is_crosshole, site.mispicks > 0) for _, site, stem in surveys]
        peers = list(pool.map(best_peer_error, jobs)) if arguments.peer else [np.nan] * len(jobs)
    groups = defaultdict(list)
    for (kind, _, _), figures, peer in zip(surveys, verdicts, peers):
        groups[kind].append([*figures, peer])
    groups["all"] = [result for results in groups.values() for result in results]
    print("| Kind | `flat` | `red-learned` | Default | Within its band, % | pyGIMLi |\n" + "|---" * 6 + "|")
    for kind, results in groups.items():
        *errors, inside, peer = np.array(results).T
        cells = [*(f"{stats.gmean(each):.1f}" for each in errors), f"{inside.mean():.0f}", f"{stats.gmean(peer):.1f}"]
        print(f"| {kind} | {' | '.join(cells).replace('nan', '')} |")


if __name__ == "__main__":
    main()

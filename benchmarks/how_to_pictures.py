"""Draws the pictures of docs/sites.md, each by that page's command on a small synthetic survey."""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import eikonalfm
import numpy as np
from harness import BUILT, CHECKOUT
from sites import Array, Field

LAKE = np.array([[0, 0], [0, -2], [35, -7], [85, -7], [120, -2], [120, 0]])


def write_picks(path: Path, shots: Array, receivers: Array, velocity: Field, cell: float, stretch: float = 1) -> None:
    """Times from eikonalfm, with noise of 0.3 %. Horizontal distances are `stretch` times as short for the waves."""
    ends, random = np.r_[shots, receivers], np.random.default_rng(len(path.name))
    margin = 0.3 * np.ptp(ends, axis=0).max()
    x, z = (np.arange(along.min() - margin, along.max() + margin, cell) for along in ends.T)
    field, corner, rows = velocity(*np.meshgrid(x, z, indexing="ij")), [x[0], z[0]], []
    for shot in shots:
        slowness = eikonalfm.factored_fast_marching(field, tuple(np.rint((shot - corner) / cell).astype(int)), (cell / stretch, cell), 2)
        times = slowness[tuple(np.rint((receivers - corner) / cell).astype(int).T)] * np.linalg.norm((receivers - shot) / [stretch, 1], axis=1)
        rows.append(np.c_[np.tile(shot, (len(times), 1)), receivers, times * random.normal(1, 0.003, len(times))])
    np.savetxt(path, np.concatenate(rows), "%.7g", ",", header="sx,sz,rx,rz,time (s)", comments="")


def lump(x: Array, z: Array, centre: tuple[float, float], radii: tuple[float, float]) -> Array:
    return np.asarray(np.exp(-((((x - centre[0]) / radii[0]) ** 2 + ((z - centre[1]) / radii[1]) ** 2) ** 2)))


def bed(x: Array) -> Array:
    return np.asarray(np.interp(x, LAKE[1:-1, 0], LAKE[1:-1, 1]))


def wetted(wetting: float, x: Array, z: Array) -> Array:
    return np.asarray((600 + 60 * np.maximum(90 - z, -5)) * np.exp(wetting * lump(x, z, (50, 83), (16, 4))))


def draw(folder: Path, name: str, command: str, picture: str = "velocity.png") -> None:
    subprocess.run([BUILT / "raytomo", *command.split(), "--out", name], cwd=folder, check=True)
    shutil.copy(folder / name / picture, CHECKOUT / f"docs/images/{name}.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, along = Path(name), np.arange(0.0, 121, 3)
        floor = np.c_[along, np.full(len(along), 90.0)]
        write_picks(folder / "tunnel.csv", floor[::3], floor, lambda x, z: (1300 + 30 * np.maximum(90 - z, -20)) * (1 - 0.25 * lump(x, z, (70, 84), (10, 8))), 0.3)
        (folder / "ground.csv").write_text("x,z\n-10,98\n60,106\n130,100\n")
        draw(folder, "tunnel", "invert tunnel.csv --topography ground.csv")

        ring = 0.6 * np.c_[np.cos(np.arange(24) * np.pi / 12), np.sin(np.arange(24) * np.pi / 12)]
        write_picks(folder / "pillar.csv", ring, ring, lambda x, z: 4000 - 1000 * lump(x, z, (0.2, 0.1), (0.18, 0.18)), 0.005)
        (folder / "pillar.csv").write_text((folder / "pillar.csv").read_text().replace("z", "y"))
        draw(folder, "pillar", "invert pillar.csv --body")

        write_picks(folder / "lake.csv", floor[::3] * [1, 0], np.c_[along, bed(along)], lambda x, z: np.where(z > bed(x), 1480, 1900 + 45 * (bed(x) - z)), 0.2)
        np.savetxt(folder / "water.csv", LAKE + np.outer([-1, -1, 0, 0, 1, 1], [5, 0]), "%g", ",", header="x,z", comments="")
        (folder / "level.csv").write_text("x,z\n-5,0\n125,0\n")
        draw(folder, "water", "invert lake.csv --topography level.csv --fix water.csv=1480")

        holes = [np.c_[np.full(30, x), -np.arange(1.0, 31)] for x in (0.0, 15.0)]
        write_picks(folder / "shale.csv", holes[0], holes[1], lambda x, z: 2200 - 8 * z + 90 * np.sin(z / 2.5), 0.1, 1.15)
        draw(folder, "shale", "invert shale.csv --anisotropy")

        for month, wetting in [("march", 0), ("august", 0.2)]:
            write_picks(folder / f"{month}.csv", floor[::2], floor, partial(wetted, wetting), 0.3)
        draw(folder, "monitoring", "lapse march.csv august.csv", "change.png")


if __name__ == "__main__":
    main()

import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import raytomo

matplotlib.use("Agg")


class Gradient:
    """Ground of 600 m/s plus 60 m/s for each metre below an elevation of 50 m, whose times have a closed form."""

    @staticmethod
    def velocity(z):
        return 600 + 60 * (50 - z)

    def times(self, sources, receivers):
        squared = np.sum((sources - receivers) ** 2, axis=1)
        return np.arccosh(1 + 1800 * squared / self.velocity(sources[:, -1]) / self.velocity(receivers[:, -1])) / 60

    def survey(self, sensors, every=4):
        source, receiver = np.meshgrid(range(0, len(sensors), every), range(len(sensors)), indexing="ij")
        sources, receivers = sensors[source.ravel()], sensors[receiver.ravel()]
        return sources, receivers, self.times(sources, receivers)


@pytest.fixture(scope="session")
def ground():
    return Gradient()


@pytest.fixture(scope="session")
def arrays(ground):
    """A spread on a slope, so that its model has air."""
    x = np.arange(0.0, 42, 2)
    return ground.survey(np.c_[x, 50 - 0.1 * x])


@pytest.fixture(scope="session")
def picks(arrays):
    return raytomo.Picks(*arrays)


@pytest.fixture(scope="session")
def quick():
    return {"regularizer": "flat", "error": 1e-4, "cell": 1}


@pytest.fixture(scope="session")
def result(picks, quick):
    return raytomo.invert(picks, **quick)


@pytest.fixture(scope="session")
def command():
    """Runs the compiled command where the suite names it, and else the package's."""
    program = [os.environ["RAYTOMO_COMMAND"]] if "RAYTOMO_COMMAND" in os.environ else [sys.executable, "-m", "raytomo"]
    return lambda *words: subprocess.run([*program, *words], check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def public_data(checkout):
    def find(name):
        path = Path(os.environ.get("RAYTOMO_DATA", checkout.parent / "shared"), name)
        return path if path.exists() else pytest.skip(f"there is no {name} among the public data")

    return find


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

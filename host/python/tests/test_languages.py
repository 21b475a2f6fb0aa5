"""The manual's table of what each language has, against the languages themselves."""

import inspect
import re

import numpy as np
import pytest

import raytomo


def words(text):
    return set(re.findall(r"[\w.-]*\w", text))


def without_comments(paths, mark):
    return "\n".join(line.split(mark)[0] for path in paths for line in path.read_text().splitlines())


@pytest.fixture(scope="module")
def layered():
    """4 m of soil at 600 m/s, on rock of 1800 m/s."""
    sources, receivers = (axis.ravel() for axis in np.meshgrid(np.arange(0.0, 48, 8), np.arange(0.0, 48, 2), indexing="ij"))
    offsets = abs(sources - receivers)
    return raytomo.invert(raytomo.Picks(sources, receivers, np.minimum(offsets / 600, offsets / 1800 + 0.01257)), cell=1, cell_height=0.25)


def test_every_name_in_the_table_exists(checkout, command, layered, tmp_path):
    layered.save(tmp_path / "out")
    helps = "".join(function.__doc__ + str(inspect.signature(function)) for function in (raytomo.invert, raytomo.read))
    matlab = checkout / "ffi/matlab"
    names = [
        words(command("--help") + command("invert", "--help")) | {path.name for path in (tmp_path / "out").iterdir()},
        words(helps) | {*raytomo.__all__, *dir(layered)},
        words(without_comments([checkout / "include/raytomo.h"], "//")),
        words(without_comments([checkout / "include/raytomo.f90"], "!")),
        {path.stem for path in matlab.glob("+raytomo/*.m")}
        | set(re.findall(r'"([\w-]+)"', without_comments([*matlab.glob("*.h"), matlab / "gateway.cpp"], "//"))),
    ]
    rows = [line.strip("| ").split(" | ") for line in (checkout / "docs/languages.md").read_text().splitlines() if line.startswith("| ")]
    assert len(rows) > 10
    for feature, *cells in rows[1:]:
        for language, cell, known in zip(rows[0][1:], cells, names, strict=True):
            named = re.findall("`(.+?)`", cell)
            assert cell == "No" or (named and set(named) <= known), f"{feature}, {language}"


def test_the_band_and_the_interface_hold_the_truth(layered):
    soil, rock = (8, 24), (24, 24)
    assert layered.low[soil] < 600 < layered.high[soil] < layered.low[rock] < 1800 < layered.high[rock]
    (line,) = layered.interfaces
    assert line.shape == (layered.x.size, 3) and line[24, 1] < -4 < line[24, 2]


def test_the_learned_denoiser_takes_weights_and_has_no_band(layered, checkout):
    keywords = {"cell": 1, "cell_height": 0.25, "regularizer": "red-learned"}
    result = raytomo.invert(layered.picks, weights=checkout / "core/src/denoise/learned/weights.bin", **keywords)
    np.testing.assert_allclose(result.velocity[[8, 24], 24], [600, 1800], rtol=0.12)
    assert np.isnan(result.low).all() and result.high.shape == result.velocity.shape and result.interfaces == []
    with pytest.raises(raytomo.FormatError, match="not a network"):
        raytomo.invert(layered.picks, weights=checkout / "README.md", **keywords)

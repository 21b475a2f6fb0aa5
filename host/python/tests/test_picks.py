"""Picks from files, from arrays and from pyGIMLi."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raytomo


def test_arrays_come_back_as_they_were_given(arrays, picks):
    for given, held in zip(arrays, [picks.sources, picks.receivers, picks.times], strict=True):
        assert_array_equal(held, given)
    assert (picks.dimensions, len(picks), len(picks.sensors), picks.errors) == (2, 126, 21, None)
    assert_array_equal(picks.left_out == "zero-offset", arrays[2] == 0)
    with pytest.raises(ValueError, match="read-only"):
        picks.times[0] = 1


def test_arrays_take_the_keywords_of_reading():
    times = np.ma.array([10, 16, 7, 25], mask=[0, 0, 1, 0])
    picks = raytomo.Picks([0] * 4, [5, 10, 15, 20], times, 0.5, time_unit="ms", max_offset=18, surface=None)
    assert picks.left_out.tolist() == ["", "", "not-picked", "offset-limit"]
    assert_allclose([picks.times[:2], picks.errors[:2]], [[0.01, 0.016], [0.0005, 0.0005]])


def test_a_line_on_the_map_is_projected(arrays):
    def on_map(points):
        return np.c_[566000 + 0.6 * points[:, 0], 7632000 + 0.8 * points[:, 0], points[:, 1]]

    picks = raytomo.Picks(on_map(arrays[0]), on_map(arrays[1]), arrays[2])
    assert_allclose(picks.receivers, arrays[1], atol=1e-6)
    assert "projected" in repr(picks)


@pytest.mark.parametrize(
    "arguments, words",
    [
        (([0, 0], [5], [0.01]), r"sources \(2, 1\), receivers \(1, 1\)"),
        (([0, 0], [5, 9], [0.01]), "times has the shape .1,., but there are 2"),
        (([0, 0], [5, np.nan], [0.01, 0.02]), r"receivers\[1\] is not finite"),
        ((np.zeros((2, 4)), [5, 9], [0.01, 0.02]), "sources must be x, or rows"),
        (([0], [5], ["soon"]), "times must be an array of real numbers"),
        (([0], [5], [0.01j]), "complex"),
        (([], [], []), "no picks"),
        (([0, 0], [5, 10], [10, 16]), "^[^/]*(m/s[^/]*)*--time-unit"),
    ],
)
def test_bad_arrays_name_their_cause(arguments, words):
    with pytest.raises(raytomo.InputError, match=words):
        raytomo.Picks(*arguments)


def test_bad_files_name_their_cause():
    with pytest.raises(FileNotFoundError) as absent:
        raytomo.read("absent.sgt")
    assert absent.value.filename == "absent.sgt"
    Path("bad.csv").write_text("sx,rx,t\n0,5,0.01\n0,10,soon\n")
    with pytest.raises(raytomo.FormatError, match='line 3.*"soon"') as bad:
        raytomo.read(Path("bad.csv"))
    sent = pickle.loads(pickle.dumps(bad.value))
    assert (sent.path, sent.line) == (Path("bad.csv"), 3)


def test_files_are_saved_merged_and_never_overwritten(picks):
    picks.save("a.sgt")
    picks.save(Path("día 2.csv"))
    both = raytomo.read(sorted(Path().iterdir()), skip_shots=[1, 2])
    assert_allclose(both.times, np.tile(picks.times, 2), rtol=1e-12)
    assert (both.left_out == "skipped-shot").sum() == 2 * 2 * 20
    assert "252" in both.check()
    with pytest.raises(raytomo.InputError, match="is an input"):
        both.save("a.sgt")


@pytest.mark.parametrize("dimensions", [2, 3])
def test_pygimli_gives_and_takes_the_same_picks(ground, dimensions):
    traveltime = pytest.importorskip("pygimli.physics.traveltime")
    n = np.arange(20.0)
    sensors = np.c_[2 * n, 50 - 0.1 * n] if dimensions == 2 else np.c_[n // 4 * 5, n % 4 * 5, 50 - 0.1 * n]
    picks = raytomo.Picks(*ground.survey(sensors), errors=2e-4, surface=sensors[:2] + 0.5, max_offset=20)
    data = picks.to_pygimli()
    offsets = np.linalg.norm(picks.sources - picks.receivers, axis=1)
    assert_allclose(traveltime.shotReceiverDistances(data, full=True), offsets[picks.used])

    data.markInvalid([3])
    back = raytomo.Picks.from_pygimli(data)
    for name in ("sources", "receivers", "times", "errors"):
        assert_allclose(getattr(back, name), getattr(picks, name)[picks.used])
    assert_allclose(back.surface, picks.surface)
    assert np.flatnonzero(~back.used).tolist() == [3]


def test_pygimli_reads_only_the_used_picks_that_convert_writes(picks, command):
    traveltime = pytest.importorskip("pygimli.physics.traveltime")
    picks.save("line.csv")
    command("convert", "line.csv", "--max-offset", "20", "--used-only", "--out", "near.sgt")
    near = raytomo.read("line.csv", max_offset=20)
    data = traveltime.load("near.sgt")
    assert_allclose(np.array(data["t"]), near.times[near.used])

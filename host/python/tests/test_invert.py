"""Inversions: the command's model, keywords, denoisers, and stopping."""

import inspect
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import raytomo

# An inversion of many iterations.
LONG = {"cell": 0.25, "threads": 1}


def assert_is_saved_model(result, folder):
    """Each row of the command's velocity.csv is a node of the result, and every other node is air."""
    rows = np.genfromtxt(Path(folder, "velocity.csv"), delimiter=",", names=True)
    axes = [name for name in "zxy" if name in rows.dtype.names]
    index = tuple(np.argmin(abs(rows[name][:, None] - getattr(result, name)), axis=1) for name in axes)
    for name, at in zip(axes, index, strict=True):
        assert_allclose(getattr(result, name)[at], rows[name], atol=1e-5)
    assert_allclose(result.velocity[index], rows["velocity"], rtol=1e-6)
    assert_allclose(result.coverage[index], rows["coverage"], rtol=1e-6)
    assert np.isfinite(result.velocity).sum() == len(rows)


def test_the_ground_comes_back(result, picks, ground):
    seen = result.coverage > 0
    truth = np.broadcast_to(ground.velocity(result.z)[:, None], seen.shape)
    assert np.mean(abs(result.velocity / truth - 1)[seen]) < 0.04
    assert np.isnan(result.velocity[0, -1]) and result.y is None and result.finished
    assert np.interp(20, result.x, result.ground) == pytest.approx(48)
    assert np.sqrt(np.mean((picks.times - result.predicted)[picks.used] ** 2)) == pytest.approx(result.rms, rel=1e-3)


@pytest.mark.filterwarnings("ignore::raytomo.SurveyWarning")
def test_koenigsee_gives_the_command_s_model(public_data, command):
    path = public_data("field/koenigsee/koenigsee.sgt")
    command("invert", path, "--out", "out")
    assert_is_saved_model(raytomo.invert(raytomo.read(path)), "out")


def test_a_volume_is_the_command_s_and_repeats_from_its_folder(ground, command):
    n = np.arange(20.0)
    picks = raytomo.Picks(*ground.survey(np.c_[n // 4 * 6, n % 4 * 6, 50 - 0.4 * (n // 4)], every=2))
    result = raytomo.invert(picks, cell=2, error=1e-4, regularizer="flat")
    result.save("python")
    command("invert", "--repeat", "python/summary.json", "--out", "again")
    assert_is_saved_model(result, "again")
    assert result.ground.shape == (len(result.x), len(result.y))
    assert_array_equal(
        result.plot(y=6).collections[0].get_array().filled(np.nan), result.velocity[:, :, result.y == 6][..., 0]
    )


@pytest.mark.filterwarnings("ignore::raytomo.SurveyWarning")
def test_keywords_are_the_flags(picks, command):
    picks.save("line.csv")
    fixed = ["0:4,44:46=900", "-1:1,40:41=1200"]
    flags = ["--cell=2", "--shot-delays", "--start=500..2000", "--max-offset=30", "--error=0.0002"]
    command("invert", "line.csv", *flags, *(f"--fix={where}" for where in fixed), "--out", "out")
    keywords = {"cell": np.int64(2), "shot_delays": True, "lean": False, "start": "500..2000", "depth": None}
    result = raytomo.invert("line.csv", **keywords, max_offset=30, error=2e-4, fix=fixed, export=["npy", "vtk"])
    assert_is_saved_model(result, "out")
    result.save("saved")
    assert {"velocity.npy", "velocity.vtk", "report.html"} <= set(os.listdir("saved"))


def test_every_flag_of_invert_is_documented_as_a_keyword(command):
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", command("invert", "--help"), flags=re.MULTILINE))
    documents = [raytomo.invert.__doc__, raytomo.read.__doc__, getattr(raytomo, "pick", raytomo.read).__doc__]
    keywords = set(re.findall(r"^    (\w+):", "\n".join(documents), flags=re.MULTILINE))
    keywords |= set(inspect.signature(raytomo.invert).parameters)
    assert {flag.replace("-", "_") for flag in flags} - keywords == {"out", "repeat", "quiet", "help"}


@pytest.mark.parametrize(
    "keywords, kind, words",
    [
        ({"colour": 1}, TypeError, "no keyword 'colour'.*trade_off"),
        ({"cell": -1}, raytomo.InputError, "cell.*must be a positive number"),
        ({"regularizer": "best"}, raytomo.InputError, "red-median"),
        ({"lean": "no"}, TypeError, "lean must be True or False"),
        ({"cell": True}, TypeError, "cell needs a value"),
        ({"start": (400, 3000)}, TypeError, "start takes one value.*400..3000"),
        ({"max_offset": 9}, TypeError, "give max_offset to read"),
        ({"threads": 0}, raytomo.InputError, "threads"),
        ({"start": "absent.csv"}, FileNotFoundError, "absent.csv"),
        ({"regularizer": "tv", "denoiser": np.copy}, raytomo.InputError, "denoiser takes the place"),
    ],
)
def test_bad_keywords_name_their_cause(picks, keywords, kind, words):
    with pytest.raises(kind, match=words):
        raytomo.invert(picks, **keywords)


def test_warnings_point_at_the_caller(picks, quick):
    with pytest.warns(raytomo.SurveyWarning) as caught:
        raytomo.invert(picks, **quick, iterations=1)
    assert any("iterations" in str(each.message) for each in caught) and caught[0].filename == __file__


def test_a_denoiser_shapes_the_model(arrays, ground):
    noisy = raytomo.Picks(*arrays[:2], arrays[2] + 2e-4 * np.random.default_rng(1).normal(size=126), errors=2e-4)
    seen = []

    def level(model):
        seen.append((model.copy(), threading.current_thread()))
        model[:] = model.mean(axis=1, keepdims=True)
        return model

    result = raytomo.invert(noisy, cell=1, denoiser=level)
    first, air = seen[0][0], np.isnan(result.velocity)
    assert_allclose(np.exp(-first)[~air], result.smooth.velocity[~air], rtol=1e-5)
    assert air[0, -1] and first[0, -1] == first[np.argmin(air[:, -1]), -1]
    assert {thread for _, thread in seen} == {threading.current_thread()}
    spread = [np.nanstd(np.log(model.velocity), axis=1)[4:12].mean() for model in (result, result.smooth)]
    assert spread[0] < 0.5 * spread[1]
    assert any("denoiser" in text for text in result.summary["assumptions"])


def test_a_denoiser_that_raises_gives_its_own_exception_back(picks):
    mine, calls = ZeroDivisionError("mine"), []

    def broken(model):
        calls.append(1)
        raise mine

    with pytest.raises(ZeroDivisionError) as caught:
        raytomo.invert(picks, cell=2, denoiser=broken)
    assert caught.value is mine and caught.traceback[-1].name == "broken" and len(calls) == 1
    assert raytomo.invert(picks, cell=2, denoiser=lambda model: ndimage.median_filter(model, 3)).finished


@pytest.mark.parametrize(
    "denoiser, words",
    [
        (np.transpose, "returned the shape"),
        (lambda model: None, "returned the shape"),
        (lambda model: model * np.nan, "not finite"),
    ],
)
def test_a_wrong_answer_from_a_denoiser_is_named(picks, denoiser, words):
    with pytest.raises(raytomo.InputError, match=words):
        raytomo.invert(picks, cell=2, denoiser=denoiser)


def test_progress_is_shown_and_can_stop_the_run(picks, quick, capsys):
    raytomo.invert(picks, **quick)
    assert capsys.readouterr().err == ""
    raytomo.invert(picks, **quick, progress=True)
    assert "iteration 1 of" in capsys.readouterr().err
    with pytest.warns(raytomo.SurveyWarning, match="unfinished"):
        stopped = raytomo.invert(picks, **quick, progress=lambda state: state.iteration == 2)
    assert not stopped.finished and stopped.summary["history"][-1]["iteration"] == 2


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_other_threads_run_and_ctrl_c_keeps_the_latest_model(picks):
    def interrupt_once_inverting():
        # This thread can see that frame, ten times over, only if the GIL is free during the run.
        for _ in range(10):
            time.sleep(0.002)
            while not finished.is_set() and sys._current_frames()[main].f_code.co_name != "invert":
                time.sleep(0.001)
        if not finished.is_set():
            os.kill(os.getpid(), signal.SIGINT)

    main, finished, other = threading.get_ident(), threading.Event(), threading.Thread(target=interrupt_once_inverting)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    other.start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            raytomo.invert(picks, **LONG)
    finally:
        finished.set()
        other.join()
        signal.signal(signal.SIGINT, handler)
    assert not caught.value.result.finished and 300 < np.nanmin(caught.value.result.velocity) < 900


def test_the_package_is_also_the_command():
    def run(*words):
        return subprocess.run([sys.executable, "-m", "raytomo", *words], capture_output=True, text=True, check=False)

    assert run("--version").stdout == f"raytomo {raytomo.__version__}\n"
    absent = run("check", "absent.sgt")
    assert (absent.returncode, run("invert").returncode) == (1, 2) and "absent.sgt" in absent.stderr

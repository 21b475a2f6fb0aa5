"""A round pillar of elliptical stone, and later surveys of it."""

import numpy as np
import pytest

import raytomo


def survey(slowing=0.0, kept=slice(None)):
    angles = np.arange(12) * np.pi / 6
    ring = np.c_[np.cos(angles), np.sin(angles)].round(6)
    sources, receivers = np.repeat(ring, 12, axis=0), np.tile(ring, (12, 1))
    times = np.hypot(*((sources - receivers) / [1.1, 1]).T) / 3000 * np.exp(slowing)
    return raytomo.Picks(sources[kept], receivers[kept], times[kept], body=True)


@pytest.fixture(scope="module")
def first():
    return raytomo.invert(survey(), anisotropy=True, regularizer="flat", cell=0.2)


def test_a_body_keeps_its_shape_and_its_anisotropy_in_a_model_of_one_s_own(first):
    assert first.anisotropy == pytest.approx(0.1, abs=0.003)
    own = raytomo.Model(first.velocity, first.x, first.z, anisotropy=first.anisotropy, body=True)
    used, times = first.picks.used, first.picks.times
    np.testing.assert_allclose(raytomo.forward(own, first.picks)[used], times[used], rtol=0.005)
    slowness = np.nan_to_num(1 / own.velocity).ravel()
    np.testing.assert_allclose((raytomo.jacobian(own, first.picks) @ slowness)[used], times[used], rtol=0.005)
    with pytest.raises(raytomo.InputError, match="not positive"):
        raytomo.Model(first.velocity, first.x, first.z)


def test_the_change_is_found_drawn_and_saved(first, tmp_path):
    found = raytomo.lapse(first, survey(0.05, slice(20, None)))
    assert np.array_equal(np.isnan(found.change), np.isnan(first.velocity))
    assert np.nanmax(np.abs(found.change + 5)) < 0.5
    assert found.plot().collections[0].get_clim()[0] < -4.5
    found.save(tmp_path)
    saved = np.genfromtxt(tmp_path / "change.csv", delimiter=",", names=True)["change"]
    assert saved.mean() == pytest.approx(np.nanmean(found.change), abs=1e-4)
    with pytest.raises(TypeError, match="inverted already"):
        raytomo.lapse(first, survey(), cell=0.1)

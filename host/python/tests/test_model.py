"""Times and derivatives through a model, and its pictures."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raytomo

X, Z = np.arange(0, 40.1, 0.5), np.arange(50, 29.9, -0.25)


@pytest.fixture
def truth(ground):
    return raytomo.Model(np.tile(ground.velocity(Z)[:, None], len(X)), X, Z)


def test_times_have_their_closed_form(truth, arrays):
    layout = raytomo.Picks(*arrays[:2])
    assert_allclose(raytomo.forward(truth, layout), arrays[2], rtol=0.003, atol=1e-6)
    assert (raytomo.forward(truth, layout, method="straight") - arrays[2]).max() > 0.005


def test_a_result_and_its_saved_model_give_the_predicted_times(result, picks):
    result.save("out")
    for model in result, raytomo.Model.read("out/velocity.csv"), raytomo.Model(result.velocity, result.x, result.z):
        assert_allclose(raytomo.forward(model, picks), result.predicted, atol=2e-5)


def test_the_jacobian_is_the_derivative_of_the_times(truth, picks):
    matrix, slowness = raytomo.jacobian(truth, picks), 1 / truth.velocity
    assert_allclose(matrix @ slowness.ravel(), picks.times, rtol=0.01, atol=1e-6)
    bump = 0.01 * slowness * np.exp(-(((X - 12) / 5) ** 2) - ((Z[:, None] - 45) / 3) ** 2)
    change = raytomo.forward(raytomo.Model(1 / (slowness + bump), X, Z), picks) - raytomo.forward(truth, picks)
    assert np.linalg.norm(matrix @ bump.ravel() - change) < 0.05 * np.linalg.norm(change)


def test_the_jacobian_keeps_its_columns_where_sensors_stand_above_the_grid():
    velocity = np.tile(np.linspace(500, 900, 5), (4, 1))
    model = raytomo.Model(velocity, np.arange(5) * 2, -np.arange(4))
    picks = raytomo.Picks([[0, 0.1]], [[8, 0.1]])
    matrix = raytomo.jacobian(model, picks)
    assert_allclose(matrix @ (1 / velocity).ravel(), raytomo.forward(model, picks), rtol=0.02)
    assert matrix.toarray().reshape(4, 5)[0].sum() > 7


def test_bad_models_name_their_cause(truth, picks):
    for arguments, words in [
        ((truth.velocity.T[1:], X, Z), "velocity has the shape"),
        ((truth.velocity, X, Z[::-1]), "z must have two or more values that fall"),
        ((truth.velocity, X**2, Z), "x must .* even steps"),
        ((-truth.velocity, X, Z), "not positive"),
    ]:
        with pytest.raises(raytomo.InputError, match=words):
            raytomo.Model(*arguments)
    with pytest.raises(raytomo.InputError, match="outside the model"):
        raytomo.forward(truth, raytomo.Picks([[0, 50]], [[90, 50]]))
    with pytest.raises(TypeError, match="and then Picks"):
        raytomo.forward(picks, truth)


def test_a_result_plots_and_shows_itself(result):
    ax = plt.subplots()[1]
    mesh = result.plot(ax=ax, vmax=1234).collections[0]
    assert_array_equal(mesh.get_array().filled(np.nan), result.velocity)
    assert_array_equal(mesh.get_alpha() == 1, result.coverage > 0)
    assert mesh.get_clim()[1] == 1234 and not ax.yaxis_inverted()
    assert_array_equal(result.plot("coverage").collections[0].get_array().filled(np.nan), result.coverage)
    with pytest.raises(raytomo.InputError, match="no field 'rms'"):
        result.plot("rms")
    assert plt.imread(io.BytesIO(result._repr_png_())).std() > 0.1 and "--cell" in repr(result)

"""The model's numerics, against sums over fine grids and against finite differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from kotlarski_sk._posterior.likelihood import Likelihood
from kotlarski_sk._posterior.model import CLASSES, Measured
from kotlarski_sk._posterior.quadrature import blocks_of_nodes, normalised, row_medians
from kotlarski_sk._posterior.start import starting_values
from kotlarski_sk._posterior.tables import POINTS, WIDTHS, Table


def problem(n_columns):
    """A likelihood of ragged, weighted rows, and parameters that use every part of the model."""
    rng = np.random.default_rng(n_columns)
    columns = rng.normal(size=60) + 0.6 * rng.normal(size=(n_columns, 60))
    columns[0, :10] = columns[-1, 10:20] = np.nan
    columns[0, -1] += 7
    weights = rng.uniform(0.5, 2, 60)
    measured = Measured(columns, 0.3 * rng.normal(size=60))
    likelihood = Likelihood(measured, weights, starting_values(measured, weights))
    return likelihood, 0.2 * rng.normal(size=likelihood.size)


def naive_joint(model, row, shift, x):
    """The density of the row and X = x, from the formula in the model's docstring."""

    def density(law, distance, stretch):
        shape, scale = model.shape_of[law], stretch * model.scales[law]
        v = (distance - model.means[law]) / scale + model.shape_means[shape]
        return np.exp(np.interp(v, POINTS, model.log_densities[shape])) / scale

    total = 0
    for level in CLASSES:
        stretch = np.exp(np.interp(x, POINTS, model.trend) + model.unevenness * level)
        errors = [
            density(k, y - x, stretch)
            for k, y in enumerate(row / model.gains, 1)
            if not np.isnan(y)
        ]
        total += density(0, x - shift, 1) * np.prod(errors, axis=0) / CLASSES.size
    return total


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e30, 1e30) | st.floats(-30, 30), min_size=1, max_size=9))
def test_a_table_interpolates_as_numpy_does(points):
    values = np.sin(np.arcsinh(POINTS))
    assert_allclose(
        Table(values).at(np.array(points)).values, np.interp(points, POINTS, values), atol=1e-9
    )


@pytest.mark.parametrize("n_columns", [2, 3, 4])
def test_row_medians_pass_over_missing_values(n_columns):
    columns = problem(n_columns)[0].measured.columns
    assert_allclose(row_medians(columns), np.nanmedian(columns, axis=0))
    assert np.isnan(row_medians(np.full((n_columns, 1), np.nan))).all()


def test_each_shape_is_a_density():
    likelihood, parameters = problem(2)
    assert_allclose(np.exp(likelihood.model(parameters).log_densities) @ WIDTHS, 1, atol=1e-3)


@pytest.mark.parametrize("n_columns", [2, 4, 14])
@pytest.mark.parametrize("staggered", [False, True])
def test_the_nodes_integrate_as_a_fine_grid_does(n_columns, staggered):
    likelihood, parameters = problem(n_columns)
    model, (columns, shifts) = likelihood.model(parameters), likelihood.measured
    rng = np.random.default_rng(0)
    truth = rng.normal(size=columns.shape[1])
    errors = model.sds[1:, None] * np.exp(model.trend_at(truth)) * rng.standard_t(5, columns.shape)
    columns = np.where(np.isnan(columns), np.nan, truth + model.means[1:, None] + errors)
    columns *= model.gains[:, None]
    columns[0, -3:] += [4, 7, -10]
    x, step = np.linspace(-14, 14, 2801, retstep=True)
    joint = np.array([naive_joint(model, *each, x) for each in zip(columns.T, shifts, strict=True)])
    measured = Measured(columns, shifts)
    means, logs = np.full((2, columns.shape[1]), np.nan)
    for nodes in blocks_of_nodes(model, measured, 60, staggered):
        values = model.log_joint(measured.of(nodes.rows), nodes.x, nodes.classes)
        mass, logs[nodes.rows] = normalised(values + nodes.log_weights)
        means[nodes.rows] = (mass * nodes.x).sum(axis=0)
    errors = np.abs(
        [logs - np.log(joint.sum(axis=1) * step), means - joint @ x / joint.sum(axis=1)]
    )
    assert (np.median(errors, axis=1) < 0.002).all()
    assert (errors.max(axis=1) < 0.1).all()


@pytest.mark.parametrize("n_columns", [2, 3, 14])
def test_the_gradient_is_that_of_the_likelihood(n_columns):
    likelihood, parameters = problem(n_columns)
    # A shape's scores are constant within each cell of its table, and so not exact.
    blocks = likelihood.place_nodes(parameters)
    expected = approx_fprime(parameters, lambda at: likelihood.evaluate(at, blocks).value, 1e-6)
    assert_allclose(
        likelihood.evaluate(parameters, blocks).gradient, expected, rtol=0.01, atol=0.03
    )

"""The parts of the point estimate, against closed forms and numerical derivatives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import trapezoid
from scipy.special import ndtr

from kotlarski_sk._estimate.extrapolated import Extrapolation, _smoothed_quantiles
from kotlarski_sk._estimate.intervals import difference
from kotlarski_sk._estimate.matching import matched, tilted
from kotlarski_sk._estimate.scores import LEVELS, SCORES
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._input.preparing import prepare

AT = np.searchsorted(SCORES, [-1.6, -0.7, 0, 0.7, 1.6])


def extrapolated(Y):
    data = prepare(Y, None, None, "auto")
    return data, Extrapolation(data.standardised)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0.01, 1))
def test_smoothed_quantiles_invert_the_kernel_estimate(seed, bandwidth):
    rng = np.random.default_rng(seed)
    values, mass = np.append(rng.standard_cauchy(60), 1e9), rng.dirichlet(np.ones(61))
    found = _smoothed_quantiles(values, mass, bandwidth)
    assert ndtr((found[:, None] - values) / bandwidth) @ mass == pytest.approx(LEVELS, abs=2e-3)


def test_errors_that_grow_with_the_unit_are_extrapolated_away():
    rng = np.random.default_rng(0)
    x = rng.uniform(0.2, 3, 40_000) + rng.normal(0, 0.3, 40_000)
    Y = x[:, None] * (1 + 0.4 * rng.normal(size=(x.size, 2)))
    data, found = extrapolated(Y)
    truth, means = np.quantile(x, LEVELS[AT]), Y.mean(axis=1)
    shrunken = np.quantile((means - means.mean()) / means.std(), LEVELS[AT])
    errors = [data.centre + data.spread * each - truth for each in (found.quantiles[AT], shrunken)]
    assert np.linalg.norm(errors[0]) < 0.75 * np.linalg.norm(errors[1])


def test_the_linearised_error_is_the_spread_over_draws():
    found, errors = [], []
    for seed in range(50):
        rng = np.random.default_rng(seed)
        data, each = extrapolated(rng.gamma(3, size=(500, 1)) + rng.normal(size=(500, 2)))
        covariance, slopes = each.sample.mean_and_covariance(each.features)[1], each.slopes[:, AT]
        found.append(data.centre + data.spread * each.quantiles[AT])
        errors.append(data.spread * np.sqrt(np.diag(slopes.T @ covariance @ slopes)))
    assert np.mean(errors, axis=0) == pytest.approx(np.std(found, axis=0), rel=0.25)


def test_a_tilted_exponential_keeps_its_edge():
    x = np.linspace(-1, 25, 5201)
    density = Density.nearest(x, stats.expon.pdf(x))
    moved = tilted(density, 1.1, 1.1)
    assert moved(x[220:]) == pytest.approx(stats.expon(0, 1.1).pdf(x[220:]), abs=0.02)
    assert moved(-0.01) == 0
    far = matched(density, 3, 0.2)
    moments = [trapezoid(far.values * (far.x - 3) ** power, far.x) for power in range(3)]
    assert moments == pytest.approx([1, 0, 0.04], abs=1e-9)


def test_a_difference_keeps_each_side_of_its_intervals():
    first, second = np.array([[5, 1, 2, 9.0]]).T, np.array([[1, 1, -2, 5.0]]).T
    assert difference(first, second, 0)[:, 0] == pytest.approx([4, 2**0.5, -1, 9])
    first[3] = np.inf
    assert difference(first, second, 0.5)[:, 0] == pytest.approx([4, 1, 4 - 13**0.5, np.inf])

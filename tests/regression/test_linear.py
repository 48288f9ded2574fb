"""The plain model and the linear correction, against other solvers and closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.regression.designs import estimator
from kotlarski_sk import KotlarskiRegressor
from kotlarski_sk.datasets import make_regression
from kotlarski_sk.exceptions import FallbackWarning, LowReliabilityWarning, SelectionWarning

NOISY = {"x": [0, 1]}
FAMILIES = {
    "gaussian": sm.families.Gaussian(),
    "poisson": sm.families.Poisson(),
    "logistic": sm.families.Binomial(),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_without_replicates_it_is_statsmodels(family):
    X, y = make_regression(300, family)
    X = X * [1, 1e3, 1e-2] + [50, 0, 3]
    design, clusters = sm.add_constant(X, prepend=False), np.arange(300) % 20
    counts = np.arange(300) % 3 + 1
    cluster = {"cov_type": "cluster", "cov_kwds": {"groups": clusters, "use_correction": False}}
    for ours, rows, theirs, factor in [
        ({}, slice(None), {"cov_type": "HC0"}, 1),
        ({"sample_weight": counts}, np.repeat(np.arange(300), counts), {"cov_type": "HC0"}, 1),
        ({"clusters": clusters}, slice(None), cluster, np.sqrt(20 / 19)),
    ]:
        table = estimator(family, None, weight_type="counts").fit(X, y, **ours).estimates()
        peer = sm.GLM(y[rows], design[rows], FAMILIES[family]).fit(tol=1e-13, **theirs)
        assert_allclose(table.estimate, peer.params, rtol=1e-7)
        assert_allclose(table.se, factor * peer.bse, rtol=1e-6)


def by_cross_products(X, y, weights):
    """Each reading is the other's instrument, and the first one sets the origin."""
    centred = X - np.average(X, 0, weights)
    first, second = centred[:, [0, 2]], centred[:, [1, 2]]
    moments = first.T * weights @ second
    slopes = np.linalg.solve(moments + moments.T, (first + second).T * weights @ y)
    return np.append(slopes, np.average(y - X[:, [0, 2]] @ slopes, weights=weights))


def test_estimates_and_errors_are_those_of_cross_products_and_their_jackknife():
    X, y = make_regression(600)
    X += [10, 13, -4]
    weights = np.random.default_rng(1).uniform(0.5, 2, 600)
    table = KotlarskiRegressor(NOISY).fit(X, y, weights).estimates()
    left_out = np.array([by_cross_products(X, y, weights * keep) for keep in 1 - np.eye(600)])
    jackknife = 600 * by_cross_products(X, y, weights) - 599 * left_out.mean(axis=0)
    assert_allclose(table.se, np.sqrt(599 * left_out.var(axis=0)), rtol=0.02)
    assert_allclose((table.estimate - jackknife) / table.se, 0, atol=0.03)
    assert table.upper[0] - table.estimate[0] > 1.2 * (table.estimate[0] - table.lower[0])


def test_replicate_weights_give_the_errors_of_their_clusters():
    X, y = make_regression(900)
    clusters = np.arange(900) % 30
    jackknife = (clusters[:, None] != np.arange(30)) * 30 / 29
    a, b = (
        KotlarskiRegressor(NOISY).fit(X, y, **design).estimates()
        for design in ({"clusters": clusters}, {"replicate_weights": jackknife})
    )
    assert_allclose(a.se, b.se, rtol=0.01)
    assert (a.upper - a.lower > 2 * 2.04 * a.se).all()  # Student's t, with 29 degrees at most


def test_two_regressors_with_errors_correlated_on_one_occasion_and_holes():
    rng = np.random.default_rng(0)
    x = rng.gamma(2, size=(20_000, 2)) @ [[1, 0.6], [0, 0.8]]
    errors = rng.normal(size=(3, 20_000, 2)) @ [[1, 0.7], [0, 0.7]] * np.sqrt(x[:, :1])
    X = (x + errors + np.arange(3)[:, None, None]).transpose(1, 2, 0).reshape(-1, 6)
    X[rng.random(X.shape) < 0.3] = np.nan
    model = KotlarskiRegressor({"a": [0, 1, 2], "b": [3, 4, 5]}).fit(X, rng.normal(2 + x[:, 0]))
    table = model.estimates()
    assert (np.abs(table.estimate - [1, 0, 2]) < 3 * table.se).all()
    assert table.se[:2].max() < 0.03
    assert abs(model.naive_coef_[0] - 1) > 0.25
    assert model.n_samples_ == np.isfinite(X).reshape(-1, 2, 3).any(axis=2).all(axis=1).sum()


def test_single_measurements_from_a_less_precise_column():
    rng = np.random.default_rng(0)
    x = rng.normal(size=10_000)
    X = x[:, None] + rng.normal(size=(10_000, 2)) * [1, 0.3]
    X[2000:, 1] = np.nan
    table = KotlarskiRegressor(NOISY).fit(X, rng.normal(x)).estimates()
    assert abs(table.estimate[0] - 1) < 3 * table.se[0] < 0.15


def test_repeats_chosen_by_the_first_value_are_named_but_not_those_chosen_by_the_outcome():
    X, y = make_regression(3000)
    by_value, by_outcome = X.copy(), X.copy()
    by_value[X[:, 0] < 0.5, 1] = by_outcome[y < 0.5, 1] = np.nan
    with pytest.warns(SelectionWarning, match="Whether 'x' was measured again"):
        KotlarskiRegressor(NOISY).fit(by_value, y)
    assert KotlarskiRegressor(NOISY).fit(by_outcome, y).coef_[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("family", FAMILIES)
def test_measurements_of_nothing_give_unbounded_intervals(family):
    X, y = make_regression(200, family, errors=30.0)
    with pytest.warns((LowReliabilityWarning, FallbackWarning)) as caught:
        model = estimator(family, smooth="x").fit(X, y)
    assert {each.category for each in caught} == {LowReliabilityWarning, FallbackWarning}
    assert np.isinf([model.estimates().upper[0], *model.curve_band(0.0)]).all()
    assert np.isfinite([*model.coef_, *model.predict(X), model.curve(0.0)]).all()


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(-20, 20), st.integers(-20, 20), st.floats(-1e4, 1e4))
def test_units_and_origins_change_nothing_else(of_x, of_y, origin):
    X, y = make_regression(200)
    plain = KotlarskiRegressor(NOISY).fit(X, y).estimates()
    moved = KotlarskiRegressor(NOISY).fit((X + origin) * 10.0**of_x, y * 10.0**of_y).estimates()
    for name in ("estimate", "se", "lower", "upper"):
        expected = getattr(plain, name)[:2] * 10.0 ** (of_y - of_x)
        assert_allclose(getattr(moved, name)[:2], expected, rtol=1e-6)

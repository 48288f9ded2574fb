"""The tilted posterior, and the models of the outcome that are averaged over it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from benchmarks.regression import designs
from benchmarks.regression.designs import estimator
from kotlarski_sk._regression import tilting
from kotlarski_sk._regression.likelihood import fit_likelihood
from kotlarski_sk._regression.naive import fit_naive
from kotlarski_sk._regression.observations import Observations
from kotlarski_sk._regression.posterior import level
from kotlarski_sk._regression.regressors import Regressors
from kotlarski_sk._survey.weighting import Weighting
from kotlarski_sk.datasets import make_regression
from kotlarski_sk.exceptions import FallbackWarning, SeparationWarning

ALL = slice(None)


def observations(noisy, exact, y, weights=None):
    weighting = Weighting.of(np.ones(y.size) if weights is None else weights, True)
    return Observations.of(Regressors(noisy, exact), y * 1.0, weighting, [None] * len(noisy))


@pytest.mark.usefixtures("wrong_units")
def test_a_wrong_posterior_is_tilted_to_the_joint_normal_one():
    rng, of_x, of_errors = np.random.default_rng(0), np.eye(2) / 2 + 0.3, np.eye(2) / 2 + 0.4
    z = rng.normal(size=(6000, 1))
    x = z * [0.5, 0] + rng.multivariate_normal([0, 0], of_x, 6000)
    Y = x[:, None] + rng.multivariate_normal([0, 0], of_errors, (6000, 2))
    data = observations([Y[:, :, 0], Y[:, :, 1]], z, x[:, 0])
    nodes = tilting.fit_tilted(data).nodes(ALL)
    scales, gain = data.scaling.scales[:2], np.linalg.solve(of_x + of_errors / 2, of_x)
    means = nodes.expected(nodes.x) * scales + data.scaling.centres[:2]
    assert designs.rms(means - z * [0.5, 0] - (Y.mean(axis=1) - z * [0.5, 0]) @ gain) < 0.04
    covariance = nodes.covariances(nodes.x)[:, :, :2].mean(axis=0) * np.outer(scales, scales)
    assert_allclose(covariance, of_x - of_x @ gain, atol=0.02)


@pytest.mark.usefixtures("wrong_units")
@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_influences_are_the_derivatives_of_the_whole_fit_by_the_weights(family):
    X, y = make_regression(4000, family)
    X[2500:, 1] = np.nan

    def fit(weights):
        data = observations([X[:, :2]], X[:, 2:], y, weights)
        values, influences, *_ = fit_likelihood(fit_naive(data, family), tilting.fit_tilted(data))
        return values[0] / data.scaling.scales[0], influences(ALL)[:, 0] / data.scaling.scales[0]

    influence = fit(np.ones(4000))[1]
    # The rows' own spreads reach the slope through the first step alone.
    for direction in (np.nan_to_num(np.tanh(np.diff(X[:, :2])[:, 0] ** 2)), np.sign(influence)):
        change = 0.05 * (direction - direction.mean())
        slope = (fit(1 + change)[0] - fit(1 - change)[0]) / 2
        assert slope == pytest.approx(np.mean(influence * change), rel=0.1)


@pytest.mark.usefixtures("wrong_units")
def test_overdispersion_is_not_taken_for_an_effect():
    rng = np.random.default_rng(0)
    x, Y = designs.measured("normal/normal", 8000, rng)
    table = (
        estimator("poisson").fit(Y, designs.outcome("overdispersed", 1 + x / 2, rng)).estimates()
    )
    assert_allclose(table.estimate, [0.5, 1], atol=0.04)


@pytest.mark.usefixtures("wrong_units")
def test_probabilities_are_those_of_the_normal_model():
    X, y = make_regression(20_000, "logistic")
    rows = np.array([[2, 1, 0], [2, np.nan, -1], [np.nan, np.nan, 1]])
    precision = 1 / 0.75 + np.isfinite(rows[:, :2]).sum(axis=1)
    mean = (rows[:, 2] / 1.5 + np.nansum(rows[:, :2], axis=1)) / precision + rows[:, 2] / 2
    points, weights = np.polynomial.hermite_e.hermegauss(30)
    expected = expit(mean[:, None] + np.outer(precision**-0.5, points)) @ weights / weights.sum()
    assert_allclose(estimator("logistic").fit(X, y).predict_proba(rows)[:, 1], expected, atol=0.02)


def test_a_strong_effect_of_a_skewed_regressor():
    rng = np.random.default_rng(0)
    x, Y = designs.measured("lognormal/normal", 6000, rng)
    model = estimator("logistic").fit(Y, designs.outcome("logistic", 2 * x, rng))
    table = model.estimates()
    assert model.naive_coef_[0] < 1.1
    assert 1.5 < table.lower[0] < 2 < table.upper[0] < 2.7


@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.LowReliabilityWarning")
def test_ratings_do_not_make_it_diverge():
    rng = np.random.default_rng(0)
    chance = rng.beta(8, 5, 3000)
    Y, x = 1 + rng.binomial(4, chance[:, None], (3000, 2)), 1 + 4 * chance
    model = estimator("logistic").fit(Y, designs.outcome("logistic", 3 * (x - 3.4), rng))
    assert model.method_ == "likelihood"
    table = model.estimates()
    assert 1.5 < table.lower[0] < 3 < table.upper[0] < 7


@pytest.mark.usefixtures("wrong_units")
def test_the_outcome_shows_whether_errors_grow_with_the_level():
    rng = np.random.default_rng(0)
    x = rng.gamma(2, 0.5, 6000)
    Y = x[:, None] + rng.normal(size=(6000, 2)) * np.sqrt(x[:, None] / 2)
    data = observations([Y - 1], np.empty((6000, 0)), np.exp(x))
    first = tilting.fit_tilted(data)
    posterior = fit_likelihood(fit_naive(data, "poisson"), first).posterior
    spreads = posterior.spreads(data.measurements(ALL))[:, 0] - 1
    truth = np.mean(spreads * level(data.scaling.standard(x - 1, 0)))
    before, after = (
        abs(nodes.expected(nodes.statistics)[:, -1].mean() - truth)
        for nodes in (first.nodes(ALL), posterior.nodes(data.scaling, data.regressors))
    )
    assert after < before / 2


@pytest.mark.usefixtures("wrong_units")
@pytest.mark.parametrize("smooth", [None, "x"])
def test_an_outcome_steeper_than_the_errors_allow_falls_back(smooth):
    X, _ = make_regression(1000)
    y = X[:, :2].mean(axis=1) + 0.2 * np.random.default_rng(1).normal(size=1000) > 0
    with pytest.warns(FallbackWarning, match="too steep.*regression calibration"):
        model = estimator("logistic", smooth=smooth).fit(X, y)
    assert model.method_ == "calibration"
    assert 1 < model.coef_[0] / model.naive_coef_[0] < 2


@pytest.mark.usefixtures("wrong_units")
@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_a_category_without_events_loses_its_own_interval_alone(family):
    X, y = make_regression(1000, family)
    rare = (y == 0) & (np.arange(1000) < 30)
    with pytest.warns(SeparationWarning, match="estimate for 'x3'\\."):
        table = estimator(family).fit(np.column_stack([X, rare]), y).estimates()
    assert np.isinf(table.upper).tolist() == [False, False, True, False]
    assert table.lower[0] < 1 < table.upper[0]


def test_complete_separation():
    X, _ = make_regression(100)
    with pytest.warns(SeparationWarning):
        model = estimator("logistic", None).fit(X, X[:, 2] > 0)
    assert np.isinf(model.estimates().se[2])
    assert 0 < model.coef_[2] < 20


@pytest.mark.usefixtures("wrong_units")
@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic"])
def test_a_curve_is_found_where_the_naive_one_is_flat(family):
    rng = np.random.default_rng(0)
    x, Y = designs.measured("normal/normal", 4000, rng)
    z = 5 + designs.covariate(x, rng)
    y = designs.outcome(family, 2 * np.cos(x) + 0.3 * (z - 5) + 0.5 * (family == "logistic"), rng)
    model = estimator(family, smooth="x").fit(np.column_stack([Y, z]), y)
    assert_allclose(model.curve_range_, [-1.645, 1.645], atol=0.12)
    points = np.linspace(*model.curve_range_, 30)
    truth, (lower, upper) = 2 * np.cos(points), model.curve_band(points)
    assert ((lower < truth) & (truth < upper)).all()
    assert np.median(upper - lower) < (2.3 if family == "logistic" else 1.4)
    errors = [designs.rms(model.curve(points, naive=naive) - truth) for naive in (False, True)]
    assert errors[0] < 0.5 * errors[1]
    chord = model.intercept_ + model.coef_ @ [points[[0, -1]], [z.mean()] * 2]
    assert_allclose(chord, model.curve(points[[0, -1]]), atol=1e-8)
    assert model.curve_band(50.0) == (-np.inf, np.inf)

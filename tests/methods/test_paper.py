import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks.laws import LAWS, draw
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._methods import paper
from kotlarski_sk._methods.common.result import Outcome
from kotlarski_sk.exceptions import ParameterError

K = 1.086435 * np.pi**-0.25


@pytest.mark.parametrize(
    ("M", "printed"),
    [(15, [0.073, 0.048, 0.034]), (25, [0.094, 0.062, 0.044]), (35, [0.111, 0.073, 0.053])],
)
def test_eta_reproduces_the_papers_table(M, printed):
    assert [round(2 * paper.bias_bounds(q, M, 1.0)[0], 3) for q in (5, 7, 9)] == printed


@pytest.fixture(scope="module", params=["normal", "skewed"])
def case(request, fit, skewed, naive, search):
    """A fit, and the published constraints written out from the paper."""
    rows = skewed if request.param == "skewed" else draw("normal", "normal 0.5", 1000, 0)
    root = np.sqrt(15 * np.sum((2.0 * np.arange(8, 10**5) + 1) ** -3))
    eta = K * root / np.sqrt(17)
    delta = root / np.sqrt(2 * np.pi) * (np.abs(rows[:, 0]).mean() / np.sqrt(17) + 1)
    z = stats.norm.isf(0.05 / (4 * 50))
    c = z / (1 - z * z / len(rows))
    test = naive(rows, np.linspace(-5, 5, 50)[25:], 7)
    x = rows[:, 0].mean() + np.sqrt(np.cov(rows.T, ddof=0)[0, 1]) * np.linspace(-2, 2, 41)
    linear = np.vstack([test.mass, -test.mass, test.basis(x), np.eye(8), -np.eye(8)])
    slack = np.sqrt(2 * np.pi) * eta
    limits = np.r_[1 - slack, -1 - slack, np.full(41, -eta), np.full(16, -K)]
    accepted = search(
        [lambda theta: test.room(theta, c, delta), lambda theta: (linear @ theta - limits, linear)]
    )
    result = fit("paper", rows)
    tuning = result.chosen
    assert_allclose([tuning.eta, tuning.delta, tuning.critical_value], [eta, delta, c], rtol=1e-6)
    return result, test, accepted, x


def test_every_point_meets_the_published_constraints(case):
    result, _, accepted, _ = case
    assert min(accepted.least_room(theta) for theta in result.coefficients) > -1e-7


def test_band_reaches_what_slsqp_reaches_from_many_starts(case):
    result, test, accepted, interval = case
    x = interval[[0, 7, 15, 20, 29, 39]]
    starts = 0.53 * np.eye(8)[0] + 0.2 * np.random.default_rng(0).normal(size=(6, 8))
    reached = [[s * accepted.largest(s * h, starts) for h in test.basis(x)] for s in (-1, 1)]
    assert_allclose(result.stochastic_band(x), reached, atol=0.004)
    widened = result.stochastic_band(x) + result.chosen.eta * np.array([[-1], [1]])
    assert_allclose(result.band(x), widened)


def test_probabilities_and_cdf_contain_the_truth_and_the_accepted_densities(fit, skewed, naive):
    result, law = fit("paper", skewed), LAWS["gamma(8)"]
    test = naive(skewed, np.ones(1), 7)
    for (lower, upper), start in [
        (result.probability(np.array([-0.5]), np.array([0.9])), -0.5),
        (result.cdf_band(np.array([0.9])), -14),
    ]:
        values = result.coefficients @ test.integral(start, 0.9)
        assert lower < min(values.min(), law.cdf(0.6) - law.cdf(start - 0.3))
        assert upper > max(values.max(), law.cdf(0.6) - law.cdf(start - 0.3))


@pytest.mark.parametrize("rule", ["analytic", paper.PER_DENSITY])
def test_data_beyond_the_reach_of_the_basis_give_an_empty_set(fit, skewed, rule):
    assert fit("paper", skewed + 100, critical_value=rule).outcome is Outcome.EMPTY


def test_an_empty_set_raises_an_automatic_bound(fit):
    rows = 1.0 * (draw("normal", "normal 0.5", 1000, 0) > 0)
    result = fit("paper", rows, True, may_raise_M=True)
    assert result.outcome is Outcome.BAND
    assert result.chosen.M == 2 * result.chosen.smallest_M > 15


SMALL = {"q": 3, "n_frequencies": 4, "max_frequency": 2.0}


def test_bootstrap_and_analytic_both_mean_the_analytic_value(fit, skewed):
    one, other = (
        fit("paper", skewed, critical_value=c, **SMALL) for c in ("bootstrap", "analytic")
    )
    assert_array_equal(one.points, other.points)


@pytest.fixture(scope="module")
def per_density(fit, skewed, naive):
    """A fit with c(α, θ), and that quantile from a multiplier for each row, at t and at -t."""
    test = naive(skewed, np.linspace(-5, 5, 50), 7)
    multipliers = np.random.default_rng(1).standard_normal((10_000, len(skewed)))

    def quantile(theta):
        terms = test.terms @ theta
        terms = (terms - terms.mean(axis=1, keepdims=True)) / terms.std(axis=1, keepdims=True)
        return np.quantile(np.abs(multipliers @ terms.T).max(axis=1), 0.95) / np.sqrt(len(skewed))

    result = fit("paper", skewed, critical_value=paper.PER_DENSITY, n_bootstrap=4000)
    return result, test, quantile, result.search.test.critical_values(result.points)


def test_each_density_gets_the_quantile_of_its_own_multiplier_bootstrap(per_density):
    result, _, quantile, levels = per_density
    ends = [levels.argmin(), levels.argmax()]
    expected = [quantile(theta) for theta in result.coefficients[ends]]
    assert_allclose(levels[ends], expected, rtol=0.025)
    assert expected[1] > expected[0]
    assert result.chosen.critical_value == levels.max()


def test_every_point_passes_at_its_own_critical_value(per_density):
    result, test, _, levels = per_density
    pairs = zip(result.coefficients, levels, strict=True)
    assert min(test.room(theta, c, result.chosen.delta)[0].min() for theta, c in pairs) > -1e-7


def test_the_bootstrap_band_reaches_what_slsqp_reaches(per_density, skewed, search):
    result, test, quantile, _ = per_density
    eta, delta = result.chosen.eta, result.chosen.delta
    x = skewed[:, 0].mean() + np.sqrt(np.cov(skewed.T, ddof=0)[0, 1]) * np.linspace(-2, 2, 41)
    linear = np.vstack([test.mass, -test.mass, test.basis(x), np.eye(8), -np.eye(8)])
    limits = np.r_[[1, -1] - np.sqrt([2 * np.pi]) * eta, np.full(41, -eta), np.full(16, -K)]
    starts = 0.53 * np.eye(8)[0] + 0.2 * np.random.default_rng(0).normal(size=(4, 8))
    for h in [*test.basis(x[[7, 20, 29]]), -test.basis(x[[20]])[0]]:
        best = max(result.coefficients, key=h.__matmul__)
        c = quantile(best)
        accepted = search(
            [lambda v, c=c: test.room(v, c, delta), lambda v: (linear @ v - limits, linear)]
        )
        assert h @ best == pytest.approx(accepted.largest(h, starts), abs=0.006)


def test_too_few_draws_for_alpha_give_the_bonferroni_bound(fit, skewed):
    few = {"critical_value": paper.PER_DENSITY, "n_bootstrap": 100, "alpha": 0.001}
    found = fit("paper", skewed, **few, **SMALL).chosen.critical_value
    assert found == pytest.approx(stats.norm.isf(0.001 / 16))


def test_the_option_narrows_the_band_and_survives_a_pickle(Y, x):
    plain = KotlarskiBand(M=15, method="paper", n_bootstrap=500, **SMALL)
    wide = np.diff(plain.fit(Y).band(x), axis=0).mean()
    band = plain.set_params(critical_value="bootstrap_per_density").fit(Y)
    assert np.diff(band.band(x), axis=0).mean() < wide
    assert_array_equal(pickle.loads(pickle.dumps(band)).band(x), band.band(x))
    lower, upper = band.probability(-1, 1)
    assert lower < 0.683 < upper


@pytest.mark.parametrize("method", ["inversion", "direct"])
def test_other_methods_refuse_the_option_before_the_data_are_read(method):
    with pytest.raises(ParameterError, match=f"for method='paper' only. With method='{method}'"):
        KotlarskiBand(method=method, critical_value="bootstrap_per_density").fit(None)

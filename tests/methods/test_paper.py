import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.laws import LAWS, draw
from kotlarski_sk._methods import paper
from kotlarski_sk._methods.result import Outcome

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


def test_data_beyond_the_reach_of_the_basis_give_an_empty_set(fit, skewed):
    assert fit("paper", skewed + 100).outcome is Outcome.EMPTY


def test_an_empty_set_raises_an_automatic_bound(fit):
    rows = 1.0 * (draw("normal", "normal 0.5", 1000, 0) > 0)
    result = fit("paper", rows, True, may_raise_M=True)
    assert result.outcome is Outcome.BAND
    assert result.chosen.M == 2 * result.chosen.smallest_M > 15

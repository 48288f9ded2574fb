import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.laws import LAWS, draw
from kotlarski_sk._identity.critical_values import analytic_critical_value
from kotlarski_sk._methods.common.result import Outcome

M, DEGREE = 30.0, 20
SMALL = {"M": M, "max_frequency": 2.4, "n_frequencies": 4, "critical_value": "analytic"}
X = np.array([-1.43, -0.31, 0.57, 1.9, 3.33])  # none is a node of the table
START, STOP = np.array([-0.8, 1.0]), np.array([0.45, 2.7])


@pytest.fixture(scope="module")
def reached(skewed, naive, search):
    """The least and largest density, cdf and probabilities among accepted densities."""
    test, c = naive(skewed, 0.6 * np.arange(1, 5), DEGREE), analytic_critical_value(0.05, 4, 400)
    decay = (2.0 * test.degrees + 1) ** -2
    linear = np.vstack([test.mass, -test.mass, test.basis(np.arange(-8, 8.1, 0.25))]) * decay
    limits = np.pad([1 - 1e-8, -1 - 1e-8], (0, len(linear) - 2))

    def moments(v):
        room, slopes = test.room(decay * v, c)
        return room, slopes * decay

    accepted = search(
        [moments, lambda v: (linear @ v - limits, linear), lambda v: (M - v @ v, -2 * v)]
    )
    starts = 0.53 * np.eye(DEGREE + 1)[0] + 0.1 * np.random.default_rng(0).normal(size=(3, 21))
    ends = [*((-14, x) for x in X), *zip(START, STOP, strict=True)]
    objectives = np.vstack([test.basis(X), *(test.integral(*end) for end in ends)]) * decay
    extremes = [[s * accepted.largest(s * h, starts) for h in objectives] for s in (-1, 1)]
    return np.maximum(extremes, 0)  # the sign is imposed on a grid only


def bounds(result):
    return np.hstack([result.band(X), result.cdf_band(X), result.probability(START, STOP)])


@pytest.mark.parametrize("q", [2, 8, None])
@pytest.mark.parametrize("max_iter", [1, 2, 6, 30])
def test_accepted_densities_stay_inside_every_bound(fit, skewed, reached, q, max_iter):
    lower, upper = bounds(fit("inversion", skewed, q=q, max_iter=max_iter, **SMALL))
    assert np.all(lower <= reached[0] + 1e-5)
    assert np.all(reached[1] <= upper + 1e-6)


def test_bounds_are_close_to_the_accepted_densities(fit, skewed, reached):
    result = fit("inversion", skewed, **SMALL)
    lower, upper = bounds(result)
    assert np.all(upper - lower < 1.15 * (reached[1] - reached[0]))
    assert 0 < result.gap < 0.1


def test_bootstrap_and_a_smaller_class_narrow_the_band(fit, skewed):
    def width(**changes):
        return np.ptp(fit("inversion", skewed, **SMALL | changes).band(X), axis=0)

    assert np.all(width(critical_value="bootstrap") < width())
    assert np.all(width(M=10.0) < width())


@pytest.mark.parametrize("seed", range(3))
def test_the_truth_is_inside_over_the_whole_line(fit, seed):
    rows, law = draw("gamma(8)", "unequal 0.25, 0.75", 3000, seed), LAWS["gamma(8)"]
    result = fit("inversion", rows, M=30.0)
    x = np.linspace(-15, 15, 601)
    for (lower, upper), truth in [(result.band(x), law.pdf(x)), (result.cdf_band(x), law.cdf(x))]:
        assert np.all((lower <= truth) & (truth <= upper))
    assert np.ptp(result.band(X), axis=0).max() < 0.25


def test_too_small_a_class_is_empty_or_raised(fit):
    rows = draw("mixture ±2", "normal 0.25", 2000, 0)
    empty = fit("inversion", rows, True, M=1.0)
    assert empty.outcome is Outcome.EMPTY
    raised = fit("inversion", rows, True, M=1.0, may_raise_M=True)
    assert raised.outcome is Outcome.BAND
    assert 2 * max(empty.chosen.smallest_M, raised.chosen.smallest_M) <= raised.chosen.M
    assert 1 < empty.chosen.smallest_M < 1483  # the true M


def test_too_few_rows_for_the_critical_value_say_nothing(fit, skewed):
    result = fit("inversion", skewed[:5])
    assert result.outcome is Outcome.UNINFORMATIVE
    assert_allclose(result.band(X[:1]), [[0], [np.inf]])

import numpy as np
from numpy.testing import assert_allclose

from benchmarks.laws import LAWS, draw
from kotlarski_sk._methods.common.result import Outcome

X = np.linspace(-3, 4, 29)


def test_swapping_the_columns_leaves_the_standardised_band(fit, skewed):
    one, other = fit("direct", skewed, True), fit("direct", skewed[:, ::-1], True)
    assert_allclose(one.band(X), other.band(X), atol=1e-7)
    assert_allclose(one.cdf_band(X), other.cdf_band(X), atol=1e-6)
    assert_allclose(one.probability(X, X + 1), other.probability(X, X + 1), atol=1e-6)


def test_bands_cover_a_skewed_density_over_the_whole_line(fit):
    law, x, covered = LAWS["gamma(8)"], np.linspace(-14, 14, 561), []
    for seed in range(40):
        rows = draw("gamma(8)", "unequal 0.25, 0.75", 1000, seed)
        result = fit("direct", rows, M=27.0, q=48)
        pairs = [
            (result.band(x), law.pdf(x)),
            (result.cdf_band(x), law.cdf(x)),
            (result.probability(X[8:9], X[14:15]), law.cdf(X[14]) - law.cdf(X[8])),
        ]
        covered.append([np.all((low <= true) & (true <= high)) for (low, high), true in pairs])
    assert np.all(np.sum(covered, axis=0) >= 36)
    assert np.ptp(result.band(X), axis=0).max() < 0.2


def test_the_stochastic_band_lies_inside_the_band(fit, skewed):
    result = fit("direct", skewed, True)
    (lower, upper), (inner_lower, inner_upper) = result.band(X), result.stochastic_band(X)
    assert np.all((lower <= inner_lower) & (inner_lower <= inner_upper) & (inner_upper < upper))


def test_too_small_a_class_is_empty_or_raised(fit):
    rows = draw("mixture ±2", "normal 0.25", 2000, 0)
    empty = fit("direct", rows, True, M=1.0)
    assert empty.outcome is Outcome.EMPTY
    raised = fit("direct", rows, True, M=1.0, may_raise_M=True)
    assert raised.outcome is Outcome.BAND
    assert_allclose(raised.chosen.M, 2 * empty.chosen.smallest_M)


def test_the_least_true_bound_has_room_for_the_error_of_standardising(fit):
    x, covered = np.linspace(-6, 6, 241), 0
    for seed in range(150):
        rows = draw("normal", "normal 1", 250, seed)
        loc, scale = rows[:, 0].mean(), np.sqrt(np.cov(rows.T, ddof=0)[0, 1])
        lower, upper = fit("direct", rows, True, M=0.2821, q=32).band(x)
        truth = scale * LAWS["normal"].pdf(loc + scale * x)
        covered += np.all((lower <= truth) & (truth <= upper))
    assert covered >= 147

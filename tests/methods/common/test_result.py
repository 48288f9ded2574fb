"""What every method's result must do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.laws import LAWS
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._methods.common.result import Outcome

X = np.array([-40.0, -1.3, 0.2, 0.9, 13.0])
WITH_M = ["inversion", "direct", "paper"]


@pytest.fixture(scope="module", params=[*WITH_M, "adaptive", "hull"])
def result(request, fit, skewed):
    if request.param not in WITH_M:
        method = "direct" if request.param == "hull" else "adaptive"
        return KotlarskiBand(method=method).fit(skewed)._solved().result
    return fit(request.param, skewed, True)


def test_answers_do_not_depend_on_the_other_points(result):
    for bounds in (result.band, result.cdf_band, lambda x: result.probability(x, x + 1)):
        assert_allclose(np.array(bounds(X))[:, 2:3], bounds(X[2:3]), atol=1e-9)


def test_no_points_give_no_bounds(result):
    none = X[:0]
    for bounds in (result.band, result.cdf_band, result.quantile_band):
        assert np.shape(bounds(none)) == (2, 0)
    assert np.shape(result.probability(none, none)) == (2, 0)


def test_quantile_bounds_invert_the_cdf_bounds(result):
    p = np.array([0.45, 0.5, 0.55])
    lower, upper = result.quantile_band(p)
    assert_allclose([result.cdf_band(lower)[1], result.cdf_band(upper)[0]], [p, p])


@pytest.mark.parametrize("method", WITH_M)
@pytest.mark.parametrize(
    "changes",
    [{"q": 0}, {"M": 1e7}, {"max_frequency": 100.0, "n_frequencies": 3}, {"max_frequency": 0.01}],
    ids=str,
)
def test_extreme_settings_give_a_band_around_the_truth(fit, skewed, method, changes):
    result, x = fit(method, skewed, **{"M": 40.0} | changes), X[1:4]
    assert result.outcome is Outcome.BAND
    lower, upper = result.band(x)
    truth = LAWS["gamma(8)"].pdf(x - 0.3)
    assert np.all((lower <= truth) & (truth <= upper) & np.isfinite(upper))

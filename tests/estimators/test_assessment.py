"""`test` and `score`."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import trapezoid

from benchmarks import laws
from kotlarski_sk import KotlarskiBand
from kotlarski_sk.exceptions import DataError, ParameterError


def test_the_truth_is_accepted_and_a_shift_rejected(fitted):
    true, shifted = fitted.test(stats.norm()), fitted.test(stats.norm(0.5))
    assert true.statistic < true.critical_value < shifted.statistic
    assert 0 < shifted.pvalue < 0.01 < 0.05 < true.pvalue <= 1


def test_size_and_power():
    law, size, power = laws.LAWS["gamma(5)"], 0, 0
    for seed in range(30):
        band = KotlarskiBand(M=300, method="direct", n_bootstrap=300)
        band.fit(laws.draw("gamma(5)", "skewed 0.5", 2000, seed))
        size += band.test(law.pdf).pvalue < 0.05
        power += band.test(lambda x: law.pdf(x - 0.3)).pvalue < 0.05
    assert size <= 4
    assert power >= 27


@pytest.mark.parametrize(
    "density",
    [
        stats.norm(50, 10).pdf,
        stats.Normal(mu=50, sigma=10),
        lambda x: math.exp(-((x - 50) ** 2) / 200) / math.sqrt(200 * math.pi),
    ],
)
def test_a_density_may_come_in_any_form_and_units(direct, Y, density):
    expected = direct.fit(Y).test(stats.norm()).statistic
    assert direct.fit(50 + 10 * Y).test(density).statistic == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "density",
    [
        0.4,
        stats.poisson(2),
        stats.gamma,
        stats.norm([0, 1]),
        stats.norm([0, 1, 2]),
        stats.norm(0, -1),
        stats.norm.cdf,
        lambda x: 2 * stats.norm.pdf(x),
        lambda x: stats.norm.pdf(x) * (1 + x),
    ],
)
def test_what_is_no_density_is_refused(direct, Y, density):
    with pytest.raises(ParameterError, match="pdf must be"):
        direct.fit(Y).test(density)


def test_the_score_estimates_a_constant_minus_the_squared_error(fitted):
    points = np.linspace(-12, 12, 2401)
    truth = stats.norm.pdf(points)
    expected = trapezoid(truth**2 - (fitted.predict(points) - truth) ** 2, points) * fitted.scale_
    held_out = laws.draw("normal", "normal 0.5", 20_000, seed=2)
    assert fitted.score(held_out) == pytest.approx(expected, abs=0.02)
    assert fitted.score(held_out + 1) < fitted.score(held_out) - 0.05


def test_rows_that_cannot_be_scored_are_refused(direct, Y):
    with pytest.raises(DataError, match="No row"):
        direct.fit(Y).score(Y * [1, np.nan])
    with pytest.raises(DataError, match="expecting 2 features"):
        direct.score(Y[:, [0, 1, 1]])


def test_only_automatic_frequencies_are_continued(Y):
    automatic = KotlarskiBand(M=15, q=8).fit(Y)
    reach, law = automatic.frequencies_[-1], stats.norm()
    same, longer = (KotlarskiBand(M=15, q=8, max_frequency=reach + t).fit(Y) for t in (0, 1.5))
    assert automatic.test(law).critical_value == pytest.approx(longer.test(law).critical_value)
    assert same.test(law).critical_value < automatic.test(law).critical_value

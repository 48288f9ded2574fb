"""Situations that users of deconvolution run into, with known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import trapezoid

from benchmarks import laws
from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk.datasets import make_measurements
from kotlarski_sk.exceptions import OutlierWarning

LAW = laws.LAWS["gamma(8)"]
POINTS = np.linspace(-2.5, 4, 66)


@pytest.fixture(params=["inversion", "direct"])
def band(request):
    return KotlarskiBand(M=30, method=request.param)  # the law's own is 26


@pytest.fixture
def assert_useful(band, covers):
    def check(rows, unit=1):
        bounds = band.fit(rows).band(unit * POINTS)
        assert covers(bounds, LAW.pdf(POINTS) / unit)
        assert np.mean(bounds.upper - bounds.lower) * unit < 0.15

    return check


def draw(errors=0.5, n=2000, **options):
    return make_measurements(n, LAW, errors=errors, **options).Y


@pytest.mark.parametrize("k", [4, 7])
def test_measurements_missing_in_any_column(band, assert_useful, k):
    rows = draw(n_measurements=k) + np.arange(k)
    rows[np.random.default_rng(0).random(rows.shape) < 0.4] = np.nan
    assert_useful(rows)
    assert band.n_rows_dropped_ == np.sum(np.isfinite(rows).sum(axis=1) < 2) > 0


@pytest.mark.parametrize("errors", [[0, 0.5], [0.5, 0]])
def test_one_measurement_is_exact(assert_useful, errors):
    assert_useful(draw(errors))


def test_errors_of_two_sizes_at_random(assert_useful):
    assert_useful(draw(laws.Mixture([0.5, 0.5], [0, 0], [0.2, 1])))


def test_a_second_instrument_that_reads_too_high(band, assert_useful):
    plain = band.fit(draw()).band(POINTS)
    assert_useful(draw() + np.array([0, 20]))
    assert_allclose(band.band(POINTS), plain, atol=1e-6)
    assert band.diagnostics_.mean_difference == pytest.approx(-20, abs=0.05)


@pytest.mark.parametrize(("sd", "n"), [(4, 2000), (1, 2000), (1, 50_000)])
def test_values_rounded_to_whole_numbers(assert_useful, sd, n):
    assert_useful(np.round(sd * draw(n=n)), unit=sd)


@pytest.mark.parametrize("column", [0, 1])
def test_only_one_column_is_rounded(direct, covers, column):
    rows = draw(n=40_000)
    rows[:, column] = np.round(rows[:, column])
    bounds = direct.fit(rows).band(POINTS)
    assert covers(bounds, LAW.pdf(POINTS))
    assert np.mean(bounds.upper - bounds.lower) < 0.15


@pytest.mark.parametrize("columns", [[0], [1], [0, 1]])
def test_one_value_of_a_million(method, warned, columns):
    rows = draw(n=500)
    rows[123, columns] = 1e6
    band = KotlarskiBand(M=30, method=method)
    assert "row 123 (" in warned(band.fit, rows)[OutlierWarning]
    assert not (band.band(POINTS).lower > band.band(POINTS).upper).any()
    assert (band.pdf(POINTS) >= 0).all()


@pytest.mark.parametrize("estimator", [KotlarskiBand(), KotlarskiBand(method="direct"), LiVuong()])
def test_narrow_data_with_exponential_errors_on_a_wide_grid(estimator):
    rows = 0.01 * draw(stats.expon(-0.5, 0.5))
    points = np.sinh(np.linspace(-17, 17, 40_001)) / 1000
    values = estimator.fit(rows).pdf(points)
    assert values.min() >= 0
    assert trapezoid(values, points) == pytest.approx(1, abs=1e-4)
    assert values[np.abs(points) > 1].max() == 0


def test_informative_survey_weights_cover_the_population(covers):
    points = np.linspace(-3, 3, 61)
    truth, weighted, unweighted = stats.norm.pdf(points), 0, 0
    band = KotlarskiBand(M=15, method="direct")
    for seed in range(100):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=3000)
        chance = 0.1 + 0.6 / (1 + np.exp(-2 * x))
        taken = rng.random(x.size) < chance
        rows = x[taken, None] + rng.normal(0, 0.5, (taken.sum(), 2))
        weighted += covers(band.fit(rows, sample_weight=1e4 / chance[taken]).band(points), truth)
        unweighted += seed < 5 and covers(band.fit(rows).band(points), truth)
    assert weighted >= 91  # 95 less two standard errors
    assert unweighted == 0


@pytest.mark.parametrize(("method", "draws", "least"), [("direct", 100, 95), ("inversion", 25, 24)])
def test_an_unbiased_instrument_on_a_small_subsample(method, draws, least, covers):
    x, covered = np.linspace(-3, 3, 61), 0
    for seed in range(draws):
        rng = np.random.default_rng(seed)
        Y = rng.normal(size=(2000, 1)) + rng.normal([0, 2, 2], [1.5, 0.3, 0.3], (2000, 3))
        Y[rng.random(2000) > 0.08, 0] = np.nan
        fitted = KotlarskiBand(M=15, method=method).fit(Y)
        covered += covers(fitted.cdf_band(x), stats.norm.cdf(x))
    assert covered >= least

import pickle

import dask.array
import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import trapezoid

from benchmarks.real_studies import LEVELS, POWERS, positive_data
from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import load_diet
from kotlarski_sk.exceptions import (
    DataError,
    LevelDependentErrorWarning,
    OutlierWarning,
    ParameterError,
    ZerosWarning,
)

T = stats.lognorm(0.4, scale=50)
X = T.ppf([0.05, 0.3, 0.5, 0.8, 0.97])


@pytest.fixture(scope="module")
def intakes():
    return positive_data("lognormal × lognormal", 0.3, 3000, seed=0)[0]


@pytest.fixture(scope="module")
def on_logs(intakes):
    return KotlarskiBand(method="direct", power=0).fit(intakes)


@pytest.mark.parametrize("kind", POWERS)
@pytest.mark.parametrize(("method", "automatic"), [("inversion", False), ("adaptive", True)])
def test_every_result_is_for_the_long_run_mean(kind, method, automatic, covers):
    Y, x, density = positive_data(kind, 0.5, 4000, seed=1)
    band = KotlarskiBand(method=method, power="auto" if automatic else POWERS[kind][0]).fit(Y)
    assert covers(band.band(x), density)
    assert covers(band.cdf_band(x), LEVELS)
    assert covers(band.quantile_band(LEVELS), x)
    assert covers(band.probability(x[[9, 49]], [x[69], np.inf]), [0.6, 0.5])
    assert_allclose(band.quantile(LEVELS[24:75:25]), x[24:75:25], rtol=0.04)
    grid = np.linspace(0, 4 * x[-1], 4000)
    assert trapezoid(band.pdf(grid) * grid, grid) == pytest.approx(Y[:, 0].mean(), rel=0.02)
    assert covers(band.band(x), band.pdf(x))
    assert_allclose(band.cdf(band.quantile(LEVELS)), LEVELS)


def test_logs_alone_give_the_geometric_mean_and_the_band_allows_for_the_gap(intakes, on_logs):
    logs = KotlarskiBand(method="direct").fit(np.log(intakes))
    assert np.exp(logs.quantile_band(0.5).upper) < T.median() < on_logs.quantile_band(0.5).upper
    wider = np.ptp(np.log(on_logs.quantile_band(0.5))) / np.ptp(logs.quantile_band(0.5))
    assert 1.1 < wider < 1.6


def test_a_density_is_tested_on_the_original_scale(on_logs):
    assert on_logs.test(T).pvalue > 0.05
    assert on_logs.test(stats.lognorm(0.4, scale=43)).pvalue < 0.01
    assert on_logs.test(stats.norm(54, 60)).pvalue < 0.01


def test_no_level_is_negative(on_logs):
    far = np.array([-np.inf, -1, 0, 1e300, np.inf, np.nan])
    assert_allclose(on_logs.band(far), [[0, 0, 0, 0, 0, np.nan]] * 2, atol=1e-6)
    lower, upper = on_logs.cdf_band(far)
    assert_allclose(upper, [0, 0, 0, 1, 1, np.nan], atol=1e-6)
    assert_allclose(lower, upper, atol=0.005)  # some mass may lie past every row
    assert on_logs.quantile_band([0, 1])[0][0] == 0
    assert on_logs.probability(-5, 50) == on_logs.probability(None, 50)


@pytest.mark.parametrize("power", [0, 0.3, 1, "auto"])
@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.filterwarnings("ignore::kotlarski_sk.KotlarskiWarning")
def test_the_units_do_not_matter(intakes, power, unit):
    band, Y = KotlarskiBand(method="direct", M=100, power=power), intakes[:500].copy()
    Y[:3, 0] = 0
    expected = np.array(band.fit(Y).band(X))
    assert_allclose(np.array(band.fit(unit * Y).band(unit * X)) * unit, expected, rtol=1e-5)


def test_a_zero_stands_for_a_tenth_of_its_row(intakes):
    band, Y, filled = KotlarskiBand(method="direct", M=100, power=0.2), *np.array([intakes] * 2)
    Y[:9, 0], filled[:9, 0] = 0, Y[:9, 1] / 10
    Y[9], filled[9] = 0, np.nan
    assert_allclose(band.fit(filled).band(X), band.fit(Y).band(X))
    assert band.n_rows_dropped_ == 1
    assert "11, each taken as 10%" in str(band.summary())


@pytest.mark.parametrize("power", [0.5, "auto"])
def test_zeros_alone_give_a_band_that_says_nothing(fit, power):
    assert fit(np.zeros((50, 2)), power=power).band(1) == (0, np.inf)


def test_a_power_streams_and_is_stored(intakes, on_logs):
    band = KotlarskiBand(method="direct", power=0)
    for batch in np.split(intakes, [1, 2000]):
        band = pickle.loads(pickle.dumps(band.partial_fit(batch)))
    assert_allclose(band.band(X), on_logs.band(X), rtol=1e-4)
    lazy = dask.array.from_array(intakes, chunks=(1000, 2))
    assert_allclose(band.fit(lazy).band(X), on_logs.band(X), rtol=1e-4)


def test_the_first_batch_or_partition_chooses_an_automatic_power():
    Y = positive_data("square root", 0.5, 6000, seed=0)[0]
    band = KotlarskiBand(method="direct", M=100, power="auto")
    with pytest.raises(DataError, match="first batch"):
        band.partial_fit(Y[:50])
    chosen = band.partial_fit(Y[:3000]).power_
    assert chosen == pytest.approx(0.5, abs=0.15)
    assert band.partial_fit(Y[3000:]).power_ == chosen
    assert band.fit(dask.array.from_array(Y, chunks=(3000, 2))).power_ == chosen
    with pytest.raises(ParameterError, match="earlier rows"):
        band.set_params(power=None).partial_fit(Y)


def test_what_a_power_cannot_take_is_refused(intakes):
    for power in (0, 1, "auto"):
        with pytest.raises(DataError, match=r"-9 in row 3000, column 1.*not negative"):
            KotlarskiBand(power=power).fit(np.vstack([intakes, [5, -9]]))
    for wrong in ({"power": 2}, {"power": "log"}, {"power": True}, {"power": 0, "method": "paper"}):
        with pytest.raises(ParameterError, match="power"):
            KotlarskiBand(**wrong).fit(intakes)


@pytest.mark.parametrize("nutrient", ["protein", "fibre"])
def test_the_warning_of_growing_errors_leads_to_a_quiet_fit(nutrient, direct, warned):
    Y = load_diet(nutrient)
    assert "power='auto'" in warned(direct.fit, Y)[LevelDependentErrorWarning]
    assert not warned(direct.set_params(power="auto").fit, Y)


@pytest.mark.parametrize("kind", ["density", "cdf"])
def test_the_figure_is_on_the_original_scale(on_logs, intakes, kind):
    display = on_logs.plot(kind=kind, histogram=True, li_vuong=True, true_density=T.pdf)
    plt.close(display.figure_)
    assert 10 < display.x[0] < 25 < 130 < display.x[-1] < 220
    for curve in (display.estimate, display.li_vuong):
        assert np.abs(curve - display.truth).max() < 0.35 * display.truth.max()
    heights, edges = display.histogram
    if kind == "density":
        counts = np.histogram(intakes.mean(axis=1) - np.diff(intakes).mean() / 2, edges)[0]
        assert_allclose(heights * np.diff(edges) * len(intakes), counts, atol=1.01)


def test_small_real_values_are_not_taken_for_codes(direct, warned):
    Y = np.ceil(12 * positive_data("gamma × gamma", 0.2, 8000, seed=0)[0])
    Y[:24, 1] = np.repeat([1, 2, 4], 8)
    assert OutlierWarning not in warned(direct.fit, np.log(Y))
    assert OutlierWarning not in warned(direct.set_params(power=0).fit, Y)
    Y[:8, 1] = 99999
    assert "99999" in warned(direct.fit, Y)[OutlierWarning]


@pytest.mark.parametrize("power", [0, 0.5, "auto"])
@pytest.mark.parametrize("zero", [0, 5.4e-79])
def test_a_few_zeros_pass_and_many_are_warned_of(direct, warned, power, zero):
    Y, band = load_diet()[:2000], direct.set_params(power=power, M=100)
    Y[::50, 0] = zero
    assert not warned(band.fit, Y).keys() & {ZerosWarning, OutlierWarning}
    Y[::4, 0] = zero
    assert "of the values are zeros" in warned(band.fit, Y)[ZerosWarning]

"""Each allowance is as large as its level asks. Coverage alone is too high to show a shortfall."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._hermite import grid_band, smoothness
from kotlarski_sk._hermite.grid_band import GRID

LAW = stats.gamma(8, loc=10)
NODES = np.flatnonzero((GRID * 8 % 1 == 0) & (np.abs(GRID) <= 3))


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    return LAW.rvs((1500, 1), rng) + rng.gamma(2, 1, (1500, 2)) - 2


def naive_quantile(rows, band, t, alpha):
    """Of the largest studentised moment under the true law, with a multiplier for each row."""
    scale = band.scale_
    first, second = ((rows - rows.mean(axis=0)) / scale).T
    x = (LAW.ppf((np.arange(4000) + 0.5) / 4000) - band.loc_) / scale
    waves = np.exp(1j * np.outer(t, x))
    value, slope = waves.mean(axis=1)[:, None], (1j * x * waves).mean(axis=1)[:, None]
    terms = (1j * first * value - slope) * np.exp(1j * np.outer(t, second))
    scores = stats.zscore(np.vstack([terms.real, terms.imag]), axis=1) / np.sqrt(len(rows))
    maxima = np.abs(scores @ np.random.default_rng(1).normal(size=(len(rows), 3000))).max(axis=0)
    return np.quantile(maxima, 1 - alpha)


@pytest.mark.parametrize("alpha", [0.05, 0.2])
def test_the_bootstrap_value_is_the_quantile_of_a_naive_bootstrap(rows, alpha):
    band = KotlarskiBand(M=300, alpha=alpha).fit(rows)
    naive = naive_quantile(rows, band, band.frequencies_, alpha)
    assert naive - 0.08 < band.critical_value_ < naive + 0.2


def test_the_test_of_a_density_has_the_naive_critical_value(rows):
    band = KotlarskiBand(M=300, method="direct", max_frequency=2.0).fit(rows)
    naive = naive_quantile(rows, band, band.frequencies_, 0.05)
    assert band.test(LAW).critical_value == pytest.approx(naive, abs=0.1)


def test_the_analytic_value_spends_alpha_on_four_bounds_a_frequency(rows):
    band = KotlarskiBand(M=300, critical_value="analytic").fit(rows)
    z = stats.norm.isf(0.05 / (4 * band.frequencies_.size))
    assert band.critical_value_ == pytest.approx(z / np.sqrt(1 - z * z / len(rows)))


@pytest.mark.parametrize("method", ["inversion", "direct"])
def test_far_from_the_data_the_band_holds_the_whole_class(rows, method):
    band = KotlarskiBand(M=300, method=method).fit(rows)
    largest = np.sqrt(300) * smoothness.envelope(np.array([20.0]))[0]
    assert band.band(band.loc_ + 20 * band.scale_).upper * band.scale_ >= 0.99 * largest


@pytest.mark.parametrize("kind", ["density", "distribution"])
def test_simulated_errors_leave_the_direct_band_at_under_its_level(rows, kind):
    # With the worst bias at each point, the noise must stay within what is left of the band.
    result = KotlarskiBand(M=300, method="direct", alpha=0.1).fit(rows)._solved().result
    errors = result.linear.errors(getattr(grid_band, f"{kind}_rows")(result.chosen.q)[NODES])
    upper = (result.band if kind == "density" else result.cdf_band)(GRID[NODES])[1]
    room = np.where(upper < 1, upper - errors.value - errors.largest_bias, np.inf)
    draws = errors.noise[0] @ np.random.default_rng(0).normal(size=(errors.noise.shape[-1], 4000))
    assert (draws > room[:, None]).any(axis=0).mean() < 0.11


def test_the_direct_bounds_on_a_share_allow_for_noise_at_their_level(rows):
    result = KotlarskiBand(M=300, method="direct").fit(rows)._solved().result
    ends = np.array([-1.0, 0.2]), np.array([0.5, 2.0])
    errors = result.linear.errors(smoothness.interval_functionals(*ends, result.chosen.q))
    room = result.probability(*ends)[1] - errors.value - errors.largest_bias
    assert np.all(room >= stats.norm.isf(0.025) * np.linalg.norm(errors.noise[0], axis=1))


def test_where_no_row_fell_the_direct_band_allows_for_one(rows):
    def at_far_point(rows):
        band = KotlarskiBand(M=1e5, method="direct").fit(rows)
        result, z = band._solved().result, (far - band.loc_) / band.scale_
        errors = result.linear.errors(smoothness.density_functionals(np.array([z]), band.q_))
        return errors.value[0], np.linalg.norm(errors.noise[0, 0])

    far = LAW.mean() - 5 * LAW.std()
    (before, sd), (after, _) = at_far_point(rows), at_far_point(np.vstack([rows, [far, far]]))
    assert 0 < after - before < sd


def test_survey_weights_give_the_variance_of_a_weighted_mean(rows):
    weights = np.random.default_rng(2).lognormal(size=len(rows))
    sample = KotlarskiBand().partial_fit(rows, sample_weight=weights)._data.sample
    shares = weights / weights.sum()
    naive = shares**2 @ (rows[:, 0] - shares @ rows[:, 0]) ** 2
    assert_allclose(sample.mean_and_covariance(lambda first, _: first[None])[1], naive)

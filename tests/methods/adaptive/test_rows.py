"""What the rows' means add to the draws: small errors, far tails, spikes and narrow modes."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks.harness import covers
from benchmarks.laws import Mixture
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._methods.common.row_means import RowMeans

pytestmark = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")

LEVELS = np.concatenate([[1e-6], np.linspace(0.002, 0.998, 250), [1 - 1e-5]])


def measured(law, n, error_sd, seed=0):
    rng = np.random.default_rng(seed)
    return law.rvs(n, random_state=rng)[:, None] + error_sd * rng.normal(size=(n, 2))


def plain(rows):
    return Sample(*rows.T, np.full(len(rows), 1 / len(rows)), np.full(len(rows), len(rows) ** -2.0))


@pytest.mark.parametrize("n", [30, 150])
def test_without_errors_the_rows_band_has_its_level(n):
    found = [RowMeans.of(plain(measured(stats.uniform(), n, 0, seed)), 0.2) for seed in range(400)]
    share = np.mean([covers((each.lower, each.upper), each.knots) for each in found])
    assert share == pytest.approx(0.8, abs=0.055)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.floats(0.01, 3), st.sampled_from([-1, 1]))
def test_the_bounds_for_any_law_hold_point_masses_behind_skewed_errors(seed, scale, sign):
    rng, x = np.random.default_rng(seed), np.array([-1e-6, 1e-6, 1, 2 - 1e-6, 2 + 1e-6])
    rows = 2 * (rng.random((3000, 1)) < 0.3) + sign * scale * (rng.exponential(size=(3000, 2)) - 1)
    bounds = RowMeans.of(plain(rows), 1e-3).for_any_law(x)
    assert covers(bounds, np.array([0, 0.7, 0.7, 0.7, 1]))


def test_errors_of_the_origin_and_the_scale_move_the_rows_bounds():
    sample, x = plain(measured(stats.norm(), 20_000, 0.01)), np.linspace(-3, 3, 61)
    for error, law in [("origin_error", stats.norm(0.2)), ("stretch_error", stats.norm(0, 1.1))]:
        assert not covers(RowMeans.of(sample, 0.05).for_any_law(x), law.cdf(x))
        assert covers(RowMeans.of(replace(sample, **{error: 0.1}), 0.05).for_any_law(x), law.cdf(x))


def test_points_without_mass_are_no_rows():
    sample = plain(measured(stats.norm(), 400, 0.5))
    kept = np.arange(400) % 2 * 2
    holed = Sample(sample.first, sample.second, kept * sample.mass, kept**2 * sample.mass**2)
    assert linear_problem(holed).with_heavy_rows(holed) is linear_problem(holed)
    assert np.isfinite(RowMeans.of(holed, 0.05).for_any_law(np.linspace(-5, 5, 11))).all()


def test_the_errors_effect_is_that_of_a_normal_convolution():
    rows, x = RowMeans.of(plain(measured(stats.norm(), 20_000, 0.5)), 0.05), np.linspace(-6, 6, 301)
    expected = stats.norm.cdf(x) - stats.norm.cdf(x, scale=np.sqrt(1.125))
    assert_allclose(stats.norm.cdf(x) @ rows.effect_of_errors(x), expected, atol=7e-4)


@pytest.mark.parametrize(("law", "n"), [(stats.norm(7), 30), (stats.gamma(3), 400)])
def test_small_errors_give_nearly_the_band_of_exact_values(law, n):
    band = KotlarskiBand().fit(measured(law, n, 0.15 * law.std()))
    assert covers(band.cdf_band(law.ppf(LEVELS)), LEVELS)
    widths = np.ptp(band.cdf_band(law.ppf(np.linspace(0.25, 0.75, 11))), axis=0)
    assert 0.8 < widths.mean() / (2 * stats.ksone.isf(0.025, n)) < 1.4


@pytest.mark.parametrize("method", ["inversion", "adaptive"])
def test_a_quantile_is_bounded_near_the_rows_or_not_at_all(method):
    rows = measured(stats.uniform(5, 6), 38, 0.1).round(1)
    band = KotlarskiBand(method=method).fit(rows)
    lower, upper = band.quantile_band([0.05, 0.5, 0.95])
    assert (lower[0], upper[2]) == (-np.inf, np.inf)
    assert 6 < lower[1] < 8 < upper[1] < 10
    bounds = np.ravel(band.quantile_band(LEVELS))
    assert np.all(np.isinf(bounds) | (np.abs(bounds - 8) < 3.7))
    assert_array_equal(
        pickle.loads(pickle.dumps(band)).quantile_band(LEVELS), bounds.reshape(2, -1)
    )


@pytest.mark.parametrize(
    ("law", "error_sd"), [(stats.lognorm(1.5), 4.5), (stats.lognorm(2), 0.3), (stats.cauchy(), 1)]
)
def test_heavy_tails_are_covered(law, error_sd):
    band = KotlarskiBand(method="adaptive").fit(measured(law, 1500, error_sd))
    assert covers(band.cdf_band(law.ppf(LEVELS)), LEVELS)
    assert covers(
        band.probability(law.ppf(LEVELS[:-25]), law.ppf(LEVELS[25:])), LEVELS[25:] - LEVELS[:-25]
    )
    assert covers(band.quantile_band([0.95]), law.ppf([0.95]))
    assert band.quantile_band(0.95).upper < 4 * law.ppf(0.95)


def test_mass_beyond_the_grid_is_bounded_by_the_rows_there():
    law = Mixture([0.997, 0.003], [0, 100], [1, 1])
    band = KotlarskiBand(method="adaptive").fit(measured(law, 10_000, 1.0))
    assert band.loc_ + 12 * band.scale_ < 90
    for lower, upper in (band.probability(90, np.inf), band.probability(90, 110)):
        assert lower < 0.003 < upper < 0.008
    assert band.probability(90, np.inf).lower > 0
    assert band.band(100).upper > 0.003 / band.scale_


def test_a_narrow_mode_that_the_data_resolve_is_covered():
    law, x = Mixture([0.04, 0.96], [-0.7, 0], [0.1, 1]), np.linspace(-2, 2, 201)
    band = KotlarskiBand(method="adaptive").fit(measured(law, 6000, 0.1))
    assert band.frequencies_[-1] > 20
    assert covers(band.band(x), law.pdf(x))


def test_only_weights_that_are_heavy_in_a_tail_add_to_the_direct_band():
    rows, rng = measured(stats.norm(), 2000, 0.5), np.random.default_rng(1)

    def unchanged(weights):
        sample = KotlarskiBand().partial_fit(rows, sample_weight=weights)._data.standardised
        return linear_problem(sample).with_heavy_rows(sample) is linear_problem(sample)

    assert unchanged(None)
    assert unchanged(rng.lognormal(size=2000))
    assert not unchanged(1 + np.exp(-rows.mean(axis=1)))

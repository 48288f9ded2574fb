"""The adaptive band, its draws, and its hull with the band for an automatic M."""

import pickle

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks.calibration import holds
from benchmarks.laws import LAWS, draw, true_smoothness
from kotlarski_sk import KotlarskiBand, SieveDimensionSearch
from kotlarski_sk._methods.adaptive import draws
from kotlarski_sk._methods.adaptive.envelope import Envelope
from kotlarski_sk._methods.adaptive.prior import NODES
from kotlarski_sk._methods.common.smoothness_rules import automatic_bound
from kotlarski_sk.exceptions import ParameterError, SearchWarning

X = np.linspace(-3, 3, 61)


def adaptive(rows, sample_weight=None, **parameters):
    return KotlarskiBand(method="adaptive", **parameters).fit(rows, sample_weight=sample_weight)


def answers(band, x=X):
    bounds = band.band(x), band.cdf_band(x), band.probability(x[:-1], x[1:])
    return np.hstack([*bounds, band.quantile_band([0.2, 0.5, 0.9])])


@pytest.fixture(scope="module")
def rows():
    return draw("gamma(2)", "skewed 0.5", 600, seed=0)


@pytest.fixture(scope="module")
def band(rows):
    return adaptive(rows)


def test_edges_and_corners_are_covered():
    """With two thirds of either stretch, several more of these fits fail."""
    found = [
        holds(adaptive(draw(law, "normal 0.5", 2000, seed)), law)
        for law in ("exponential", "uniform", "asymmetric Laplace", "beta(3, 1)")
        for seed in range(6)
    ]
    densities, distributions = np.sum(found, axis=0)
    assert densities >= 22
    assert distributions >= 20


def test_the_band_is_widest_where_the_density_is_steep():
    rows = draw("exponential", "normal 0.5", 2000, seed=0)
    edge, tail = np.ptp(adaptive(rows).band([-1, 1.5]), axis=0)
    assert edge > 6 * tail


def test_the_draws_means_vary_as_the_mean_of_the_noisier_column_does():
    rng, n = np.random.default_rng(0), 4000
    rows = rng.normal(size=(n, 1)) + rng.normal(0, [1.2, 0.2], (n, 2))
    fitted = adaptive(rows)
    means = fitted.scale_ * fitted._solved().adaptive.draws.masses @ NODES
    assert means.std() == pytest.approx(rows[:, 0].std() / np.sqrt(n), rel=0.25)


def test_the_draws_move_with_an_origin_that_few_rows_fix():
    rng, n = np.random.default_rng(0), 2000
    rows = rng.normal(size=(n, 1)) + rng.normal([0, 2, 2], [1.5, 0.3, 0.3], (n, 3))
    rows[100:, 0] = np.nan
    fitted = adaptive(rows)
    means = fitted.scale_ * fitted._solved().adaptive.draws.masses @ NODES
    assert means.std() == pytest.approx(1.5 / np.sqrt(100), rel=0.25)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.floats(1e-9, 0.999), st.floats(1e-9, 0.999))
def test_a_higher_level_gives_a_wider_envelope(band, first, second):
    found = band._solved().adaptive.draws
    wide, narrow = (Envelope(found, 0.5, a, 600, np.inf).density() for a in sorted([first, second]))
    assert np.all((wide[0] <= narrow[0]) & (narrow[0] < narrow[1]) & (narrow[1] <= wide[1]))


def test_the_seed_fixes_the_band_and_does_not_touch_the_estimate(rows, band):
    assert_array_equal(answers(adaptive(rows)), answers(band))
    other = adaptive(rows, random_state=1)
    assert 0 < np.abs(answers(other) - answers(band)).mean() < 0.02
    assert_allclose(other.pdf(X), band.pdf(X), atol=1e-3)


def test_order_batches_counts_and_pickles_change_nothing(rows, band):
    batched = KotlarskiBand(method="adaptive").partial_fit(rows[400:]).partial_fit(rows[:400])
    lazy = adaptive(da.from_array(rows, chunks=(250, 2)))
    for twin in (batched, lazy, pickle.loads(pickle.dumps(band))):
        assert_allclose(answers(twin), answers(band), atol=1e-8)
    counts = np.arange(len(rows)) % 2 + 1
    repeated = adaptive(np.repeat(rows, counts, axis=0))
    assert_allclose(
        answers(adaptive(rows, counts, weight_type="counts")), answers(repeated), atol=1e-8
    )


@pytest.mark.parametrize("standardize", [True, False])
def test_units_and_origin_carry_over(rows, band, standardize):
    moved = adaptive(120 + 20 * rows, standardize=standardize)
    x, p = 120 + 20 * X, [0.1, 0.6]
    assert_allclose(20 * np.array(moved.band(x)), band.band(X), atol=1e-8)
    assert_allclose(moved.probability(x[:-9], x[9:]), band.probability(X[:-9], X[9:]), atol=1e-8)
    assert_allclose(moved.quantile_band(p), 120 + 20 * np.array(band.quantile_band(p)))
    assert_allclose(moved.quantile(p), 120 + 20 * band.quantile(p))
    assert moved.resolution_ == pytest.approx(20 * band.resolution_)


def test_the_tails_allow_for_what_the_sample_may_have_missed(band):
    assert band.cdf_band(-6).upper >= 1 - 0.05 ** (1 / 600)
    assert band.band(-6).upper > 0.003
    assert band.band([-np.inf, np.inf]).upper.tolist() == [0, 0]
    assert band.quantile_band([0, 1]).lower[0] == -np.inf


def test_a_model_that_fits_badly_widens_the_band(warned):
    rng, fitted = np.random.default_rng(0), KotlarskiBand(method="adaptive")
    rows = rng.normal(size=(20_000, 1)) + rng.uniform(-1, 1, (20_000, 2))
    rows[:, 1] += (rows[:, 0] - rows[:, 1]) * np.sign(rows[:, 0]) / 2
    rows[rng.random(20_000) < 0.3] *= 0.1
    warned(fitted.fit, rows)
    assert "times the noise" in str(fitted.summary())


@pytest.mark.parametrize("method", ["inversion", "direct"])
def test_an_automatic_m_gives_the_hull_and_a_stated_one_does_not(rows, band, method):
    hull = KotlarskiBand(method=method).fit(rows)
    pure = KotlarskiBand(method=method, M=hull.M_).fit(rows)
    parts = np.array([answers(pure), answers(band)])
    both, found = np.array([parts[:, 0].min(axis=0), parts[:, 1].max(axis=0)]), answers(hull)
    assert_allclose(found[:, : X.size], both[:, : X.size], atol=1e-9)
    # The rows may cut the pure band's probabilities, and never the adaptive band's.
    assert np.all((found[0] <= parts[1, 0] + 1e-9) & (parts[1, 1] <= found[1] + 1e-9))
    assert np.all((both[0] <= found[0] + 1e-3) & (found[1] <= both[1] + 1e-3))
    assert not np.allclose(answers(hull), answers(pure))
    assert_array_equal(answers(pickle.loads(pickle.dumps(hull))), answers(hull))
    assert [each.to_dict()["kind"] for each in (hull, pure, band)] == ["hull", "pure", "adaptive"]
    assert "adaptive" in str(hull.summary())
    assert "adaptive" not in str(pure.summary()).lower()


def test_the_automatic_m_of_a_hull_is_near_the_true_one():
    ratios = [
        automatic_bound(KotlarskiBand().partial_fit(rows)._data.standardised, hull=True)
        / true_smoothness(law)
        for law in ("mixture ±2", "Gumbel")
        for rows in (draw(law, "normal 0.5", 1000, seed) for seed in range(5))
    ]
    assert 0.45 < stats.gmean(ratios) < 1.5


def test_a_stated_m_computes_no_draws_and_a_search_computes_them_once(rows, monkeypatch):
    calls, noise = [], draws._whitened_noise
    monkeypatch.setattr(draws, "_whitened_noise", lambda *a: calls.append(a) or noise(*a))
    KotlarskiBand(method="direct", M=300).fit(rows).cdf_band(X)
    assert not calls
    with pytest.warns(SearchWarning):
        search = SieveDimensionSearch(KotlarskiBand(method="direct"), [8, 16]).fit(rows)
    search.best_estimator_.sensitivity()
    assert len(calls) == 1


def test_sensitivity_shows_the_adaptive_band_beside_the_pure_ones(rows, band):
    hull = KotlarskiBand(method="direct").fit(rows)
    found = hull.sensitivity(X)
    assert_array_equal(found.adaptive, band.band(X))
    assert_allclose(np.maximum(found.upper[1], found.adaptive.upper), hull.band(X).upper)
    assert_array_equal(found.plot(Figure().subplots()).adaptive_.get_ydata(), found.adaptive.lower)
    assert hull.set_params(M=300).fit(rows).sensitivity(X).adaptive is None


def test_the_adaptive_method_has_no_q_or_m(rows, band):
    assert_array_equal(answers(adaptive(rows, q=2, M=1e-6)), answers(band))
    assert np.isnan(band.M_)
    assert "bound M" not in str(band.summary())
    assert band.plot(ax=Figure().subplots()).band_.get_label() == "95% band (adaptive)"
    with pytest.raises(ParameterError, match="uses no M"):
        band.sensitivity()
    with pytest.raises(ParameterError, match="uses no q"):
        SieveDimensionSearch(band).fit(rows)


def test_the_estimate_follows_an_edge():
    law, x = LAWS["exponential"], np.linspace(-4, 6, 1001)
    fitted = KotlarskiBand(M=1e5, method="direct").fit(draw("exponential", "normal 0.5", 5000, 0))
    assert fitted.pdf(-1.4) < 0.01
    assert np.abs(fitted.cdf(x) - law.cdf(x)).max() < 0.04
    assert_allclose(
        fitted.quantile([0.25, 0.5, 0.9]), stats.expon.ppf([0.25, 0.5, 0.9], -1), atol=0.07
    )

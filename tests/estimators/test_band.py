"""What a fitted band answers, under each method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import trapezoid
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from benchmarks import laws
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._data.sample import Sample
from kotlarski_sk.exceptions import DataError, ParameterError

quick = settings(derandomize=True, database=None, deadline=None, max_examples=15)


def test_the_band_holds_the_truth_and_says_something(fitted, x, covers):
    band = fitted.band(x)
    assert covers(band, stats.norm.pdf(x))
    assert np.mean(band.upper - band.lower) < (0.8 if fitted.method == "paper" else 0.2)
    assert_allclose(fitted.predict(x), (band.lower + band.upper) / 2)


def test_fitted_attributes(fitted, Y):
    assert fitted.loc_ == pytest.approx(Y[:, 0].mean())
    assert fitted.scale_ == pytest.approx(np.cov(Y.T, ddof=0)[0, 1] ** 0.5)
    assert fitted.M_ == 15
    assert 2 < fitted.critical_value_ < 5
    assert fitted.eta_ > 0
    assert np.ndim(fitted.delta_) == 0 or len(fitted.delta_) == len(fitted.frequencies_)
    assert (np.diff(fitted.frequencies_, prepend=0) > 0).all()


def test_changing_an_attribute_changes_no_result(direct, Y):
    before = direct.fit(Y).test(stats.norm())
    direct.frequencies_[:] = -1
    assert direct.test(stats.norm()) == before


def test_showing_an_estimator_computes_nothing_and_names_nothing_private(Y, monkeypatch):
    fitted, streaming = KotlarskiBand(M=15).fit(Y), KotlarskiBand().partial_fit(Y)
    calls = []
    monkeypatch.setattr(type(fitted._solved().result), "gap", property(calls.append))
    monkeypatch.setattr(
        "kotlarski_sk._estimators.band.fit_band", lambda *given: calls.append(given)
    )
    for estimator in (fitted, streaming):
        assert "kotlarski_sk._" not in f"{estimator!r} {estimator._repr_html_()}"
    assert calls == []


def test_a_solver_cut_short_widens_the_band_and_reports_it(Y, x):
    full, short = (KotlarskiBand(M=15, max_iter=count).fit(Y) for count in (40, 2))
    assert (short.band(x).upper >= full.band(x).upper - 1e-3).all()
    assert (short.band(x).lower <= full.band(x).lower + 1e-3).all()
    assert 0 <= full.gap_ < 0.1 < short.gap_


def test_nothing_is_answered_before_a_fit(direct):
    assert not hasattr(direct, "q_")
    assert not hasattr(direct, "n_rows_used_")
    for name in ("band", "pdf", "cdf_band", "quantile_band", "probability", "sensitivity", "test"):
        with pytest.raises(NotFittedError):
            getattr(direct, name)(0.5)


def test_the_same_input_gives_the_same_band(fitted, Y, x):
    assert_array_equal(clone(fitted).fit(Y[::-1]).band(x), fitted.band(x))


@pytest.mark.parametrize(("factor", "origin"), [(1e-7, -3e-6), (1e6, 5e8)])
def test_units_and_origin_carry_over(fitted, Y, x, factor, origin):
    moved = clone(fitted).fit(origin + factor * Y)
    band = np.array(moved.band(origin + factor * x)) * factor
    assert_allclose(band, fitted.band(x), atol=1e-6)
    assert_allclose(moved.pdf(origin + factor * x) * factor, fitted.pdf(x), atol=1e-6)


@quick
@given(power=st.floats(-7, 6), origin=st.floats(-1e3, 1e3), step=st.sampled_from([1e-6, 0.5]))
def test_units_and_origin_carry_over_with_automatic_settings(Y, x, power, origin, step):
    rows, factor = np.round(Y / step) * step, 10**power
    plain = KotlarskiBand(method="direct").fit(rows)
    moved = KotlarskiBand(method="direct").fit(factor * (rows + origin))
    points = factor * (x + origin)
    assert_allclose(np.array(moved.band(points)) * factor, plain.band(x), atol=1e-7)
    assert_allclose(moved.cdf_band(points), plain.cdf_band(x), atol=1e-7)
    median = np.array(moved.quantile_band(0.5)) / factor - origin
    assert_allclose(median, plain.quantile_band(0.5), atol=1e-6)
    assert moved.score(factor * (rows + origin)) == pytest.approx(plain.score(rows))


@quick
@given(points=st.lists(st.floats(), min_size=1, max_size=6))
def test_an_answer_never_depends_on_the_other_points(fitted, points):
    for call in (fitted.band, fitted.cdf_band, fitted.predict, fitted.pdf):
        alone = np.transpose([call(point) for point in points])
        assert_allclose(call(points), alone, rtol=1e-12, atol=1e-14)


def test_missing_infinite_and_no_points(fitted):
    points = [np.nan, -np.inf, np.inf]
    assert_array_equal(fitted.pdf(points), [np.nan, 0, 0])
    assert_array_equal(fitted.predict(points), [np.nan, 0, 0])
    assert_array_equal(fitted.cdf_band(points), [[np.nan, 0, 1]] * 2)
    assert np.isnan(fitted.quantile_band(np.nan)).all()
    assert np.isnan(fitted.probability(np.nan, 0)).all()
    for call in (fitted.band, fitted.cdf_band, fitted.quantile_band, fitted.probability):
        assert np.shape(call([])) == (2, 0)
    assert fitted.predict([]).shape == fitted.pdf([]).shape == (0,)


def test_many_points_are_answered_like_few(direct, Y):
    points = np.linspace(-3, 3, 150_001)
    assert_array_equal(direct.fit(Y).predict(points)[::5000], direct.predict(points[::5000]))


def test_pdf_is_a_density_near_the_truth(fitted):
    points = np.linspace(-15, 15, 6001)
    values = fitted.pdf(points)
    assert values.min() >= 0
    assert trapezoid(values, points) == pytest.approx(1, abs=1e-4)
    assert_allclose(values, stats.norm.pdf(points), atol=0.06)
    lower, upper = fitted.band(points)
    assert ((lower - 1e-3 <= values) & (values <= upper + 1e-3)).all()


def test_cdf_band_is_monotone_and_tighter_than_the_integrated_band(fitted, covers):
    points = np.linspace(-8, 8, 801)
    band = fitted.cdf_band(points)
    assert covers(band, stats.norm.cdf(points))
    assert (np.diff(band) >= 0).all()
    assert 0 <= np.min(band) <= np.max(band) <= 1
    lower, upper = fitted.band(points[:401])
    assert np.diff(fitted.cdf_band(0))[0] < 0.7 * trapezoid(upper - lower, points[:401])


def test_quantile_band_inverts_the_cdf_band(fitted, covers):
    levels = np.linspace(0, 1, 21)
    band = fitted.quantile_band(levels)
    assert covers(band, stats.norm.ppf(levels))
    assert_array_equal(np.sort(band), band)
    lower, upper = fitted.quantile_band(0.5)
    assert fitted.cdf_band(lower).upper == pytest.approx(0.5, abs=0.02)
    assert fitted.cdf_band(upper).lower == pytest.approx(0.5, abs=0.02)


def test_probability(fitted, covers):
    start, stop = np.array([-1, 0.5]), np.array([1, 0.7])
    band = fitted.probability(start, stop)
    assert covers(band, stats.norm.cdf(stop) - stats.norm.cdf(start))
    assert band.lower[0] > 0.35
    assert band.upper[1] < 0.2
    assert_allclose(fitted.probability(0.5, 0.7), np.array(band)[:, 1], atol=1e-8)
    assert fitted.probability(b=0.3) == fitted.cdf_band(0.3)
    assert_allclose(fitted.probability(a=0.3), 1 - np.array(fitted.cdf_band(0.3))[::-1])
    assert fitted.probability() == (1, 1)
    assert fitted.probability(2, 2) == (0, 0)


def test_bad_intervals_are_refused(direct, Y):
    with pytest.raises(DataError, match="lower end"):
        direct.fit(Y).probability(1, 0)
    with pytest.raises(DataError, match="one length"):
        direct.probability([0, 1], [2, 3, 4])


def test_sensitivity_equals_a_refit_and_does_not_revisit_the_rows(fitted, Y, x, monkeypatch):
    refit = clone(fitted).set_params(M=150).fit(Y).band(x)
    monkeypatch.delattr(Sample, "transforms")
    monkeypatch.delattr(Sample, "mean_and_covariance")
    found = fitted.sensitivity(x, M=[150])
    assert_array_equal([found.lower[0], found.upper[0]], refit)
    assert np.mean(found.upper - found.lower) > np.mean(np.diff(fitted.band(x), axis=0))
    assert fitted.M_ == 15


def test_sensitivity_shows_which_bounds_the_data_reject(direct):
    direct.fit(laws.draw("mixture ±2", "normal 0.25", 2000, seed=0))
    least = direct.smallest_M_
    found = direct.sensitivity(0, M=[0.9 * least, 1.1 * least])
    assert np.isnan(found.upper[:, 0]).tolist() == [True, False]
    assert 15 < found.smallest_M < laws.true_smoothness("mixture ±2")
    assert direct.sensitivity().upper.shape == (3, 101)


@pytest.mark.parametrize("bounds", [[], "auto", [15, -1], [np.nan]])
def test_bad_bounds_are_refused(direct, Y, bounds):
    with pytest.raises(ParameterError, match="M must"):
        direct.fit(Y).sensitivity(0, M=bounds)


def test_the_plug_in_bound_is_the_same_for_every_method(method, Y, x, covers):
    band = KotlarskiBand(q=7, M="plugin", method=method, max_frequency=2).fit(Y)
    reference = KotlarskiBand(M="plugin", method="direct", max_frequency=2).fit(Y)
    assert band.M_ == reference.M_ != KotlarskiBand(method="direct").fit(Y).M_
    assert covers(band.band(x), stats.norm.pdf(x))


def test_a_lower_level_narrows_and_the_analytic_value_widens(Y, x):
    widths = [
        np.mean(np.diff(KotlarskiBand(M=15, **given).fit(Y).band(x), axis=0))
        for given in ({"alpha": 0.3}, {}, {"critical_value": "analytic"})
    ]
    assert widths[0] < widths[1] < widths[2]


def test_the_paper_band_is_shown_only_where_it_is_meant(Y):
    band = KotlarskiBand(q=4, M=15, method="paper").fit(Y)
    assert band.to_frame().x.max() == pytest.approx(band.loc_ + 2 * band.scale_)


def test_none_is_an_open_end(direct, Y):
    direct.fit(Y)
    assert direct.probability(None, 1) == direct.cdf_band(1)
    assert direct.probability(1, None) == direct.probability(1, np.inf)

"""Fits that end without a band, and fits in the data's own units."""

import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.integrate import trapezoid

from benchmarks import laws
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._hermite.functions import hermite_functions
from kotlarski_sk._methods.common import smoothness_rules
from kotlarski_sk.exceptions import (
    EmptyBandWarning,
    ModelRejectedWarning,
    UninformativeDataWarning,
)

CERTIFIED = ["inversion", "direct"]


def assert_says_nothing(band):
    assert band.band(0) == (0, np.inf)
    assert band.cdf_band(0) == band.probability(0, 1) == (0, 1)
    assert band.quantile_band(0.5) == (-np.inf, np.inf)


@pytest.fixture(scope="module")
def bimodal():
    return laws.draw("mixture ±2", "normal 0.25", 2000, seed=0)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows * [1, -1], "no clear positive covariance"),
        (lambda rows: np.column_stack([rows[:, 0], rows[::-1, 1]]), "no clear positive"),
        (lambda rows: rows * [1, 0] + 3, "column 1 is 3"),
        (lambda rows: rows * 0, "column 0 is 0"),
        (lambda rows: rows[:10], "rows is 10"),
    ],
)
def test_data_that_say_nothing_give_a_valid_band(method, Y, spoil, message):
    with pytest.warns(UninformativeDataWarning, match=message):
        band = KotlarskiBand(method=method).fit(spoil(Y))
    assert_says_nothing(band)
    assert band.test(stats.norm(9, 1)).pvalue == 1
    assert np.isfinite(band.score(Y))
    points = np.linspace(-20, 20, 4001)
    assert trapezoid(band.pdf(points), points) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("name", ["inversion", "paper"])
def test_too_few_rows_for_the_critical_value(name, Y):
    with pytest.warns(UninformativeDataWarning, match="too few for a critical value"):
        band = KotlarskiBand(method=name, alpha=1e-8).fit(Y[:25])
    assert_says_nothing(band)


@pytest.mark.parametrize("name", CERTIFIED)
def test_an_empty_set_is_nan_and_names_an_m_that_works(name, bimodal, x):
    with pytest.warns(EmptyBandWarning, match="smallest M") as caught:
        band = KotlarskiBand(M=1, method=name).fit(bimodal)
    for answer in (band.band(x), band.predict(x), band.cdf_band(x), band.quantile_band(0.5)):
        assert np.isnan(answer).all()
    assert np.isnan(band.probability([0, -np.inf], 1)).all()
    named = float(re.search(r"about (\S+)\. ", str(caught[0].message))[1])
    assert named == pytest.approx(band.smallest_M_, rel=0.01)
    lower, upper = KotlarskiBand(M=1.2 * named, method=name).fit(bimodal).band(x)
    assert (lower <= upper).all()


def test_the_papers_set_can_be_empty_too(bimodal):
    with pytest.warns(EmptyBandWarning):
        band = KotlarskiBand(q=1, M=1e-6, method="paper").fit(bimodal)
    assert np.isnan(band.band(0)).all()


@pytest.mark.parametrize("name", CERTIFIED)
def test_the_tiniest_m_still_has_a_sensitivity(name, Y):
    with pytest.warns(EmptyBandWarning):
        band = KotlarskiBand(M=1e-12, method=name).fit(Y)
    assert np.isnan(band.sensitivity(0).upper).all()
    assert np.isfinite(band.sensitivity(0, M=15).upper).all()


@pytest.mark.parametrize("name", CERTIFIED)
def test_an_automatic_m_that_is_too_small_is_raised(name, bimodal, monkeypatch):
    monkeypatch.setattr(smoothness_rules, "automatic_bound", lambda sample, hull: 1.0)
    band = KotlarskiBand(method=name).fit(bimodal)
    assert band.M_ > band.smallest_M_ > 1
    assert np.isfinite(band.band(0)).all()


@pytest.mark.parametrize("name", ["direct", "adaptive"])
def test_a_model_that_no_m_saves_is_rejected(name, warned):
    band = KotlarskiBand(method=name)
    rng = np.random.default_rng(0)
    rows = rng.integers(2, size=(20_000, 1)) + rng.normal(0, 0.01, (20_000, 2))
    assert ModelRejectedWarning in warned(band.fit, rows)
    assert_says_nothing(band)


def test_without_standardising_the_data_are_used_as_given(method, Y, x, covers):
    band = KotlarskiBand(M=100, method=method, standardize=False).fit(0.3 + 1.2 * Y)
    assert (band.loc_, band.scale_) == (0, 1)
    assert covers(band.band(x), stats.norm(0.3, 1.2).pdf(x))


@pytest.mark.parametrize("name", CERTIFIED)
@pytest.mark.parametrize(("mean", "sd"), [(0, 0.4), (3, 1), (0, 3)])
def test_an_automatic_m_allows_for_the_datas_own_units(name, mean, sd, Y, x, covers):
    band = KotlarskiBand(method=name, standardize=False).fit(mean + sd * Y)
    assert smoothness_rules.normal_smoothness(mean, sd) < band.M_
    assert covers(band.band(mean + sd * x), stats.norm.pdf(x) / sd)


@pytest.mark.parametrize(("mean", "sd"), [(120, 20), (8 * np.pi, 1), (0, 0.01), (0, 1e60)])
def test_units_far_from_standard_never_give_a_narrow_band(method, mean, sd, Y):
    band = KotlarskiBand(method=method, standardize=False)
    with pytest.warns(ModelRejectedWarning, match="standardize=True"):
        band.fit(mean + sd * Y)
    assert_says_nothing(band)
    assert (
        band.test(stats.norm(mean, sd)).pvalue > 0.05 > band.test(stats.norm(mean + sd, sd)).pvalue
    )
    with pytest.warns(EmptyBandWarning, match="standardize=True"):
        band.set_params(M=15).fit(mean + sd * Y)
    assert_array_equal(band.band(mean), [np.nan, np.nan])


@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (1.5, 0.7), (-2, 2)])
def test_the_smoothness_of_a_normal_law_equals_its_hermite_sum(mean, sd):
    points, step = np.linspace(-25, 25, 2001, retstep=True)
    theta = step * stats.norm(mean, sd).pdf(points) @ hermite_functions(points, 200)
    expected = np.sum((2.0 * np.arange(201) + 1) ** 4 * theta**2)
    assert smoothness_rules.normal_smoothness(mean, sd) == pytest.approx(expected)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone

from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk.exceptions import DataError, UninformativeDataWarning, WeightsWarning

COUNTS = np.random.default_rng(0).integers(0, 3, 600)
SURVEY = np.random.default_rng(0).uniform(0.2, 3, 600)


def test_counts_equal_repeated_rows(method, Y, x):
    band = KotlarskiBand(M=5000, q=7, method=method)
    repeated = clone(band).fit(np.repeat(Y, COUNTS, axis=0))
    assert_allclose(band.fit(Y, sample_weight=COUNTS).band(x), repeated.band(x), atol=1e-8)
    assert band.diagnostics_.weight_type == "counts"
    assert band.diagnostics_.effective_n == COUNTS.sum()
    assert band.n_rows_dropped_ == np.sum(COUNTS == 0)


def test_counts_equal_repeated_rows_for_li_vuong(Y, x):
    repeated = LiVuong().fit(np.repeat(Y, COUNTS, axis=0))
    assert_allclose(LiVuong().fit(Y, sample_weight=COUNTS).predict(x), repeated.predict(x))


@settings(derandomize=True, database=None, deadline=None, max_examples=10)
@given(power=st.floats(-30, 30))
def test_survey_weights_have_no_scale(Y, x, power):
    band = KotlarskiBand(method="direct", weight_type="survey")
    expected = clone(band).fit(Y, sample_weight=SURVEY).band(x)
    assert_allclose(band.fit(Y, sample_weight=SURVEY * 10**power).band(x), expected, atol=1e-9)


def test_fractions_are_survey_weights_with_kishs_effective_n(direct, Y):
    found = direct.fit(Y, sample_weight=1e4 * SURVEY).diagnostics_
    assert found.weight_type == "survey"
    assert found.effective_n == pytest.approx(SURVEY.sum() ** 2 / (SURVEY @ SURVEY))
    assert direct.loc_ == pytest.approx(np.average(Y[:, 0], weights=SURVEY))


def test_equal_survey_weights_are_no_weights(fitted, Y, x):
    band = clone(fitted).set_params(weight_type="survey").fit(Y, sample_weight=30_000)
    assert_allclose(band.band(x), fitted.band(x), atol=1e-6)


@pytest.mark.parametrize("size", [12, 30_000])
def test_large_whole_weights_need_their_kind_said(direct, Y, warned, size):
    weights = np.full(len(Y), size)
    assert "weight_type='survey'" in warned(direct.fit, Y, sample_weight=weights)[WeightsWarning]
    direct.set_params(weight_type="counts")
    assert WeightsWarning not in warned(direct.fit, Y, sample_weight=weights)


def test_fractions_cannot_be_counts(direct, Y):
    with pytest.raises(DataError, match="whole numbers"):
        direct.set_params(weight_type="counts").fit(Y, sample_weight=SURVEY)


def test_one_dominant_weight_leaves_too_few_rows(direct, Y):
    with pytest.warns(UninformativeDataWarning, match="effective number"):
        direct.fit(Y, sample_weight=np.append(1e4, SURVEY[1:]))


def test_a_row_that_was_not_measured_needs_no_weight(direct, Y):
    rows = np.vstack([[np.nan, 1], Y])
    assert direct.fit(rows, sample_weight=np.append(np.nan, SURVEY)).n_rows_dropped_ == 1


def test_weights_labelled_in_another_order_are_refused(direct, Y):
    frame = pd.DataFrame(Y, columns=["a", "b"]).assign(w=np.linspace(0.5, 2, len(Y)))
    rows = frame.sort_values("a")[["a", "b"]]
    with pytest.raises(DataError, match="another order"):
        direct.fit(rows, sample_weight=frame.w)
    matched = direct.fit(rows, sample_weight=frame.w.loc[rows.index]).loc_
    assert matched == pytest.approx(np.average(frame.a, weights=frame.w))

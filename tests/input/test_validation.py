"""Tables, weights and points in every form that users hold them, and bad ones."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone

from kotlarski_sk import KotlarskiBand, LiVuong, SieveDimensionSearch
from kotlarski_sk.exceptions import DataError, KotlarskiError, OutlierWarning

ROWS = np.arange(60.0).reshape(30, 2)


def with_cell(value, dtype=object):
    rows = ROWS.astype(dtype)
    rows[7, 1] = value
    return rows


BAD_TABLES = {
    "None": (None, "2-D"),
    "1-D": (ROWS[:, 0], "2-D.*long_to_wide"),
    "3-D": (ROWS[None], "2-D"),
    "one column": (ROWS[:, :1], "measured twice"),
    "transposed": (np.zeros((2, 1001)), r"Y\.T"),
    "ragged": ([[1, 2], [3]], "differ in length"),
    "sparse": (sparse.csr_array(ROWS), "dense"),
    "text": (with_cell("n/a"), "'n/a' in row 7, column 1"),
    "text in a list": (with_cell("n/a").tolist(), "'n/a' in row 7, column 1"),
    "text in a frame": (pd.DataFrame(ROWS).assign(z="Ann").rename(columns=str), "'Ann' in row 0"),
    "complex": (ROWS + 1j, "Complex"),
    "one complex": (with_cell(np.complex128(1j)), "no real number.*row 7"),
    "dates": (ROWS.astype(int).astype("datetime64[D]"), "dates"),
    "one duration": (with_cell(np.timedelta64(3, "ns")), "no real number.*row 7"),
    "infinity": (with_cell(-np.inf, float), "-inf in row 7, column 1.*NaN"),
    "huge": (with_cell(1e200, float), "1e\\+200 in row 7"),
    "widest float": (with_cell(np.finfo(np.longdouble).max, np.longdouble), "in row 7"),
    "minute": (ROWS * 1e-200, "Multiply"),
    "no rows": (ROWS[:0], "at least 3"),
    "two rows": (ROWS[:2], "at least 3"),
    "no complete row": (ROWS * [1, np.nan], "0 sample.*among 30"),
}


@pytest.mark.parametrize("estimator", [KotlarskiBand, LiVuong, SieveDimensionSearch])
@pytest.mark.parametrize(("table", "message"), BAD_TABLES.values(), ids=BAD_TABLES)
def test_a_bad_table_is_refused_with_its_cause(estimator, table, message):
    with pytest.raises(DataError, match=message):
        estimator().fit(table)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones(29), "one weight a row"),
        (np.ones((30, 1)), "one weight a row"),
        (with_cell(-1, float)[:, 1], "-1 in row 7"),
        (with_cell(np.nan, float)[:, 1], "nan in row 7"),
        (with_cell(np.inf, float)[:, 1], "inf in row 7"),
        (with_cell("x")[:, 1].tolist(), "'x' in row 7"),
        (np.zeros(30), "weight above zero"),
    ],
)
def test_bad_weights_are_refused(direct, weights, message):
    with pytest.raises(DataError, match=message):
        direct.fit(ROWS, sample_weight=weights)


def test_a_fault_in_a_later_block_is_given_its_own_row(direct):
    rows = np.zeros((140_000, 2))
    rows[139_000, 0] = np.inf
    with pytest.raises(DataError, match="row 139000, column 0"):
        direct.fit(rows)


def masked(rows):
    return np.ma.masked_equal(np.nan_to_num(rows, nan=-9999), -9999)


FORMS = {
    "frame": pd.DataFrame,
    "Float64": lambda rows: pd.DataFrame(rows).astype("Float64"),
    "Int64": lambda rows: pd.DataFrame(rows).astype("Int64"),
    "Arrow": lambda rows: pd.DataFrame(rows).convert_dtypes(dtype_backend="pyarrow"),
    "objects with NA": lambda rows: pd.DataFrame(rows).astype("Int64").astype(object),
    "categories": lambda rows: pd.DataFrame(rows).astype("category"),
    "masked": masked,
    "masked integers": lambda rows: masked(rows).astype(int),
    "list of masked rows": lambda rows: list(masked(rows)),
    "None": lambda rows: np.where(np.isnan(rows), None, rows).tolist(),
    "Decimal": lambda rows: [[Decimal(value) for value in row] for row in rows],
    "float32": lambda rows: rows.astype(np.float32),
    "Fortran order": np.asfortranarray,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_a_table_gives_the_same_band(direct, Y, x, form):
    rows = np.round(100 * Y)
    rows[:7, 0] = rows[5:12, 1] = np.nan
    expected = clone(direct).fit(rows).band(100 * x)
    direct.fit(form(rows))
    assert (direct.n_rows_used_, direct.n_rows_dropped_) == (588, 12)
    assert_allclose(direct.band(100 * x), expected, rtol=1e-9)


def test_the_fit_keeps_no_view_of_the_input(direct, Y, x):
    rows = Y.copy()
    expected = clone(direct).fit(Y).band(x)
    direct.partial_fit(rows)
    rows[:] = 0
    assert_array_equal(direct.band(x), expected)


@pytest.mark.parametrize(
    "estimator",
    [
        KotlarskiBand(method="direct"),
        LiVuong(),
        SieveDimensionSearch(KotlarskiBand(method="direct"), [0, 1, 2, 8], rho=1),
    ],
)
@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.SearchWarning")
def test_a_failed_fit_leaves_the_estimator_as_it_was(estimator, Y, x):
    estimator = clone(estimator).fit(pd.DataFrame(Y, columns=["a", "b"]))
    before, state = estimator.predict(x), dict(vars(estimator))
    outlying = np.vstack([Y[:, [0, 1, 0]] + [0, 0, 1] * Y[::-1, :1], [[-9999, 0, 0]]])
    for rows, failure in [(np.ones((2, 3)), KotlarskiError), (outlying, OutlierWarning)]:
        with pytest.raises(failure):
            estimator.fit(rows)
        assert vars(estimator).keys() == state.keys()
        assert all(vars(estimator)[name] is value for name, value in state.items())
        assert_array_equal(estimator.predict(x), before)


def test_points_come_as_numbers_lists_columns_or_rows(direct, Y, x):
    expected = np.array(direct.fit(Y).band(x))
    for points in (list(x), pd.Series(x), x[:, None], np.column_stack([x - 1, x + 1])):
        assert_allclose(direct.band(points), expected, atol=1e-12)
    assert_array_equal(direct.band(np.column_stack([x, x * np.nan])), expected)
    assert direct.band(x[3]) == tuple(expected[:, 3])
    assert {type(direct.predict(0)), type(direct.pdf(0)), *map(type, direct.band(0))} == {float}


def test_missing_and_overflowing_rows_of_points(direct, Y):
    direct.fit(Y)
    assert_array_equal(direct.predict([[np.nan, None], [1e308, 1e308]]), [np.nan, 0])
    assert np.isnan(direct.predict(np.ma.masked_equal([0, 1], 1))).tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "points", "message"),
    [
        ("predict", np.zeros((4, 1)), r"x\.ravel\(\)"),
        ("band", np.zeros((4, 3)), "rows of 2"),
        ("band", np.zeros((2, 2, 2)), "shape"),
        ("band", None, "x is None"),
        ("pdf", [0, "one"], "'one' in row 1"),
        ("quantile_band", 50, "from 0 to 1"),
        ("quantile_band", [[0.5]], "1-D"),
    ],
)
def test_bad_points_are_refused(direct, Y, call, points, message):
    with pytest.raises(DataError, match=message):
        getattr(direct.fit(Y), call)(points)

"""Frames of pandas, polars, pyarrow and Dask mean the same, and rows are never mismatched."""

import datetime
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from kotlarski_sk import HermiteSieve, long_to_wide
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._input.labels import as_labels
from kotlarski_sk._input.validation import as_floats, as_table
from kotlarski_sk.exceptions import DataError, DataTypeError

nan, BIG = np.nan, 2**60


def to_pandas(table):
    return table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)


LIBRARIES = {
    "pandas": to_pandas,
    "pandas on Arrow": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.from_arrow,
    "pyarrow": lambda table: pa.concat_tables([table[:2], table[2:]]),
    "record batch": lambda table: table.to_batches()[0],
    "Dask": lambda table: dd.from_pandas(to_pandas(table), npartitions=2),
}
every_library = pytest.mark.parametrize("convert", LIBRARIES.values(), ids=LIBRARIES)


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@every_library
def test_every_library_gives_the_same_band(direct, Y, x, convert):
    rows, weights = np.round(100 * Y), np.linspace(0.5, 2, len(Y))
    rows[:7, 0] = rows[5:12, 1] = nan
    expected = clone(direct).fit(rows, sample_weight=weights).band(100 * x)
    a, b = (pa.array(column, from_pandas=True) for column in rows.T)
    table = pa.table({"a": a.cast(pa.int64()), "b": b.cast(pa.float32())})
    direct.fit(convert(table), sample_weight=convert(pa.table({"w": weights}))["w"])
    assert direct.n_rows_dropped_ == 12
    assert_allclose(direct.band(100 * x), expected, rtol=1e-9)


@every_library
def test_odd_kinds_of_numbers_and_nulls(convert):
    table = pa.table(
        {
            "whole": [BIG + 1, None, 3],
            "decimal": [Decimal("1.5"), Decimal("2.5"), None],
            "flag": [True, None, False],
            "empty": pa.array([None] * 3, pa.float64()),
        }
    )
    expected = [[BIG, 1.5, 1, nan], [nan, 2.5, nan, nan], [3, nan, 0, nan]]
    if convert is LIBRARIES["Dask"]:  # which turns Python objects into text
        table, expected = table.select([0, 3]), np.array(expected)[:, [0, 3]]
    assert_array_equal(as_floats(convert(table), "Y"), expected)


@every_library
@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (datetime.date(2020, 1, 2), "2020-01-02.* row 0, column 1"),
        (datetime.datetime(2020, 1, 2), "dates or durations"),
        (datetime.timedelta(3), "dates or durations"),
        ("12", "text '12' in row 0, column 1"),
        ("<0.5", "'<0.5' in row 0, column 1 .*censored"),
    ],
)
def test_dates_and_text_are_never_measurements(direct, convert, cell, message):
    with pytest.raises(DataTypeError, match=message):
        direct.fit(convert(pa.table({"a": [1.0, 2, 3, 4], "b": [cell] * 4})))


def test_a_polars_frame_keeps_its_names_in_every_call(direct, Y):
    frame = pl.DataFrame(Y, ["a", "b"], orient="row")
    assert direct.fit(frame).feature_names_in_.tolist() == ["a", "b"]
    assert_allclose(direct.pdf(frame), direct.pdf(Y.mean(axis=1)))
    sieve = HermiteSieve(2).fit(frame)
    assert_array_equal(sieve.transform(frame), HermiteSieve(2).fit_transform(Y))
    for call in (direct.pdf, sieve.transform):
        with pytest.raises(DataError, match="same order"):
            call(frame[["b", "a"]])


def test_a_query_must_be_run_first(direct):
    lazy = pl.LazyFrame({"id": [1, 1], "y": [2, 3]})
    with pytest.raises(DataTypeError, match=r"collect\(\)"):
        direct.fit(lazy)
    with pytest.raises(DataTypeError, match=r"collect\(\)"):
        long_to_wide("id", "y", lazy)


COLUMNS = [
    list,
    lambda ids: pd.Series(ids, dtype="Int64"),
    lambda ids: pd.array(ids, "Int64"),
    lambda ids: pd.Series(ids, dtype=object).astype("category"),
    lambda ids: pl.Series(ids, dtype=pl.Int64),
    lambda ids: pa.array(ids, pa.int64()),
    lambda ids: pa.array(ids, pa.int64()).dictionary_encode(),
]


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.lists(st.none() | st.integers(BIG, BIG + 3), max_size=8))
def test_large_integers_stay_distinct_labels(ids):
    for column in COLUMNS:
        labels = as_labels(column(ids), "id")
        assert [None if code < 0 else labels.names[code] for code in labels.codes] == ids


@every_library
def test_long_data_of_every_library(convert):
    visits = pa.DictionaryArray.from_arrays([1, 0, 0, None, 1], ["pre", "post"], ordered=True)
    table = pa.table(
        {"id": [BIG + 1, BIG + 1, BIG, None, BIG], "v": visits, "y": [1, 2, 3, None, 4]}
    )
    data = convert(table)
    if isinstance(data, pl.DataFrame):
        data = data.with_columns(pl.col("v").cast(pl.String).cast(pl.Enum(["pre", "post"])))
    assert_array_equal(long_to_wide("id", "y", data), [[1, 2], [3, 4]])
    assert_array_equal(long_to_wide("id", "y", data, occasion="v"), [[2, 1], [3, 4]])
    with pytest.raises(DataError, match=r"no column 'z'. The columns are 'id', 'v', 'y'"):
        long_to_wide("id", "z", data)
    with pytest.raises(DataError, match="not the whole table"):
        long_to_wide(data, "y")


def test_unordered_categories_are_sorted_and_units_keep_the_order_of_their_rows():
    units = pl.Series(list("bbaa"), dtype=pl.Enum(["a", "unused", "b"]))
    visits = pl.Series(list("zyyz"), dtype=pl.Categorical)
    assert_array_equal(long_to_wide(units, [1, 2, 3, 4], occasion=visits), [[2, 1], [3, 4]])


def test_long_columns_in_different_orders_are_refused():
    data = pd.DataFrame({"id": list("aabb"), "v": [1, 2, 1, 2], "y": [1, 2, 3, 4]})
    other = data.iloc[[2, 0, 3, 1]]
    with pytest.raises(DataError, match=r"value.loc\[unit.index\]"):
        long_to_wide(data.id, other.y)
    with pytest.raises(DataError, match="another order"):
        long_to_wide("id", "y", {"id": data.id, "y": other.y})
    for units in (data.id, list(data.id)):
        with pytest.raises(DataError, match="occasion has the row labels"):
            long_to_wide(units, data.y, occasion=other.v)
    assert_array_equal(long_to_wide(data.id, other.y.loc[data.index]), [[1, 2], [3, 4]])
    lazy = dd.from_pandas(data, npartitions=2)
    with pytest.raises(DataError, match="data=frame"):
        long_to_wide(lazy.id, lazy.y)
    with pytest.raises(DataError, match="Make occasion a column"):
        long_to_wide("id", "y", lazy, occasion=data.v)
    arrays = lazy.v.to_dask_array(lengths=True), lazy.y.to_dask_array(lengths=True)
    assert_array_equal(long_to_wide(*arrays), [[1, 3], [2, 4]])


@pytest.mark.parametrize("labels", [np.arange(600), [f"u{i:03}" for i in range(600)]])
@pytest.mark.parametrize(
    "order", [np.random.default_rng(0).permutation(600), slice(None, None, -1)]
)
def test_weights_in_another_order_than_dask_keeps_are_refused(direct, Y, labels, order):
    frame = pd.DataFrame(Y, labels, ["a", "b"]).assign(w=np.exp(Y[:, 0] / 3)).iloc[order]
    lazy, unsorted = (dd.from_pandas(frame, npartitions=2, sort=sort) for sort in (True, False))
    for rows, weights in [(lazy, frame), (frame, lazy), (unsorted, frame.sort_index())]:
        with pytest.raises(DataError, match="another order"):
            direct.fit(rows[["a", "b"]], sample_weight=weights.w)
    with pytest.raises(DataError, match="another order"):
        direct.fit(unsorted[["a", "b"]], sample_weight=lazy.w.clear_divisions())
    for rows, weights in [(lazy, lazy), (lazy, frame.sort_index()), (frame, unsorted)]:
        found = direct.fit(rows[["a", "b"]], sample_weight=weights.w).loc_
        assert found == pytest.approx(np.average(frame.a, weights=frame.w))


def test_partitions_that_each_count_from_zero_go_by_position(direct, Y):
    lazy = dd.from_pandas(pd.DataFrame(Y, columns=["a", "b"]), npartitions=3).reset_index(drop=True)
    weights = pd.Series(np.exp(Y[:, 0] / 3))
    found = direct.fit(lazy, sample_weight=weights).loc_
    assert found == pytest.approx(np.average(Y[:, 0], weights=weights))


def test_a_table_of_entries_is_checked_like_a_column():
    rows = pd.DataFrame(np.eye(3))
    table = as_table(rows, "Y")
    check_aligned(as_table(rows.set_axis([7, 8, 9]), "r"), table, "r", ndim=2)
    with pytest.raises(DataError, match="another order"):
        check_aligned(as_table(rows[::-1], "r"), table, "r", ndim=2)
    with pytest.raises(DataError, match="a row for each row of Y"):
        check_aligned(np.ones(3), table, "r", ndim=2)

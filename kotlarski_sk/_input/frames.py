"""The data frames and columns of pandas, polars and pyarrow, behind one interface."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk.exceptions import DataError, DataTypeError


@dataclass(frozen=True)
class Frame:
    """A table or one column of any library, with the `shape` and row slices of an array.

    `index` holds pandas' row labels, and is None for a library that has none.
    """

    data: Any
    index: Any = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: slice) -> "Frame":
        return Frame(self.data[rows], None if self.index is None else self.index[rows])

    def columns(self) -> Iterator[Any]:
        return iter([self.data]) if self.ndim == 1 else self.data.iter_columns()


def columns_of(table: Any) -> list[Any]:
    """Each column of a `Frame` or an array, of the same kind. A 1-D table is its one column."""
    return list(map(Frame, table.columns()) if isinstance(table, Frame) else np.atleast_2d(table.T))


def is_dask(data: Any) -> bool:
    return hasattr(data, "__dask_graph__") and hasattr(data, "to_delayed")


def is_dask_frame(data: Any) -> bool:
    """A Dask DataFrame or one of its columns, and not a Dask array."""
    return is_dask(data) and not hasattr(data, "chunks")


def as_frame(data: Any, name: str) -> Frame | None:
    """`data` without a copy, or None if it is of no data-frame library.

    A Dask frame or column is computed, so large ones must be taken apart first.
    """
    if isinstance(data, Frame):
        return data
    if isinstance(data, np.ndarray | list | tuple | int | float):
        return None
    if is_dask_frame(data):
        data = data.compute()
    try:
        found = nw.from_native(_supported(data), pass_through=True, allow_series=True)
    except nw.exceptions.DuplicateError as error:
        raise DataError(f"Two columns of {name} have one name. Rename one of them.") from error
    if isinstance(found, nw.LazyFrame):
        raise DataTypeError(
            f"{name} is a query that has not been run ({type(data).__name__}). Pass its result, "
            "which polars gives with collect()."
        )
    if not isinstance(found, nw.DataFrame | nw.Series):
        return None
    return Frame(found, data.index if hasattr(data, "iloc") else None)


def _supported(data: Any) -> Any:
    """The nearest kind of object that narwhals takes."""
    pandas, arrow = sys.modules.get("pandas"), sys.modules.get("pyarrow")
    if pandas and isinstance(data, pandas.Index):
        data = data.to_flat_index().array
    if pandas and isinstance(data, pandas.api.extensions.ExtensionArray):
        return pandas.Series(data)
    if pandas and isinstance(data, pandas.DataFrame) and not data.columns.is_unique:
        return data.set_axis(range(data.shape[1]), axis=1)
    if arrow and isinstance(data, arrow.Array):
        return arrow.chunked_array([data])
    if arrow and isinstance(data, arrow.RecordBatch):
        return arrow.Table.from_batches([data])
    return data


def names_of(table: Any) -> list[Any] | None:
    """The names of the columns of a table or a mapping, without computing it."""
    for attribute in ("column_names", "columns", "keys"):
        if hasattr(type(table), attribute):  # on the object, it could be a column's name
            names = getattr(table, attribute)
            return list(names() if callable(names) else names)
    return None


def cells(column: Any) -> Array:
    """A column's cells as Python objects, with None for nulls. No integer passes through floats."""
    missing = column.is_null().to_numpy()
    values = np.full(len(column), None, dtype=object)
    present = column.drop_nulls() if missing.any() else column
    values[~missing] = np.fromiter(present.to_list(), object, len(present))
    return values


def measurements(column: Any) -> Array:
    """A column as an array of numbers, with NaN for nulls, or else as its cells."""
    return column.to_numpy() if column.dtype.is_numeric() else cells(column)


def is_categorical(column: Any) -> bool:
    return column.dtype in (nw.Categorical, nw.Enum)


def ordered_categories(column: Any) -> list[Any] | None:
    """The categories of a column, if it states an order for them."""
    # Old versions of polars call any Categorical ordered, in the order of first appearance.
    if column.implementation.is_polars():
        return list(column.dtype.categories) if column.dtype == nw.Enum else None
    if hasattr(getattr(column.to_native(), "dtype", None), "pyarrow_dtype"):  # pandas on Arrow
        column = nw.from_native(column.to_native().array.__arrow_array__(), series_only=True)
    return column.cat.get_categories().to_list() if nw.is_ordered_categorical(column) else None

"""Checking users' measurements, weights and points, a block at a time."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import issparse

from kotlarski_sk._arrays import Array
from kotlarski_sk._censoring import CENSORED_CELL, is_censored
from kotlarski_sk._input import frames
from kotlarski_sk._limits import LARGEST_VALUE, MOST_COLUMNS
from kotlarski_sk._tallies.tally import BLOCK_ROWS
from kotlarski_sk.exceptions import DataError, DataTypeError

_WIDE_FORM = "Give one row a unit and one column a measurement; long_to_wide converts long data."


def as_table(data: Any, name: str) -> Any:
    """`data` as an array or a `Frame`, not copied if it is one already."""
    if issparse(data):
        raise DataTypeError(
            f"{name} is a sparse matrix, whose zeros cannot be told from missing values. "
            "Pass a dense array, with NaN where a value is missing."
        )
    if (frame := frames.as_frame(data, name)) is not None:
        return frame
    try:
        table = _as_array(data)
    except ValueError as error:
        raise DataError(
            f"The rows of {name} differ in length. Fill the short ones with NaN."
        ) from error
    if table.dtype.kind == "c":
        raise DataTypeError(f"Complex data not supported. Give {name} as real numbers.")
    return table


def _as_array(data: Any) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        return data
    if not isinstance(data, list | tuple):
        return np.asarray(data)
    if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, data))):
        return np.ma.stack(data)  # asarray would expose the values under the masks
    table = np.asarray(data)
    # One text cell turns all into text, and the message would name the wrong cell.
    return np.array(data, dtype=object) if table.dtype.kind in "SU" else table


def as_floats(data: Any, name: str, first_row: int = 0) -> Array:
    """`data` as floats, with NaN for None, nulls, pandas' NA and masked values."""
    table = as_table(data, name)
    if isinstance(table, frames.Frame):
        columns = [frames.measurements(column) for column in table.columns()]
        numeric = all(column.dtype.kind in "biuf" for column in columns)
        with np.errstate(over="ignore"):
            table = np.array(columns, float if numeric else object).T.reshape(table.shape)
    if isinstance(table, np.ma.MaskedArray):
        return np.where(table.mask, np.nan, as_floats(table.filled(0), name, first_row))
    if table.dtype.kind in "biuf":
        with np.errstate(over="ignore"):
            return table.astype(float, copy=False)
    if table.dtype.kind in "mM":
        raise DataTypeError(f"{name} holds dates or durations. Convert them to numbers, like days.")
    values = np.empty(table.shape)
    for index, cell in np.ndenumerate(table):
        values[index] = _number(cell, name, index, first_row)
    return values


def _number(cell: Any, name: str, index: tuple[int, ...], first_row: int) -> float:
    if cell is None or type(cell).__name__ == "NAType":
        return np.nan
    if isinstance(cell, str) and is_censored(cell):
        raise DataTypeError(
            f"{name} holds {str(cell)[:40]!r}{_place(index, first_row)}, which {CENSORED_CELL}"
        )
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise DataTypeError(
            f"{name} holds dates or durations: {cell}{_place(index, first_row)}. Leave that "
            "column out, or convert it to numbers, like days."
        )
    if isinstance(cell, str | bytes):
        problem = f"the text {str(cell)[:40]!r}"
    elif isinstance(cell, np.complexfloating | np.datetime64 | np.timedelta64):
        problem = f"a value that is no real number ({cell})"
    else:
        try:
            return float(cell)
        except (TypeError, ValueError, OverflowError) as error:
            problem = f"a value that is no real number ({error})"
    raise DataTypeError(
        f"{name} holds {problem}{_place(index, first_row)}. Convert it to numbers, with NaN for "
        "missing values (pandas.to_numeric does), and leave out columns such as names."
    )


def _place(index: tuple[int, ...], first_row: int) -> str:
    if not index:
        return ""
    column = f", column {index[1]}" if len(index) > 1 else ""
    return f" in row {first_row + index[0]}{column} (counting from 0)"


def refuse(bad: Array, values: Array, name: str, first_row: int, remedy: str) -> None:
    if bad.any():
        index = tuple(np.argwhere(bad)[0])
        raise DataError(f"{name} holds {values[index]:g}{_place(index, first_row)}. {remedy}")


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse anything but a table with at least two columns."""
    if len(shape) != 2:
        raise DataError(f"Y must be a 2-D table, but its shape is {shape}. {_WIDE_FORM}")
    if shape[1] < 2:
        raise DataError(
            f"Y has {shape[1]} feature(s) (shape={shape}) while a minimum of 2 is required: "
            f"each unit must be measured twice. {_WIDE_FORM}"
        )
    if shape[1] > MOST_COLUMNS:
        raise DataError(
            f"Y has {shape[0]} rows and {shape[1]} columns, and at most {MOST_COLUMNS} columns are "
            "taken. If each row is a series of measurements, transpose it: Y.T."
        )


def block_rows(n_columns: int) -> int:
    """Rows to take at a time: fewer of a wide table, so that a block's size stays bounded."""
    return 4 * BLOCK_ROWS // max(4, n_columns)


def _blocks(table: Any, name: str) -> Iterator[tuple[int, Array]]:
    step = block_rows(table.shape[1])
    for start in range(0, table.shape[0], step):
        yield start, as_floats(table[start : start + step], name, start)


def checked_blocks(table: Any, with_power: bool = False) -> Iterator[tuple[int, Array]]:
    """The position of each block of measurements, and its rows, if they suit any power."""
    for start, rows in _blocks(table, "Y"):
        if max(np.fmax.reduce(rows, None), -np.fmin.reduce(rows, None)) > LARGEST_VALUE:
            remedy = (
                f"Values must be finite and within ±{LARGEST_VALUE:g}. Use NaN for a missing "
                "measurement; an infinity often comes from the log of zero."
            )
            refuse(np.abs(rows) > LARGEST_VALUE, rows, "Y", start, remedy)
        if with_power:
            remedy = (
                "A power needs values that are not negative. If this marks a missing value, "
                "replace it by NaN. If the values are changes or scores, leave out power."
            )
            refuse(rows < 0, rows, "Y", start, remedy)
        yield start, rows


def as_levels(p: Any) -> Array:
    levels = as_floats(p, "p")
    if levels.ndim > 1 or (levels < 0).any() or (levels > 1).any():
        raise DataError("p must be a number or a 1-D array from 0 to 1: the median is 0.5.")
    return levels


def row_means(table: Any) -> Array:
    """The mean of each row's measurements; NaN for a row with none."""
    means = np.empty(table.shape[0])
    for start, rows in _blocks(table, "x"):
        present = ~np.isnan(rows)
        with np.errstate(invalid="ignore", over="ignore"):
            total = np.where(present, rows, 0).sum(axis=1)
            means[start : start + len(rows)] = total / present.sum(axis=1)
    return means

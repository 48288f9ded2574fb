"""Columns that name things, such as units, occasions or clusters."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._input import frames
from kotlarski_sk.exceptions import DataError


@dataclass(frozen=True)
class Labels:
    """Row i has the label `names[codes[i]]`, or none if its code is -1.

    The names come in the order of their first rows, unless the column is `ordered` by itself.
    """

    codes: Array
    names: list[Any]
    ordered: bool = False


def as_column(data: Any, name: str) -> Any:
    """Labels as a `Frame` or an array, each of which has a shape and can be sliced."""
    frame = frames.as_frame(data, name)
    if frame is not None:
        return frame
    if frames.is_dask(data):
        data = data.compute()
    # As objects, or NumPy would turn 1 and "1" into one label, and NaN into text.
    return data if isinstance(data, np.ndarray) else np.asarray(data, dtype=object)


def as_labels(data: Any, name: str) -> Labels:
    """Number the labels of a column of any library. Integers of any size stay distinct."""
    column, order = as_column(data, name), None
    if column.ndim != 1:
        raise DataError(f"{name} must be 1-D, one label a row, but its shape is {column.shape}.")
    if isinstance(column, frames.Frame):
        column, order = frames.cells(column.data), frames.ordered_categories(column.data)
    elif column.dtype == "datetime64[ns]":  # which would become a list of integers
        column = column.astype("datetime64[us]")
    numbers = {label: number for number, label in enumerate(order or ())}
    try:
        return Labels(number_labels(column.tolist(), numbers), list(numbers), order is not None)
    except TypeError as error:
        raise DataError(f"{name} must hold numbers or text, one a row ({error}).") from error


def number_labels(ids: Iterable[Any], numbers: dict[Any, int]) -> Array:
    """Each row's label as a number, -1 if missing. New ones are added to `numbers`."""

    def number(name: Any) -> int:
        known = numbers.get(name)
        if known is not None:
            return known
        return -1 if _is_missing(name) else numbers.setdefault(name, len(numbers))

    return np.fromiter(map(number, ids), np.intp)


def _is_missing(name: Any) -> bool:
    if isinstance(name, str | bytes):
        return not name.strip()
    return name is None or type(name).__name__ == "NAType" or bool(name != name)


def label_text(label: Any) -> str:
    """The same for 7 and 7.0, since a missing value turns a batch's whole numbers into floats."""
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)

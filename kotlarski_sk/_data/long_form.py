"""From long data, one row a measurement, to the wide form that the estimators take."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._data import validation
from kotlarski_sk._data.occasions import Occasions, Wording
from kotlarski_sk._extras import require
from kotlarski_sk._messages import announce, listed, quoted
from kotlarski_sk.exceptions import DataError, TruncationWarning

_FREE_CELLS = 10**7  # a table this small is never cut for its size
_CELLS_PER_VALUE = 10
_USAGE = "Call long_to_wide(units, values), or long_to_wide('id', 'value', data=table)."


def long_to_wide(
    unit: Any,
    value: Any,
    data: Any = None,
    *,
    occasion: Any = None,
    max_measurements: int | None = None,
) -> Any:
    """Turn one row a measurement into one row a unit.

    Units come in the order of their first rows. The first column is the one whose error is taken
    to have mean zero.

    Without `occasion`, a unit's measurements fill the columns in the order of its rows. They must
    then be exchangeable, or in one fixed order with no absent rows. Otherwise visits or
    instruments with different offsets share a column, and the band is wrong without a warning.

    Parameters
    ----------
    unit : 1-D array-like, or a column's name in `data`
        The unit that each measurement is of. It may be missing only where the value is.
    value : 1-D array-like, or a column's name in `data`
        The measurements. A missing one keeps its place, so later ones stay in their columns.
    data : DataFrame or mapping of columns, optional
    occasion : 1-D array-like, or a column's name in `data`, optional
        The visit or instrument of each measurement: numbers, text or dates. Each occasion that
        has a value gets a column, in sorted order: numbers by size, text alphabetically with
        "v2" before "v10", and an ordered pandas Categorical in its own order. A value must have
        an occasion, and a unit at most one value on each.
    max_measurements : int, optional
        Keep only the first so many columns, up to 1000. By default all are kept, unless they
        would be more than 1000, or make a table of over 10 million cells that is over nine
        tenths empty. Long series are then cut with a warning, and occasions are refused.

    Returns
    -------
    ndarray or DataFrame of shape (n_units, n_measurements)
        With NaN where a unit has no measurement. If `data` is a pandas DataFrame, so is this,
        with the units as its index and columns named after `value` and the occasion, or else
        numbered: sbp_home, sbp_office, or sbp_1, sbp_2.

    Examples
    --------
    >>> from kotlarski_sk import long_to_wide
    >>> units = ["b", "a", "b", "a", "b"]
    >>> long_to_wide(units, [120, 135, 124, 131, 122])
    array([[120., 124., 122.],
           [135., 131.,  nan]])

    Unit "a" missed the first visit, and the rows are in no order:

    >>> long_to_wide(units, [120, 135, 124, 131, 122], occasion=[3, 2, 1, 3, 2])
    array([[124., 122., 120.],
           [ nan, 135., 131.]])

    Weights that are repeated on each row of a unit line up in the same way:

    >>> long_to_wide(units, [2, 5, 2, 5, 2], max_measurements=1).ravel()
    array([2., 5.])
    """
    if max_measurements is not None:
        parameters.whole("max_measurements", max_measurements, 1, parameters.MOST_COLUMNS)
    ids, values = _columns(unit, value, data)
    units, _ = _numbered(ids, "unit")
    orphans = (units < 0) & ~np.isnan(values)
    if orphans.any():
        raise DataError(
            f"unit is missing in row {orphans.argmax()} (counting from 0), which has a value, and "
            f"in {orphans.sum() - 1:,} more such row(s). Fill in the units, or drop those rows."
        )
    most, occasions = max_measurements or affordable_width(units), None
    if occasion is not None:
        occasions = _occasions(occasion, data, values)
        if max_measurements is None:
            occasions.refuse_more_than(most)
    places = Places.of(units, values, most, occasions)
    if places.n_cut and max_measurements is None:
        announce([TruncationWarning(f"{places.loss} Set max_measurements to choose the number.")])
    wide = places.spread(values)
    if not hasattr(data, "iloc"):
        return wide
    pandas = require("pandas", "cli")
    firsts = np.unique(units, return_index=True)[1][int((units < 0).any()) :]
    index = pandas.Index(data[unit].iloc[firsts], name=unit)
    return pandas.DataFrame(wide, index, column_names(value, places.width, occasions), copy=False)


def column_names(value: object, width: int, occasions: Occasions | None = None) -> list[str]:
    endings = occasions.names[:width] if occasions and occasions.names else range(1, width + 1)
    return [f"{value}_{ending}" for ending in endings]


def number_labels(ids: Iterable[Any], numbers: dict[Any, int]) -> Array:
    """Each row's unit or occasion as a number, -1 if missing. New ones are added to `numbers`."""

    def number(name: Any) -> int:
        known = numbers.get(name)
        if known is not None:
            return known
        return -1 if _is_missing(name) else numbers.setdefault(name, len(numbers))

    return np.fromiter(map(number, ids), np.intp)


def affordable_width(units: Array) -> int:
    """The most columns at which the wide table is small, or in proportion to the long one."""
    cells = max(_FREE_CELLS, _CELLS_PER_VALUE * units.size)
    return min(parameters.MOST_COLUMNS, cells // (int(units.max(initial=0)) + 1))


def _is_missing(name: Any) -> bool:
    if isinstance(name, str | bytes):
        return not name.strip()
    return name is None or type(name).__name__ == "NAType" or bool(name != name)


@dataclass(frozen=True)
class Places:
    """Long row `kept[i]` goes to cell (`units[i]`, `columns[i]`) of the wide table."""

    kept: Array
    units: Array
    columns: Array
    n_units: int
    width: int
    n_cut: int

    @classmethod
    def of(cls, units: Array, values: Array, most: int, occasions: Occasions | None) -> "Places":
        """Place the values of the `units` numbered from zero, in at `most` so many columns."""
        order = np.argsort(units, kind="stable")[np.count_nonzero(units < 0) :]
        counts = np.bincount(units[order])
        if occasions is None:
            columns = np.arange(order.size) - np.repeat(np.cumsum(counts) - counts, counts)
        else:
            occasions.refuse_repeats(units)
            columns = occasions.columns[order]
        present = ~np.isnan(values[order])
        fits = present & (columns < most)
        kept, columns = order[fits], columns[fits]
        width = int(columns.max(initial=0)) + 1
        return cls(kept, units[kept], columns, counts.size, width, int(present.sum()) - kept.size)

    def spread(self, values: Array) -> Array:
        wide = np.full((self.n_units, self.width), np.nan)
        wide[self.units, self.columns] = values[self.kept]
        return wide

    @property
    def loss(self) -> str:
        """What was cut, for a warning."""
        return (
            f"Some units have very many measurements. At most the first {self.width:,} of each "
            f"were kept, and {self.n_cut:,} were left out. Check that no id stands for 'unknown'."
        )


def _columns(unit: Any, value: Any, data: Any) -> tuple[list[Any], Array]:
    """The ids as Python objects, and the values as floats."""
    if hasattr(unit, "columns") or isinstance(data, str):
        raise DataError(f"The first argument is the units, not the whole table. {_USAGE}")
    if data is not None:
        unit, value = _column(data, unit), _column(data, value)
    ids = _labels(unit)
    if ids.ndim != 1 or np.shape(validation.as_table(value, "value")) != ids.shape:
        raise DataError(
            f"unit and value must be 1-D and of one length, not of shapes {ids.shape} and "
            f"{np.shape(value)}. {_USAGE}"
        )
    return ids.tolist(), validation.as_floats(value, "value")


def _labels(column: Any) -> Array:
    if hasattr(column, "iloc"):  # its nullable integers could pass through floats, and merge
        return column.astype(object).to_numpy()
    # As objects, or NumPy would turn 1 and "1" into one id, and NaN into text.
    return column if isinstance(column, np.ndarray) else np.asarray(column, dtype=object)


def _numbered(labels: list[Any], name: str) -> tuple[Array, list[Any]]:
    """Each row's number, and the label that each number stands for."""
    numbers: dict[Any, int] = {}
    try:
        return number_labels(labels, numbers), list(numbers)
    except TypeError as error:
        raise DataError(f"{name} must hold numbers or text, one a row ({error}).") from error


def _occasions(occasion: Any, data: Any, values: Array) -> Occasions:
    if data is not None and not np.ndim(_labels(occasion)):
        occasion = _column(data, occasion)
    labels = _labels(occasion)
    if labels.shape != values.shape:
        raise DataError(
            f"occasion must be 1-D and as long as value, {values.size:,}, not of shape "
            f"{labels.shape}. To give a column's name, pass data=table."
        )
    if (
        hasattr(occasion, "iloc")
        and hasattr(data, "iloc")
        and not occasion.index.equals(data.index)
    ):
        raise DataError(
            "occasion has another index than data. Make it a column, and give its name."
        )
    present, wording = ~np.isnan(values), Wording("occasion", "occasion")
    categorical = getattr(occasion, "cat", occasion)
    if getattr(categorical, "ordered", False):
        codes, categories = np.asarray(categorical.codes), list(categorical.categories)
        return Occasions.of(codes, categories, present, wording, ordered=True)
    if labels.dtype == "datetime64[ns]":  # which would become a list of integers
        labels = labels.astype("datetime64[us]")
    return Occasions.of(*_numbered(labels.tolist(), "occasion"), present, wording)


def _column(data: Any, name: Any) -> Any:
    names = getattr(data, "columns", None)
    if names is None and hasattr(data, "keys"):
        names = data.keys()
    if names is None or not isinstance(name, Hashable):
        raise DataError(f"data must be a table, and unit and value its columns' names. {_USAGE}")
    if name not in list(names):
        raise DataError(
            f"data has no column {quoted(name)}. The columns are {listed(list(names))}."
        )
    return data[name]

"""From long data, one row a measurement, to the wide form that the estimators take."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._edges.files.messages import listed, quoted
from kotlarski_sk._edges.optional import require
from kotlarski_sk._estimators import inputs, parameters
from kotlarski_sk._estimators.alerts import announce
from kotlarski_sk.exceptions import DataError, TruncationWarning

_FREE_CELLS = 10**7  # a table this small is never cut for its size
_CELLS_PER_VALUE = 10
_USAGE = "Call long_to_wide(units, values), or long_to_wide('id', 'value', data=table)."


def long_to_wide(
    unit: Any, value: Any, data: Any = None, *, max_measurements: int | None = None
) -> Any:
    """Turn one row a measurement into one row a unit.

    Units come in the order of their first rows, and a unit's measurements in the order of its
    rows. So sort first if the order has a meaning: the first column is the one whose error is
    taken to have mean zero.

    Parameters
    ----------
    unit : 1-D array-like, or a column's name in `data`
        The unit that each measurement is of. It may be missing only where the value is.
    value : 1-D array-like, or a column's name in `data`
        The measurements. A missing one keeps its place, so later ones stay in their columns.
    data : DataFrame or mapping of columns, optional
    max_measurements : int, optional
        Keep only so many measurements of each unit, up to 1000. By default all are kept, unless
        a few long series would need more than 1000 columns, or a table of over 10 million cells
        that is over nine tenths empty. Those series are then cut, with a warning.

    Returns
    -------
    ndarray or DataFrame of shape (n_units, n_measurements)
        With NaN where a unit has no measurement. If `data` is a pandas DataFrame, so is this,
        with the units as its index and columns named value_1, value_2 and so on after `value`.

    Examples
    --------
    >>> from kotlarski_sk import long_to_wide
    >>> units = ["b", "a", "b", "a", "b"]
    >>> long_to_wide(units, [120, 135, 124, 131, 122])
    array([[120., 124., 122.],
           [135., 131.,  nan]])

    Weights that are repeated on each row of a unit line up in the same way:

    >>> long_to_wide(units, [2, 5, 2, 5, 2], max_measurements=1).ravel()
    array([2., 5.])
    """
    if max_measurements is not None:
        parameters.whole("max_measurements", max_measurements, 1, inputs.MOST_COLUMNS)
    ids, values = _columns(unit, value, data)
    numbers: dict[Any, int] = {}
    try:
        units = number_units(ids, numbers)
    except TypeError as error:
        raise DataError(f"unit must hold numbers or text, one a row ({error}).") from error
    orphans = (units < 0) & ~np.isnan(values)
    if orphans.any():
        raise DataError(
            f"unit is missing in row {orphans.argmax()} (counting from 0), which has a value, and "
            f"in {orphans.sum() - 1:,} more such row(s). Fill in the units, or drop those rows."
        )
    places = Places.of(units, values, max_measurements or affordable_width(units))
    if places.n_cut and max_measurements is None:
        announce([TruncationWarning(f"{places.loss} Set max_measurements to choose the number.")])
    wide = places.spread(values)
    if not hasattr(data, "iloc"):
        return wide
    pandas = require("pandas", "cli")
    firsts = np.unique(units, return_index=True)[1][int((units < 0).any()) :]
    index = pandas.Index(data[unit].iloc[firsts], name=unit)
    return pandas.DataFrame(wide, index, column_names(value, places.width), copy=False)


def column_names(value: object, width: int) -> list[str]:
    return [f"{value}_{number}" for number in range(1, width + 1)]


def number_units(ids: Iterable[Any], numbers: dict[Any, int]) -> Array:
    """Each row's unit as a number, or -1 if it has none. New units are added to `numbers`."""

    def number(name: Any) -> int:
        known = numbers.get(name)
        if known is not None:
            return known
        return -1 if _is_missing(name) else numbers.setdefault(name, len(numbers))

    return np.fromiter(map(number, ids), np.intp)


def affordable_width(units: Array) -> int:
    """The most columns at which the wide table is small, or in proportion to the long one."""
    cells = max(_FREE_CELLS, _CELLS_PER_VALUE * units.size)
    return min(inputs.MOST_COLUMNS, cells // (int(units.max(initial=0)) + 1))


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
    def of(cls, units: Array, values: Array, most: int) -> "Places":
        """Place the values of the `units` numbered from zero, in at `most` so many columns."""
        order = np.argsort(units, kind="stable")[np.count_nonzero(units < 0) :]
        counts = np.bincount(units[order])
        columns = np.arange(order.size) - np.repeat(np.cumsum(counts) - counts, counts)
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
    # As objects, or NumPy would turn 1 and "1" into one id, and NaN into text.
    ids = unit if isinstance(unit, np.ndarray) else np.asarray(unit, dtype=object)
    if hasattr(unit, "iloc"):  # its nullable integers could pass through floats, and merge
        ids = unit.astype(object).to_numpy()
    if ids.ndim != 1 or np.shape(inputs.as_table(value, "value")) != ids.shape:
        raise DataError(
            f"unit and value must be 1-D and of one length, not of shapes {ids.shape} and "
            f"{np.shape(value)}. {_USAGE}"
        )
    return ids.tolist(), inputs.as_floats(value, "value")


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

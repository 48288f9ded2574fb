"""From long data, one row a measurement, to the wide form that the estimators take."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._input import frames, validation
from kotlarski_sk._input.alignment import check_order
from kotlarski_sk._input.labels import Numbering, as_column, as_labels
from kotlarski_sk._input.occasions import Occasions, Wording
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
    """Turn long data, with a row for each measurement, into a table with a row for each unit.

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
        Of pandas, polars, pyarrow or Dask. The named columns of a Dask frame are computed.
    occasion : 1-D array-like, or a column's name in `data`, optional
        The visit or instrument of each measurement: numbers, text or dates. Each occasion that
        has a value gets a column, in sorted order: numbers by size, text alphabetically with
        "v2" before "v10", and an ordered Categorical or an Enum in its own order. A value must
        have an occasion, and a unit at most one value on each.
    max_measurements : int, optional
        Keep only the first so many columns, up to 1000. By default all are kept, unless they
        would be more than 1000, or make a table of over 10 million cells that is over nine
        tenths empty. Long series are then cut with a warning, and occasions are refused.

    Returns
    -------
    ndarray or DataFrame of shape (n_units, n_measurements)
        With NaN where a unit has no measurement. If `data` is a pandas or Dask DataFrame, this is
        a pandas one, with the units as its index and columns named after `value` and the
        occasion, or else numbered: sbp_home, sbp_office, or sbp_1, sbp_2.

    See Also
    --------
    KotlarskiBand : Fit a band to the table.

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
        parameters.whole("max_measurements", max_measurements, 1, limits.MOST_COLUMNS)
    if (hasattr(unit, "columns") and getattr(unit, "ndim", 2) == 2) or isinstance(data, str):
        raise DataError(f"The first argument is the units, not the whole table. {_USAGE}")
    if frames.is_dask(data):
        data = _computed(data, unit, value, occasion)
    elif not hasattr(data, "iloc"):
        frames.as_frame(data, "data")  # refuses a query that has not been run
    ids, measured, visits = _columns(unit, value, occasion, data)
    units, values = _in_order_of_rows(ids), validation.as_floats(measured, "value")
    orphans = (units < 0) & ~np.isnan(values)
    if orphans.any():
        raise DataError(
            f"unit is missing in row {orphans.argmax()} (counting from 0), which has a value, and "
            f"in {orphans.sum() - 1:,} more such row(s). Fill in the units, or drop those rows."
        )
    most, occasions = max_measurements or affordable_width(units), None
    if visits is not None:
        labels, wording = as_labels(visits, "occasion"), Wording("occasion", "occasion")
        present = ~np.isnan(values)
        occasions = Occasions.of(labels.codes, labels.names, present, wording, labels.ordered)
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


def affordable_width(units: Array) -> int:
    """The most columns at which the wide table is small, or in proportion to the long one."""
    cells = max(_FREE_CELLS, _CELLS_PER_VALUE * units.size)
    return min(limits.MOST_COLUMNS, cells // (int(units.max(initial=0)) + 1))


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


def _computed(data: Any, unit: Any, value: Any, occasion: Any) -> Any:
    """The named columns of a Dask frame. Computed apart, they could come in different orders."""
    if np.ndim(occasion):
        raise DataError("Make occasion a column of the Dask DataFrame, and give its name.")
    names = [unit, value] if occasion is None else [unit, value, occasion]
    for name in names:
        _column(data, name)
    return data[list(dict.fromkeys(names))].compute()


def _columns(unit: Any, value: Any, occasion: Any, data: Any) -> tuple[Any, Any, Any]:
    """The three columns, known to be of one length and in one order."""
    if data is not None:
        unit, value = _column(data, unit), _column(data, value)
        if occasion is not None and not np.ndim(occasion):
            occasion = _column(data, occasion)
    if any(map(frames.is_dask_frame, (unit, value, occasion))):
        raise DataError(
            "Dask columns that are computed apart need not keep one order of rows. Call "
            "long_to_wide('id', 'value', data=frame) with the Dask DataFrame that holds them."
        )
    ids, values = as_column(unit, "unit"), validation.as_table(value, "value")
    if ids.ndim != 1 or values.shape != ids.shape:
        raise DataError(
            f"unit and value must be 1-D and of one length, not of shapes {ids.shape} and "
            f"{values.shape}. {_USAGE}"
        )
    check_order(values, ids, "value", "unit")
    if occasion is None:
        return ids, values, None
    visits = as_column(occasion, "occasion")
    if visits.shape != values.shape:
        raise DataError(
            f"occasion must be 1-D and as long as value, {len(values):,}, not of shape "
            f"{visits.shape}. To give a column's name, pass data=table."
        )
    if hasattr(occasion, "iloc") and hasattr(data, "iloc") and not visits.index.equals(data.index):
        raise DataError(
            "occasion has another index than data. Make it a column, and give its name."
        )
    check_order(visits, ids, "occasion", "unit")
    check_order(visits, values, "occasion", "value")
    return ids, values, visits


def _in_order_of_rows(ids: Any) -> Array:
    """Each row's unit as a number, by the order of the units' first rows; -1 if missing."""
    labels = as_labels(ids, "unit", spelled=True)
    if not labels.ordered:
        return labels.codes
    return Numbering().codes(None if code < 0 else code for code in labels.codes.tolist())


def _column(data: Any, name: Any) -> Any:
    names = frames.names_of(data)
    if names is None or not isinstance(name, Hashable) or frames.is_dask(name):
        raise DataError(f"data must be a table, and unit and value its columns' names. {_USAGE}")
    if name not in names:
        raise DataError(f"data has no column {quoted(name)}. The columns are {listed(names)}.")
    return data[name]

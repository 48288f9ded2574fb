"""From long data, one row a measurement, to the wide form that the estimators take."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._input import frames, validation
from kotlarski_sk._input.alignment import check_order
from kotlarski_sk._input.labels import as_column, as_labels, combined, label_text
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
    occasion_covariates: Any = None,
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
        The unit that each measurement is of. It may be missing only where the value is. With
        `data`, a list of names gives the columns that together name a unit, such as a site and
        a number within it.
    value : 1-D array-like, or a column's name in `data`
        The measurements. A missing one keeps its place, so later ones stay in their columns.
        No column is left wholly empty.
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
    occasion_covariates : list of names in `data`, or mapping of name to 1-D array-like, optional
        Numbers or categories that belong to each measurement, such as its weekday.

    Returns
    -------
    ndarray or DataFrame of shape (n_units, n_measurements)
        With NaN where a unit has no measurement. If `data` is a pandas or Dask DataFrame, this is
        a pandas one, with the units as its index and columns named after `value` and the
        occasion, or else numbered: sbp_home, sbp_office, or sbp_1, sbp_2.
    dict of name to a table of the same kind and shape
        Only with `occasion_covariates`: each of them, ready for the argument of that name in
        `KotlarskiBand.fit`.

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

    What is known of each measurement goes to the same place as its value:

    >>> arm = {"arm": ["left", "left", "right", "right", "left"]}
    >>> Y, known = long_to_wide(units, [120, 135, 124, 131, 122], occasion_covariates=arm)
    >>> known["arm"].tolist()
    [['left', 'right', 'left'], ['left', 'right', None]]
    """
    if max_measurements is not None:
        parameters.whole("max_measurements", max_measurements, 1, limits.MOST_COLUMNS)
    if (hasattr(unit, "columns") and getattr(unit, "ndim", 2) == 2) or isinstance(data, str):
        raise DataError(f"The first argument is the units, not the whole table. {_USAGE}")
    several = data is not None and isinstance(unit, list) and any(isinstance(k, str) for k in unit)
    keys = unit if several else [unit]
    covariates = _by_name(occasion_covariates)
    if frames.is_dask(data):
        data = _computed(data, [*keys, value], [occasion, *covariates.values()])
    elif not hasattr(data, "iloc"):
        frames.as_frame(data, "data")  # refuses a query that has not been run
    pairs = [_columns(key, value, data) for key in keys]
    ids, measured = pairs[0]
    units = combined([as_labels(column, "unit", spelled=True) for column, _ in pairs]).codes
    values = validation.as_floats(measured, "value")
    orphans = (units < 0) & ~np.isnan(values)
    if orphans.any():
        raise DataError(
            f"unit is missing in row {orphans.argmax()} (counting from 0), which has a value, and "
            f"in {orphans.sum() - 1:,} more such row(s). Fill in the units, or drop those rows."
        )
    most, occasions = max_measurements or affordable_width(units), None
    if occasion is not None:
        labels = as_labels(_beside(occasion, "occasion", ids, measured, data), "occasion")
        wording = Wording("occasion", "occasion", "unit, as a list,")
        present = ~np.isnan(values)
        occasions = Occasions.of(labels.codes, labels.names, present, wording, labels.ordered)
        if max_measurements is None:
            occasions.refuse_more_than(most)
    places = Places.of(units, values, most, occasions)
    if places.n_cut and max_measurements is None:
        announce([TruncationWarning(f"{places.loss} Set max_measurements to choose the number.")])
    tables = [places.spread(values)]
    for name, given in covariates.items():
        tables.append(_spread(_beside(given, quoted(name), ids, measured, data), name, places))
    if hasattr(data, "iloc"):
        pandas = require("pandas", "cli")
        firsts = np.unique(units, return_index=True)[1][int((units < 0).any()) :]
        parts = [pandas.Index(data[key].iloc[firsts], name=key) for key in keys]
        index = parts[0] if len(parts) == 1 else pandas.MultiIndex.from_arrays(parts)
        tables = [
            pandas.DataFrame(table, index, column_names(name, places.width, occasions), copy=False)
            for name, table in zip([value, *covariates], tables, strict=True)
        ]
    if occasion_covariates is None:
        return tables[0]
    return tables[0], dict(zip(covariates, tables[1:], strict=True))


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
        counts, present = np.bincount(units[order]), ~np.isnan(values[order])
        if occasions is None:
            columns = _columns_by_order(counts, present)
        else:
            occasions.refuse_repeats(units)
            columns = occasions.columns[order]
        fits = present & (columns < most)
        kept, columns = order[fits], columns[fits]
        width = int(columns.max(initial=0)) + 1
        return cls(kept, units[kept], columns, counts.size, width, int(present.sum()) - kept.size)

    def spread(self, values: Array, blank: Any = np.nan) -> Array:
        wide = np.full((self.n_units, self.width), blank, values.dtype)
        wide[self.units, self.columns] = values[self.kept]
        return wide

    @property
    def loss(self) -> str:
        """What was cut, for a warning."""
        return (
            f"Some units have very many measurements. At most the first {self.width:,} of each "
            f"were kept, and {self.n_cut:,} were left out. Check that no id stands for 'unknown'."
        )


def _columns_by_order(counts: Array, present: Array) -> Array:
    """The column of each row, where units of `counts` rows follow each other."""
    starts = np.repeat(np.cumsum(counts) - counts, counts)
    places = np.arange(present.size) - starts
    filled = np.bincount(places[present], minlength=counts.max(initial=1)) > 0
    if filled[0] or np.unique(counts).size == 1:
        return (np.cumsum(filled) - 1)[places]
    # Each unit starts with a row of another form, as in REDCap, and has its own number of rows.
    # A blank row then holds no place.
    before = np.cumsum(present) - present
    return before - before[starts]


def _by_name(covariates: Any) -> Mapping[Any, Any]:
    """Each covariate's values or, if they are in `data`, the name of their column."""
    if isinstance(covariates, Mapping):
        return covariates
    names = [covariates] if isinstance(covariates, str) else covariates
    if not isinstance(names, list | tuple | None) or any(map(np.ndim, names or ())):
        raise DataError(
            "occasion_covariates must be a list of columns' names in data, or a mapping from each "
            "covariate's name to its values."
        )
    return {name: name for name in names or ()}


def _spread(column: Any, name: Any, places: Places) -> Array:
    """Numbers with NaN where there is no measurement, or else categories with None."""
    is_frame = isinstance(column, frames.Frame)
    cells = frames.cells(column.data) if is_frame else column.astype(object)
    coded = is_frame and frames.is_categorical(column.data)
    if not coded and all(cell is None or isinstance(cell, Real | np.bool_) for cell in cells):
        return places.spread(cells.astype(float))
    # As text, so that numbered categories are not taken for numbers later.
    labels = as_labels(column, quoted(name), spelled=True)
    texts = np.array([*(label_text(each, spelled=True) for each in labels.names), None], object)
    return places.spread(texts[labels.codes], None)


def _computed(data: Any, names: list[Any], optional: list[Any]) -> Any:
    """The named columns of a Dask frame. Computed apart, they could come in different orders."""
    if any(map(np.ndim, optional)):
        raise DataError(
            "Make occasion a column of the Dask DataFrame, and give its name. So too a covariate."
        )
    names = [*names, *(name for name in optional if name is not None)]
    for name in names:
        _column(data, name)
    return data[list(dict.fromkeys(names))].compute()


def _columns(unit: Any, value: Any, data: Any) -> tuple[Any, Any]:
    """The two columns, known to be of one length and in one order."""
    if data is not None:
        unit, value = _column(data, unit), _column(data, value)
    _refuse_dask_columns(unit, value)
    ids, values = as_column(unit, "unit"), validation.as_table(value, "value")
    if ids.ndim != 1 or values.shape != ids.shape:
        raise DataError(
            f"unit and value must be 1-D and of one length, not of shapes {ids.shape} and "
            f"{values.shape}. {_USAGE}"
        )
    check_order(values, ids, "value", "unit")
    return ids, values


def _beside(given: Any, name: str, ids: Any, values: Any, data: Any) -> Any:
    """A further column, by its name or its values, known to go with the other two."""
    if data is not None and not np.ndim(given):
        given = _column(data, given)
    _refuse_dask_columns(given)
    column = as_column(given, name)
    if column.shape != values.shape:
        raise DataError(
            f"{name} must be 1-D and as long as value, {len(values):,}, not of shape "
            f"{column.shape}. To give a column's name, pass data=table."
        )
    if hasattr(given, "iloc") and hasattr(data, "iloc") and not column.index.equals(data.index):
        raise DataError(f"{name} has another index than data. Make it a column, and give its name.")
    check_order(column, ids, name, "unit")
    check_order(column, values, name, "value")
    return column


def _refuse_dask_columns(*columns: Any) -> None:
    if any(map(frames.is_dask_frame, columns)):
        raise DataError(
            "Dask columns that are computed apart need not keep one order of rows. Call "
            "long_to_wide('id', 'value', data=frame) with the Dask DataFrame that holds them."
        )


def _column(data: Any, name: Any) -> Any:
    names = frames.names_of(data)
    if names is None or not isinstance(name, Hashable) or frames.is_dask(name):
        raise DataError(f"data must be a table, and unit and value its columns' names. {_USAGE}")
    if name not in names:
        raise DataError(f"data has no column {quoted(name)}. The columns are {listed(names)}.")
    return data[name]

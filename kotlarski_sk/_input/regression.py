"""The arguments of a regression: which columns are noisy, the outcome, and the rows that count."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._first_step.model import Coding
from kotlarski_sk._input import frames, validation
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._input.covariates import read_covariates
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.labels import as_column
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._limits import LARGEST_VALUE, MOST_COLUMNS
from kotlarski_sk._messages import listed, quoted
from kotlarski_sk._regression.regressors import Regressors, counts
from kotlarski_sk._survey.weighting import Weighting
from kotlarski_sk.exceptions import DataError, DataTypeError, ParameterError

_LEAST_ROWS = 3
_EXAMPLE = "replicates={'sbp': ['sbp1', 'sbp2']}"


@dataclass(frozen=True)
class Columns:
    """The `names` of the columns of X, and the positions of each `noisy` regressor's.

    `coding` is that of the other columns, once they have been read.
    """

    names: tuple[str, ...]
    noisy: Mapping[str, tuple[int, ...]]
    coding: Coding | None = None

    @property
    def exact(self) -> list[int]:
        taken = {place for places in self.noisy.values() for place in places}
        return [place for place in range(len(self.names)) if place not in taken]

    @property
    def terms(self) -> list[str]:
        return [*self.noisy, *(self.coding.terms if self.coding else ())]

    def names_of(self, regressor: str) -> tuple[str, ...]:
        return tuple(self.names[place] for place in self.noisy[regressor])


class Chosen(NamedTuple):
    """The rows that are `used`, as a mask, and their weighting.

    `sampling` has the weights and the design, and `repeated` each noisy regressor's measurements.
    """

    used: Array
    weighting: Weighting
    sampling: PreparedData
    repeated: list[PreparedData]


def as_table(X: Any) -> Any:
    if frames.is_dask(X):
        raise DataTypeError(
            "X is a Dask collection, and a regression takes tables in memory. Call compute() on it."
        )
    table = validation.as_table(X, "X")
    if table.ndim != 2:
        raise DataError(
            f"X must be a 2-D table, but its shape is {table.shape}. Reshape your data to one row "
            "a unit and one column a regressor or a measurement."
        )
    if not 0 < table.shape[1] <= MOST_COLUMNS:
        raise DataError(
            f"X has {table.shape[1]} feature(s) (shape={table.shape}) while a minimum of 1 is "
            f"required. The most is {MOST_COLUMNS}."
        )
    return np.array(table.tolist(), object) if np.ma.isMaskedArray(table) else table


def find_columns(replicates: Any, table: Any, names: Sequence[str] | None) -> Columns:
    replicates = {} if replicates is None else replicates
    if not isinstance(replicates, Mapping):
        raise ParameterError(
            f"replicates must map each noisy regressor's name to its columns, as in {_EXAMPLE}."
        )
    labels = list(table.data.columns) if isinstance(table, frames.Frame) else []
    noisy = {}
    for regressor, given in replicates.items():
        several = isinstance(given, Iterable) and not isinstance(given, str | set | Mapping)
        places = [_place(each, names, labels, table.shape[1]) for each in given] if several else []
        if len(places) < 2:
            raise ParameterError(
                f"The noisy regressor {quoted(regressor)} needs a list of two or more columns, as "
                f"in {_EXAMPLE}. One measurement says nothing about its own error."
            )
        noisy[str(regressor)] = tuple(places)
    columns = Columns(tuple(names or (f"x{place}" for place in range(table.shape[1]))), noisy)
    uses = np.bincount([0, *(1 + place for places in noisy.values() for place in places)])[1:]
    if (uses > 1).any():
        raise ParameterError(
            f"replicates lists the column {quoted(columns.names[np.argmax(uses)])} twice. Each "
            "column is one measurement of one regressor."
        )
    if shared := [columns.names[place] for place in columns.exact if columns.names[place] in noisy]:
        raise ParameterError(
            f"{quoted(shared[0])} names both a noisy regressor and a column that is not among its "
            "replicates. Add the column to them, or call the regressor something else."
        )
    return columns


def _place(column: Any, names: Sequence[str] | None, labels: Sequence[Any], width: int) -> int:
    if isinstance(column, Integral) and not isinstance(column, bool):
        place = int(column)
        if -width <= place < width and (place not in labels or labels[place] == place):
            return place % width
        raise ParameterError(
            f"replicates has the number {place}, and a number is a position among the {width} "
            "columns of X, counting from 0. To go by name, name the columns with text."
        )
    if names is None:
        raise ParameterError(
            f"replicates names the column {quoted(column)}, and X has no names of columns. Pass a "
            "DataFrame, or give positions. A Pipeline keeps names after set_output."
        )
    if not isinstance(column, str) or column not in names:
        raise ParameterError(f"X has no column {quoted(column)}. Its columns are {listed(names)}.")
    return names.index(column)


def read_noisy(table: Any, columns: Columns, powers: Sequence[Any]) -> list[Array]:
    cells, parts = frames.columns_of(table), []
    for places, power in zip(columns.noisy.values(), powers, strict=True):
        parts.append(np.empty((table.shape[0], len(places))))
        for number, place in enumerate(places):
            name = f"The column {quoted(columns.names[place])}"
            values = parts[-1][:, number] = validation.as_floats(cells[place], name)
            remedy = f"Values must be within ±{LARGEST_VALUE:g}. Use NaN for a missing measurement."
            validation.refuse(np.abs(values) > LARGEST_VALUE, values, name, 0, remedy)
            if power is not None:
                remedy = "A power needs values that are not negative. Use NaN for a missing one."
                validation.refuse(values < 0, values, name, 0, remedy)
    return parts


def read_exact(table: Any, columns: Columns, needed: Array) -> tuple[Columns, Array]:
    """The columns with their coding, and the coded values, which the `needed` rows must have."""
    if not columns.exact:
        return columns, np.empty((table.shape[0], 0))
    cells = frames.columns_of(table)
    given = {columns.names[place]: cells[place] for place in columns.exact}
    coding, values = read_covariates(given, table, needed, columns.coding)
    return replace(columns, coding=coding), values


def choose_rows(
    table: Any,
    columns: Columns,
    noisy: Sequence[Array],
    sample_weight: Any,
    weight_type: str,
    design: DesignArguments,
    powers: Sequence[Any],
) -> Chosen:
    """A row counts if it has a weight, and a measurement of every noisy regressor."""
    design.check(table)
    for name, value in {"sample_weight": sample_weight, **design._asdict()}.items():
        if name != "replicate_scale" and hasattr(value, "__len__"):
            check_aligned(as_column(value, name), table, name, "X", 1 + ("replicate" in name))
    # The checks of weights and designs take rows of measurements. Rows' numbers stand in for those.
    numbers = np.arange(table.shape[0], dtype=float)
    for values in noisy:
        numbers[counts(values) == 0] = np.nan
    rows = Rows.read(np.column_stack([numbers, numbers]), sample_weight)
    used = np.isfinite(numbers) & (rows.each_weight > 0)
    for regressor, values in zip(columns.noisy, noisy, strict=True):
        _check_repeated(values[rows.each_weight > 0], columns, regressor, "")
    if (count := np.count_nonzero(used)) < _LEAST_ROWS:
        raise DataError(
            f"X has {count} sample(s) with a weight above zero and a measurement of each noisy "
            f"regressor, among {used.size} row(s), and at least {_LEAST_ROWS} are needed."
        )
    sampling = prepare(rows, None, None, weight_type, design=design)
    drawn = None if sampling.survey_rows is None else sampling.survey_rows.design
    weighting = Weighting.of(rows.each_weight[used], sampling.survey, drawn)
    weights = None if sample_weight is None and used.all() else rows.each_weight * used
    kind, repeated = "survey" if sampling.survey else "counts", []
    for regressor, values, power in zip(columns.noisy, noisy, powers, strict=True):
        _check_repeated(values[used], columns, regressor, " that have the other noisy regressors")
        names = columns.names_of(regressor)
        repeated.append(prepare(Rows(values, weights), None, names, kind, power=power))
    return Chosen(used, weighting, sampling, repeated)


def _check_repeated(values: Array, columns: Columns, regressor: str, among: str) -> None:
    names = columns.names_of(regressor)
    if (count := np.count_nonzero(counts(values) > 1)) < _LEAST_ROWS:
        raise DataError(
            f"The noisy regressor {quoted(regressor)} is measured twice in {count} sample(s)"
            f"{among}, and at least {_LEAST_ROWS} are needed. Check its columns, {listed(names)}, "
            "and that the weights are not zero."
        )
    if np.isnan(values[:, 0]).all():
        raise DataError(
            f"The column {quoted(names[0])} is empty, and the first column of {quoted(regressor)} "
            "sets its origin. Leave that column out."
        )


def used_rows(noisy: Sequence[Array], exact: Array, used: Array) -> Regressors:
    return Regressors(noisy, exact) if used.all() else Regressors(noisy, exact)[used]

"""The columns that explain the measurements or an outcome: checked, and given to `fit`."""

from argparse import Namespace
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._files.selection import Units
from kotlarski_sk._messages import announce, listed, quoted
from kotlarski_sk._spelling import as_seen, code_value
from kotlarski_sk.exceptions import DataError, KotlarskiWarning, ParameterError

_MOST_UNDECLARED = 30  # categories; a column with more may be numbers with their units


def unit_columns(given: Namespace) -> list[str]:
    """The columns that every unit must have."""
    return [*(given.covariates or ()), *([given.outcome] if given.outcome else ())]


def category_columns(given: Namespace) -> list[str]:
    terms = given.occasion_covariates
    return [column for name in given.categories or () for column in terms.get(name, [name])]


def side_by_side(units: Units, columns: list[str]) -> Array:
    """Several columns of wide data, or one of long data, with a column for each measurement."""
    parts = [units.further[name] for name in columns]
    kinds = {part.dtype for part in parts if not is_missing(part).all()}
    if len(kinds) > 1:
        raise DataError(
            f"Some of the columns {listed(columns)} hold numbers, and others text. Correct them "
            "or, if they are categories, name them with --categories."
        )
    if np.dtype(object) in kinds:
        parts = [np.where(is_missing(part), np.array(None), part) for part in parts]
    return np.column_stack(parts).astype(kinds.pop() if kinds else float)


def is_missing(column: Array) -> Array:
    return column == None if column.dtype == object else np.isnan(column)  # noqa: E711


def has_all(units: Units, names: list[str]) -> Array:
    gaps = [is_missing(units.further[name]) for name in names]
    return ~np.any([np.zeros(len(units.values), bool), *gaps], axis=0)


def completed(units: Units, given: Namespace) -> Units:
    """The units, with none that counts lacking a covariate: refused, or else left out."""
    for name, columns in given.occasion_covariates.items():
        table = _checked(side_by_side(units, columns), name, columns, given)
        gaps = is_missing(table) & ~np.isnan(units.values)
        counted = gaps & units.weighed[:, None]
        _report(counted, units, columns, "measurement", given)
        units = replace(units, values=np.where(gaps, np.nan, units.values))
    for name in unit_columns(given):
        gaps = is_missing(_checked(units.further[name], name, [name], given))
        gaps &= units.weighed & (units.counts > 0)
        if _report(gaps[:, None], units, [name], "unit", given):
            units = replace(
                units, weights=~gaps * (1.0 if units.weights is None else units.weights)
            )
    return units


def _checked(values: Array, name: str, columns: list[str], given: Namespace) -> Array:
    declared = name in given.occasion_values or columns[0] in category_columns(given)
    if values.dtype == object and not declared and name != given.outcome:
        found = set(values.ravel()) - {None}
        if len(found) > _MOST_UNDECLARED:
            raise DataError(
                f"{quoted(name)} holds {len(found):,} different texts, such as {quoted(min(found))}"
                ". If they are numbers, write them without units or signs. If they are categories, "
                f"add --categories {quoted(name)}."
            )
    return values


def _report(gaps: Array, units: Units, columns: list[str], what: str, given: Namespace) -> bool:
    if not gaps.any():
        return False
    row, place = np.argwhere(gaps)[0]
    problem = (
        f"Column {quoted(columns[min(place, len(columns) - 1)])} is missing for the unit of row "
        f"{units.rows[row]}, and for {gaps.sum():,} {what}(s) in all"
    )
    if not given.complete_cases:
        raise DataError(f"{problem}. Fill those in, or leave them out with --complete-cases.")
    announce([KotlarskiWarning(f"{problem}. The results are for the others.")])
    return True


def as_table(columns: dict[str, Array]) -> Any:
    arrow = require("pyarrow", "cli")
    kinds = {name: arrow.string() if c.dtype == object else None for name, c in columns.items()}
    return arrow.table({name: arrow.array(c, kinds[name]) for name, c in columns.items()})


def of_rows(units: Units, given: Namespace) -> dict[str, Any]:
    """The covariates, as arguments of `fit` or `transform`."""
    arguments: dict[str, Any] = {}
    if given.covariates:
        arguments["covariates"] = as_table({name: units.further[name] for name in given.covariates})
    if given.occasion_covariates:
        arguments["occasion_covariates"] = {
            n: _occasions(units, n, given) for n in given.occasion_covariates
        }
    return arguments


def reference(units: Units, given: Namespace) -> dict[str, Any]:
    """The argument of `fit` for --occasion-reference, from all the `units`.

    Groups that are compared must share a reference, so with --by a number's default is stated too.
    """
    stated: dict[str, Any] = {}
    first = units.weighed & ~np.isnan(units.values[:, 0])
    for name in given.occasion_covariates if given.by and first.any() else ():
        if (table := _occasions(units, name, given)).dtype != object:
            weights = None if units.weights is None else units.weights[first]
            stated[name] = float(np.average(table[first, 0], weights=weights))
    for name, words in given.occasion_reference.items():
        if _occasions(units, name, given).dtype == object:
            stated[name] = dict.fromkeys(words, 1)
            continue
        try:
            (stated[name],) = (float(Fraction(word)) for word in words)
        except (ValueError, ArithmeticError):
            raise ParameterError(
                f"--occasion-reference takes one number or fraction for {quoted(name)}, like 3/7, "
                f"not {quoted(','.join(words))}. If it holds categories, add --categories {name}."
            ) from None
        if name in given.occasion_values and not 0 <= stated[name] <= 1:
            raise ParameterError(
                f"--occasion-reference of {quoted(name)} is a share from 0 to 1, like 3/7."
            )
    return {"occasion_reference": stated} if stated else {}


def doubts(units: Units, given: Namespace) -> list[Warning]:
    """Of the words of --occasion-values that match nothing, as a mistyped one does."""
    return [
        KotlarskiWarning(
            f"--occasion-values {quoted(word)} matches no value of {quoted(name)}. Its values are "
            f"{listed(sorted(set(table[~is_missing(table)].tolist())))}."
        )
        for name, words in given.occasion_values.items()
        for table in [side_by_side(units, given.occasion_covariates[name])]
        for word in words
        if not _matches(table, word).any()
    ]


def _occasions(units: Units, name: str, given: Namespace) -> Array:
    table = side_by_side(units, given.occasion_covariates[name])
    if name not in given.occasion_values:
        return table
    counted = np.any([_matches(table, word) for word in given.occasion_values[name]], axis=0)
    return np.where(is_missing(table), np.nan, counted)


def _matches(table: Array, word: str) -> Array:
    if table.dtype != object:
        return table == code_value(word, ".")
    alike = [cell for cell in set(table.ravel()) - {None} if as_seen(cell) == as_seen(word)]
    return np.isin(table.astype(str), alike)

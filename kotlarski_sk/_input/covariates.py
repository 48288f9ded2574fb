"""Covariates of the unit and of the occasion, as numbers. Categories become indicators."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._first_step.model import Coding
from kotlarski_sk._input import frames, validation
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._input.labels import as_labels, label_text
from kotlarski_sk._limits import LARGEST_VALUE, MOST_COLUMNS
from kotlarski_sk._messages import Advice, Message, Row, listed, quoted
from kotlarski_sk.exceptions import DataError, ParameterError

_FROM_ZERO = Advice(" (counting from 0)")


def read_covariates(
    covariates: Any, rows: Any, needed: Array, coding: Coding | None = None
) -> tuple[Coding, Array]:
    """The coding, and the (n, p) coded covariates of the `rows`. Only `needed` rows must have them.

    With the `coding` of a fit, these must be the same covariates, and have no new category.
    """
    if isinstance(covariates, Mapping):
        named, columns = True, {str(name): _table(each) for name, each in covariates.items()}
        for name, column in columns.items():
            check_aligned(column, rows, f"The covariate {quoted(name)}")
        table = None
    else:
        table = _table(covariates)
        check_aligned(table, rows, "covariates", ndim=min(max(table.ndim, 1), 2))
        named, columns = _named_columns(table)
    if coding is not None:
        columns = _as_fitted(columns, named, coding, "covariates")
    whole = table if isinstance(table, np.ndarray) and table.dtype == float else None
    return _coded({name: [each] for name, each in columns.items()}, needed, named, coding, whole)


def read_occasions(
    occasions: Any, rows: Any, needed: Array, coding: Coding | None = None
) -> tuple[Coding, Array]:
    """The same for a mapping of (n, k) tables, which give (n, k, q). `needed` is (n, k)."""
    # Cross-validation splits these two forms with the rows, and cannot split a mapping.
    if getattr(getattr(occasions, "columns", None), "nlevels", 1) == 2:
        occasions = {name: occasions[name] for name in occasions.columns.unique(0)}
    elif isinstance(occasions, np.ndarray) and occasions.ndim == 3:
        occasions = {f"occasion {j}": occasions[:, :, j] for j in range(occasions.shape[2])}
    if not isinstance(occasions, Mapping):
        raise ParameterError(
            "occasion_covariates must map each name to a table with the shape of Y, as in "
            f"{{'weekend': frame[['weekend1', 'weekend2']]}}, not {type(occasions).__name__}."
        )
    tables = {str(name): _table(each) for name, each in occasions.items()}
    for name, table in tables.items():
        if table.shape != needed.shape:
            raise DataError(
                f"The occasion covariate {quoted(name)} has shape {table.shape}, and Y has "
                f"{needed.shape}. Give one value for each measurement."
            )
        check_aligned(table, rows, f"The occasion covariate {quoted(name)}", ndim=2)
    if coding is not None:
        tables = _as_fitted(tables, True, coding, "occasion_covariates")
    columns = {name: frames.columns_of(table) for name, table in tables.items()}
    coding, coded = _coded(columns, needed, True, coding)
    return coding, coded.reshape(*needed.shape[::-1], -1).swapaxes(0, 1)


def read_reference(reference: Any, coding: Coding) -> Array:
    """The coded reference occasion, with NaN for what is not stated."""
    if reference is None:
        reference = {}
    if not isinstance(reference, Mapping) or not set(map(str, reference)) <= set(coding.names):
        raise ParameterError(
            "occasion_reference must map names of occasion covariates to values. Those names are "
            f"{listed(coding.names) or 'not given'}."
        )
    stated, parts = {str(name): value for name, value in reference.items()}, [np.empty(0)]
    for name, levels in zip(coding.names, coding.levels, strict=True):
        value = stated.get(name)
        if name not in stated:
            parts.append(np.full(1 if levels is None else len(levels) - 1, np.nan))
        elif levels is not None:
            parts.append(_shares(name, value, levels)[1:])
        elif isinstance(value, Real | np.bool_) and np.isfinite(float(value)):
            parts.append(np.array([float(value)]))
        else:
            raise ParameterError(f"The reference of {quoted(name)} must be a finite number.")
    return np.concatenate(parts)


def _shares(name: str, value: Any, levels: Sequence[str]) -> Array:
    given = value if isinstance(value, Mapping) else {value: 1}
    weights = {label_text(level, spelled=True): weight for level, weight in given.items()}
    usable = all(isinstance(each, Real) and 0 <= float(each) < np.inf for each in weights.values())
    if not (usable and set(weights) <= set(levels) and sum(weights.values()) > 0):
        raise ParameterError(
            f"The reference of {quoted(name)} must be one of its categories, or map them to their "
            f"shares. They are {listed(levels)}."
        )
    return np.array([weights.get(level, 0) for level in levels]) / sum(weights.values())


def _table(data: Any) -> Any:
    if frames.is_dask(data):
        raise DataError("Covariates cannot come from Dask. Call compute() on them and on Y.")
    table = validation.as_table(data, "covariates")
    if isinstance(table, np.ma.MaskedArray):
        return np.array(table.tolist(), object)
    return table


def _named_columns(table: Any) -> tuple[bool, dict[str, Any]]:
    columns = frames.columns_of(table)
    names = [getattr(getattr(each, "data", None), "name", None) for each in columns]
    named = all(isinstance(name, str) and name for name in names)
    names = names if named else [f"covariate {place}" for place in range(len(columns))]
    return named, dict(zip(map(str, names), columns, strict=True))


def _as_fitted(given: dict[str, Any], named: bool, coding: Coding, argument: str) -> dict[str, Any]:
    """The columns under the fit's names and in its order."""
    if named and coding.named and set(given) == set(coding.names):
        return {name: given[name] for name in coding.names}
    if not (named and coding.named) and len(given) == len(coding.names):
        return dict(zip(coding.names, given.values(), strict=True))
    raise DataError(
        f"{argument} has {listed(list(given))}, and the fit had {listed(coding.names) or 'none'}. "
        "Give the same ones."
    )


def _coded(
    columns: dict[str, list[Any]],
    needed: Array,
    named: bool,
    coding: Coding | None,
    whole: Array | None = None,
) -> tuple[Coding, Array]:
    """Each covariate is a list of columns, which are coded alike and set one under another.

    `whole` is all of them as floats, if they came so, which saves a copy.
    """
    if not columns:
        raise DataError("The table of covariates has no columns. Leave the argument out.")
    count, needed = len(needed), needed.T.ravel()
    parts, levels = [], []
    for place, (name, pieces) in enumerate(columns.items()):
        known = coding.levels[place] if coding else None
        if any(map(_is_categorical, pieces)) if coding is None else known is not None:
            values, known = _codes(name, pieces, needed, known)
        else:
            floats = [
                validation.as_floats(each, f"The covariate {quoted(name)}") for each in pieces
            ]
            values, known = floats[0] if len(floats) == 1 else np.concatenate(floats), None
        if (absent := np.flatnonzero(needed & ~(np.abs(values) <= LARGEST_VALUE))).size:
            raise DataError(
                Message(
                    f"The covariate {quoted(name)} is missing or infinite in ",
                    *(Row(int(absent[0] % count)), _FROM_ZERO),
                    f", and in {absent.size - 1:,} more" if absent.size > 1 else "",
                    ". Fill in what is missing, or leave such rows out.",
                )
            )
        levels.append(known)
        column = values[:, None]
        parts.append(column if known is None else (column == range(1, len(known))) + 0 * column)
    coding = coding or Coding(tuple(columns), tuple(levels), named)
    if whole is not None and not any(levels):
        return coding, whole.reshape(count, -1)
    return coding, np.concatenate(parts, axis=1, dtype=float)


def _is_categorical(column: Any) -> bool:
    if isinstance(column, frames.Frame):
        if column.data.dtype.is_numeric():
            return False
        if type(column.data.dtype).__name__ in ("Categorical", "Enum"):
            return True
        column = frames.cells(column.data)
    kinds = set(map(type, column)) if column.dtype == object else {column.dtype.type}
    return any(issubclass(kind, str | bytes) for kind in kinds)


def _codes(
    name: str, pieces: list[Any], needed: Array, known: tuple[str, ...] | None
) -> tuple[Array, tuple[str, ...]]:
    """Each cell's place among the categories, or NaN; and the categories, sorted unless ordered."""
    labels = [as_labels(each, f"the covariate {quoted(name)}", spelled=True) for each in pieces]
    places: dict[str, int] = {}
    numbers = [
        np.array(
            [*(places.setdefault(label_text(n, spelled=True), len(places)) for n in each.names), -1]
        )
        for each in labels
    ]
    codes = np.concatenate([new[each.codes] for new, each in zip(numbers, labels, strict=True)])
    seen = [list(places)[code] for code in np.unique(codes[needed]) if code >= 0]
    if known is None:
        known = tuple(seen if labels[0].ordered else sorted(seen))
        if len(known) < 2:
            raise DataError(
                f"The covariate {quoted(name)} is the same in every row that has it. Leave it out."
            )
        if len(known) > MOST_COLUMNS:
            raise DataError(
                f"The covariate {quoted(name)} has {len(known):,} categories, and may have "
                f"{MOST_COLUMNS}. Leave it out or, if it should hold numbers, convert it."
            )
    if new := [level for level in seen if level not in known]:
        raise DataError(
            f"The covariate {quoted(name)} has the category {quoted(new[0])}, which the fit did "
            f"not see. It saw {listed(known)}. Recode those rows, or fit again with them."
        )
    order = {level: place for place, level in enumerate(known)}
    return np.array([*(order.get(level, np.nan) for level in places), np.nan])[codes], known

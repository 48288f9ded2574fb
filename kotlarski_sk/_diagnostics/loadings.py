"""Columns that rise with X at different rates, or fall with it. It takes three to show that."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.table import Table
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._memo import computed_once
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk.exceptions import LoadingsWarning

_PVALUE = 1e-3  # for all the comparisons of one check together
_LEAST_ROWS = 50
_LEAST_GAIN = 0.05  # a column's loading differs from the others' by this share
_COLUMNS_NAMED = 6


def scores_beyond_chance(table: Table, values: Array, comparisons: int) -> Array:
    """The mean of each row of `values`, over the least mean that chance seldom gives."""
    means, covariance = table.weighting.mean_and_covariance(lambda at: values[:, at])
    degrees = max(table.weighting.degrees_of_freedom, 1)
    limit = as_student(-ndtri(_PVALUE / 2 / comparisons), degrees)
    # Where the errors are nil, a mean is rounding alone.
    return means / (limit * np.sqrt(np.maximum(np.diag(covariance), 0)) + 1e-9)


@computed_once
def centred(table: Table) -> Array:
    """The values about their columns' means, in units of a typical column's sd; zero for none."""
    mass, values = table.present * table.weighting.mass, np.nan_to_num(table.columns)
    mass = mass / np.maximum(mass.sum(axis=1, keepdims=True), 1e-300)
    values = table.present * (values - (mass * values).sum(axis=1, keepdims=True))
    variances = (mass * values**2).sum(axis=1)
    return values / np.sqrt(np.median(variances[variances > 0]) if variances.any() else 1)


def reversed_columns(data: PreparedData) -> Iterator[LoadingsWarning]:
    """Columns that fall as most of the others rise."""
    if (table := _table(data)) is None:
        return
    values = centred(table)
    values = values / np.sqrt(values**2 @ table.weighting.mass + 1e-300)[:, None]
    products = (values * table.weighting.mass) @ values.T
    signs = np.sign(np.linalg.eigh(products - np.diag(np.diag(products)))[1][:, -1])
    signs *= np.sign(signs.sum()) or signs[0]
    against = values[signs < 0] * values[signs > 0].sum(axis=0)
    if not against.size:
        return
    found = np.flatnonzero(signs < 0)[scores_beyond_chance(table, against, signs.size) < -1]
    if found.size:
        named = ", ".join(data.label(int(column)) for column in found[:_COLUMNS_NAMED])
        named += f" and {found.size - _COLUMNS_NAMED} more" if found.size > _COLUMNS_NAMED else ""
        yield LoadingsWarning(
            Message(
                f"The values of {named} seem to be reversed: they fall as those of the other "
                "columns rise, so the band is wrong. Reverse their scale, or set ",
                *(Setting("loadings", "auto"), "."),
            )
        )


def unequal_loadings(data: PreparedData) -> Iterator[LoadingsWarning]:
    step = data.first_step
    applied = step is not None and (step.loading_errors is not None or np.any(step.loadings != 1))
    if applied or (found := loadings(data)) is None:
        return
    column = int(np.argmax(np.abs(np.log(found / np.median(found)))))
    yield LoadingsWarning(
        Message(
            f"The columns seem to be in different units: {data.label(column)} rises with X "
            f"{found[column] / np.median(np.delete(found, column)):.3g} times as fast as the "
            "others, so the band may be wrong. Convert them to one unit, or set ",
            Setting("loadings", "auto"),
            ". If they are in one unit, some share an error, as readings of one visit do: then use "
            "one column, or one average, for each visit.",
        )
    )


@computed_once
def loadings(data: PreparedData) -> Array | None:
    """About how fast each column rises with X, against the others; None if all rise alike.

    With like loadings, a column covaries with the others as they do with each other. Both are taken
    within the same rows, so that the spread of X cancels.
    """
    if (table := _table(data)) is None:
        return None
    mass, others = table.weighting.mass, table.present.sum(axis=0) - 1
    used, others = table.present & (others >= 2), np.maximum(others, 2)
    # About one centre, since the columns' own means differ by chance where they have holes.
    values = np.where(used, table.columns - data.centre, 0) / data.spread
    sums, squares = values.sum(axis=0) - values, (values**2).sum(axis=0) - values**2
    own, theirs = values * sums / others, used * (sums**2 - squares) / others / (others - 1)
    known = (used.sum(axis=1) >= _LEAST_ROWS) & (own @ mass > 0) & (theirs @ mass > 0)
    if not known.any():
        return None
    own, theirs = own[known], theirs[known]
    ratios = (own @ mass) / (theirs @ mass)
    clear = np.abs(scores_beyond_chance(table, own - theirs, ratios.size)) > 1
    if not np.any(clear & (np.abs(ratios - 1) > _LEAST_GAIN)):
        return None
    found = np.ones(known.size)
    found[known] = (own @ mass) / np.sqrt((theirs @ mass) * (used[known] @ mass))
    found[known] /= np.median(found[known])
    return found


def _table(data: PreparedData) -> Table | None:
    if data.tally.lowest.size < 3 or data.table is None:
        return None
    return data.table if data.table.weighting.size >= _LEAST_ROWS else None

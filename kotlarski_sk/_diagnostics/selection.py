"""Units with one measurement that differ from the rest in a way that weighting cannot correct."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk._survey.design import Clusters
from kotlarski_sk._survey.weighting import Weighting
from kotlarski_sk._tallies.single_values import SingleValues
from kotlarski_sk.exceptions import SelectionWarning

_LEAST_ROWS = 15
_STANDARD_ERRORS = 4.0
_PVALUE = 1e-3
# From n precise pairs, the band for the distribution function reaches about this far to either
# side, times 1 / √n. Rows left out matter once they would move the function that far.
_HALF_WIDTH = 1.6
_WIDEST = 0.02  # a larger move matters even beside a wide band
# How far a normal distribution function moves with its mean, in sd, and with its log variance.
_SHIFT_EFFECT, _VARIANCE_EFFECT = 0.4, 0.12

_RESTORE = "If values were dropped for lying beyond a limit, restore them. "
_MEASURE_OTHERS = "If only some units were measured again, measure a sample of the others too."


def selected_rows(data: PreparedData) -> Iterator[SelectionWarning]:
    singles, phase = data.tally.singles, data.sample.phase
    if singles is None or singles.rows.sum() < _LEAST_ROWS:
        return
    if phase is not None and phase.unmatched * _root_size(data) > _HALF_WIDTH:
        yield SelectionWarning(
            f"{phase.unmatched:.0%} of the values of {data.label(data.pairs.anchor)} lie in a "
            "range where no row has a second measurement. The nearest rows that have one are made "
            "to stand for them, so the band may be wrong there, and so may the sd. "
            f"{_RESTORE}{_MEASURE_OTHERS}"
        )
        return
    for column in map(int, np.argsort(-singles.powers[0])):
        if (finding := _difference(data, singles, column)) is None:
            continue
        rows = f"the {singles.rows[column]:,.0f} that have only {data.label(column)} {finding}"
        if phase is None or column:
            yield SelectionWarning(
                Message(
                    f"The rows with one measurement differ from the rest: {rows}. The band may "
                    f"then be wrong, even for the rest. {_RESTORE}",
                    _remedy(data, column),
                )
            )
            return
        if data.uninformative_reason is None and (
            (pvalue := specification_pvalue(data.standardised)) < _PVALUE
        ):
            yield SelectionWarning(
                f"The rows with one measurement differ from the rest: {rows}. The band corrects "
                "for that if the first value alone decided which have more, but the corrected "
                f"rows fail the test of the model (p = {pvalue:.1g}). {_RESTORE}Otherwise see to "
                "any other warning."
            )
            return


def _remedy(data: PreparedData, column: int) -> str:
    if column:
        return (
            f"If the value of {data.label(column)} decided which units were measured again, put "
            "that column first, and the band will correct for it."
        )
    rows, singles = data.survey_rows, data.tally.singles
    if rows and singles and not (rows.singles and rows.singles.weights.size == singles.rows.sum()):
        design = Setting(rows.arguments[0])
        return Message("To correct for it, give ", design, " for the rows with one value too.")
    return _MEASURE_OTHERS


def _root_size(data: PreparedData) -> float:
    return float(np.sqrt(data.pairs.plain_weighting.size))


def _difference(data: PreparedData, singles: SingleValues, column: int) -> str | None:
    """How a column's single values differ from those of the other rows as they came, if they do."""
    weights, differences = singles.powers[0], data.tally.differences
    sizes = weights**2 / np.maximum(singles.squared_weights, 1e-300) if data.survey else weights
    if min(sizes[column], singles.rows[column]) < _LEAST_ROWS:
        return None
    plain, sample, pairs = data.pairs.plain_weighting, data.sample, weights.size == 2
    used = sample.second if pairs and column else sample.first
    levels = plain.mass @ sample.first + differences.offsets()
    (gap, excess), errors, ratio = _departures(
        singles.about(levels)[:, column] / data.spread ** np.arange(5),
        plain.mass @ np.vander((used - plain.mass @ used) / data.spread, 5, increasing=True),
        1 / sizes[column] + 1 / plain.size,
    )
    # A column that few of the other rows have is itself poorly located.
    located = differences.offset_errors(np.minimum(differences.rows, plain.size))[column]
    errors[0] = np.hypot(errors[0], min(located / data.spread, 1e9))
    limits = errors * _critical_values(data, column)
    shares = weights / (weights.sum() + data.tally.total_weight)
    shift = max(abs(gap) * shares[column], abs(shares @ (singles.centres - levels)) / data.spread)
    least = min(_HALF_WIDTH / _root_size(data), _WIDEST)
    if abs(gap) > limits[0] and _SHIFT_EFFECT * shift > least:
        return (
            f"average {data.as_measured(singles.centres[column]):.6g} there, against "
            f"{data.as_measured(levels[column]):.6g} in the rest"
        )
    # Of a later column among three or more, the pairs do not have the spread.
    if (pairs or not column) and abs(excess) > max(
        limits[1], least / _VARIANCE_EFFECT / shares[column]
    ):
        return f"have {ratio:.2g} times the sd there of the rest"
    return None


def _departures(sums: Array, kept: Array, inverse_size: float) -> tuple[Array, Array, float]:
    """From two groups' powers 0 to 4: the gaps in mean and mean square, their errors, and sd ratio.

    With heavy tails a small group seldom shows its variance, so the error takes the larger variance
    of the two groups.
    """
    with np.errstate(all="ignore"):
        left = sums / sums[0]
        variances = np.maximum(*(each[[2, 4]] - each[[1, 2]] ** 2 for each in (left, kept)))
        ratio = float(np.sqrt(max(left[2] - left[1] ** 2, 0) / kept[2]))
        return (left - kept)[[1, 2]], np.sqrt(variances * inverse_size), ratio


def _critical_values(data: PreparedData, column: int) -> Array | float:
    """For the two gaps, in standard errors of independent rows. Whole clusters may be single."""
    rows = data.survey_rows
    if rows is None:
        return _STANDARD_ERRORS
    if rows.columns is None or rows.singles is None:
        effects: Array | float = data.sample.clustering
        degrees = data.sample.degrees_of_freedom
    else:
        both, alone = rows.followed_by(rows.singles), rows.singles.groups == column
        values = np.append(rows.columns[column], np.where(alone, rows.singles.pairs[0], np.nan))
        single, known = np.arange(values.size) >= rows.weights.size, ~np.isnan(values)
        if not (known & single).any() or not (known & ~single).any():
            return _STANDARD_ERRORS
        weighting = Weighting.of(both.weights, data.survey, both.design)
        values = np.nan_to_num(values - np.nanmean(values)) / data.spread
        powers, influences = np.stack([values, values**2]), np.zeros(())
        degrees = weighting.degrees_of_freedom
        for sign, chosen in ((1, known & single), (-1, known & ~single)):
            group = weighting.scaled(chosen)
            mass, degrees = group.mass, min(degrees, _degrees_of_freedom(group))
            influences = influences + sign * mass / weighting.mass * (powers.T - powers @ mass).T
        found, without = (
            np.diag(each.covariance(influences))
            for each in (weighting, replace(weighting, design=None))
        )
        effects = found / np.maximum(without, 1e-300)
    return as_student(_STANDARD_ERRORS, max(degrees, 1)) * np.sqrt(np.maximum(effects, 1))


def _degrees_of_freedom(group: Weighting) -> float:
    """Of the variance of a group that may lie in few of the design's clusters."""
    if isinstance(group.design, Clusters):
        return float(1 / np.square(np.bincount(group.design.codes, group.mass)).sum() - 1)
    return group.degrees_of_freedom

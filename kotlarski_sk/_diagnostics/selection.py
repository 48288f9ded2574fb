"""Units with one measurement that differ from those with more, which alone are used."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk._tallies.single_values import SingleValues
from kotlarski_sk.exceptions import SelectionWarning

_LEAST_ROWS = 15
_STANDARD_ERRORS = 4.0
# Leaving the rows out must move the mean by this many sd of X, which moves a normal density by
# 0.012, or change the variance by this share. Real gaps are never quite random: in the
# blood-pressure data the two reach 0.042 and 0.077.
_LEAST_SHIFT, _LEAST_VARIANCE_CHANGE = 0.05, 0.15


def selected_rows(data: PreparedData) -> Iterator[SelectionWarning]:
    singles, differences = data.tally.singles, data.tally.differences
    if singles is None or singles.rows.sum() < _LEAST_ROWS:
        return
    weights, spread = singles.powers[0], data.spread
    sizes = weights**2 / np.maximum(singles.squared_weights, 1e-300) if data.survey else weights
    levels = data.centre + differences.offsets()
    # A column that few of the rows used have is itself poorly located.
    located = np.minimum(differences.rows, data.sample.size)
    offset_errors = np.nan_to_num(differences.offset_errors(located) / spread, posinf=1e9)
    shares = weights / (weights.sum() + data.tally.total_weight)
    shift = shares @ (singles.centres - levels) / spread
    for column in map(int, np.argsort(-weights)):
        if min(sizes[column], singles.rows[column]) < _LEAST_ROWS:
            continue
        (gap, gap_error), (excess, excess_error), ratio = _departures(
            data, singles, column, levels, sizes[column]
        )
        gap_error = np.hypot(gap_error, offset_errors[column])
        least_excess = max(_STANDARD_ERRORS * excess_error, _LEAST_VARIANCE_CHANGE / shares[column])
        if abs(gap) > _STANDARD_ERRORS * gap_error and abs(shift) > _LEAST_SHIFT:
            finding = (
                f"average {data.as_measured(singles.centres[column]):.6g} there, against "
                f"{data.as_measured(levels[column]):.6g} in the rows used"
            )
        elif abs(excess) > least_excess:
            finding = f"have {ratio:.2g} times the sd there of the rows used"
        else:
            continue
        yield SelectionWarning(
            Message(
                f"The rows left out differ from those kept: the {singles.rows[column]:,.0f} that "
                f"have only {data.label(column)} {finding}. The band is then not for "
                "all units, and may be wrong even for those kept. If values were dropped for lying "
                "beyond a limit, restore them. If only some units were measured again, measure a "
                "random sample of the others too, weight each complete row by one over its chance "
                "of being complete and the rest by zero, and set ",
                *(Setting("weight_type", "survey"), "."),
            )
        )
        return


def _departures(
    data: PreparedData, singles: SingleValues, column: int, levels: Array, size: float
) -> tuple[Array, Array, float]:
    """The single values' mean and mean square less those of the rows used, and their sd ratio.

    The first two are in standard units, each with its standard error. With heavy tails a small
    group seldom shows its variance, so the error takes the larger variance of the two groups.
    """
    sample, pairs = data.standardised, levels.size == 2
    used = sample.second if pairs and column else sample.first
    with np.errstate(all="ignore"):
        powers = singles.about(levels)[:, column] / data.spread ** np.arange(5)
        left = powers / powers[0]
        kept = sample.mass @ np.vander(used, 5, increasing=True)
        variances = np.maximum(*(each[[2, 4]] - each[[1, 2]] ** 2 for each in (left, kept)))
        errors = np.sqrt(variances * (1 / size + 1 / sample.size))
        ratio = float(np.sqrt(max(left[2] - left[1] ** 2, 0) / kept[2]))
    if column and not pairs:  # the tally does not have this column's own spread
        errors[1] = np.inf
    gap, excess = np.column_stack([(left - kept)[[1, 2]], errors])
    return gap, excess, ratio

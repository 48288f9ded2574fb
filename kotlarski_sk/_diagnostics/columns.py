"""Columns that are not separate measurements of one quantity in one unit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._messages import Advice, Message
from kotlarski_sk.exceptions import KotlarskiWarning

_LEAST_COMPARISONS = 30
_IDENTICAL_TIES, _DISCRETE_TIES = 0.995, 0.6

# Sorting a pair leaves |d| for the difference d. Its mean is 1.32 of its sd if d is normal, and
# 1.73 if d is uniform. A biased instrument needs 2.6 sd to leave only 0.5% of the rows out of
# order, and 2.0 to leave 2.5%. Each pair here is such a share, and the offset that it is under.
_SORTED, _NEARLY_SORTED = (0.005, 1.7), (0.025, 1.4)

_UNITS_SHARE, _UNITS_SCORE = 0.05, 4.0  # of the covariance, and standard errors


def ties_and_orders(data: PreparedData) -> Iterator[KotlarskiWarning]:
    """Ties and orders within rows. Of each kind of warning, only the first is given."""
    differences = data.tally.differences
    means, variances = differences.means_and_variances()
    found: dict[type[KotlarskiWarning], str] = {}
    for i, j in combinations(range(len(means)), 2):
        rows, above, below = differences.rows[i, j], *differences.above[[i, j], [j, i]]
        if rows < _LEAST_COMPARISONS:
            continue
        ties, pair = 1 - (above + below) / rows, f"{data.label(i)} and {data.label(j)}"
        if ties >= _IDENTICAL_TIES or variances[i, j] <= 1e-12 * data.spread**2:
            extent = f"in {ties:.1%} of rows" if ties >= _IDENTICAL_TIES else "but for a constant"
            found.setdefault(
                exceptions.IdenticalColumnsWarning,
                f"The values of {pair} are identical {extent}. Their error is then shared, and "
                "stays in the band. Use separate measurements, not a copy.",
            )
        elif ties > _DISCRETE_TIES + 1 / np.sqrt(rows):  # by two standard errors
            found.setdefault(
                exceptions.DiscreteWarning,
                f"The values of {pair} are tied in {ties:.0%} of rows, so X is discrete or "
                "coarsely rounded. The band assumes a smooth density and may mislead. Use finer "
                "measurements, or a model for misclassification.",
            )
        elif _seem_sorted(above, below, abs(means[i, j]) / np.sqrt(variances[i, j])):
            message = Message(
                f"The values of {pair} are in the same order in "
                f"{max(above, below) / (above + below):.1%} of the rows where they differ, as if "
                "sorted into (low, high). Sorting makes the errors dependent and the band wrong. "
                "Restore the original order or, if the measurements are exchangeable, shuffle "
                "each row",
                Advice(" (numpy's Generator.permuted)"),
                ". If one instrument does always read higher, ignore this.",
            )
            found.setdefault(exceptions.SortedPairsWarning, message)
    return (category(message) for category, message in found.items())


def _seem_sorted(above: float, below: float, offset: float) -> bool:
    """Whether one order is too common to come from this mean difference, in sd of it.

    Real sorted files have a few rows out of order.
    """
    rows, rarer = above + below, min(above, below)
    if not rows >= _LEAST_COMPARISONS:
        return False
    if rarer < _SORTED[0] * rows:
        return offset < _SORTED[1]
    return rarer + 2 * np.sqrt(rarer) < _NEARLY_SORTED[0] * rows and offset < _NEARLY_SORTED[1]


def unlocated(data: PreparedData) -> Iterator[KotlarskiWarning]:
    rows = data.tally.differences.rows
    if rows[0, 0] == data.tally.n_used:
        return
    apart = np.isinf(data.tally.differences.offset_errors(rows)) & (np.diag(rows) > 0)
    if rows[0, 0] < _LEAST_COMPARISONS <= data.tally.n_used / 2 or apart.any():
        problem = f"it has a value in only {rows[0, 0]:,.0f} of {data.tally.n_used:,} rows used"
        if rows[0, 0] and apart.any():
            problem = f"no rows link it to {data.label(int(np.argmax(apart)))}"
        yield exceptions.OriginWarning(
            f"X is located by the first column, {data.label(0)}, but {problem}. If the columns "
            "read at different levels, the band is wrong. Put first a well-filled column whose "
            "errors have mean zero, and that shares rows with the others."
        )


def different_units(data: PreparedData) -> Iterator[KotlarskiWarning]:
    """A variance below the covariance. Under the model their difference is an error's variance."""
    sample = data.standardised
    centred = np.stack([sample.first, sample.second]) - sample.means[:, None]
    smaller = int(np.argmin(np.diag(sample.covariance)))
    shortfall = centred[smaller] * (centred[1 - smaller] - centred[smaller])
    shortfall /= sample.covariance[0, 1]
    share = sample.mass @ shortfall
    error = np.sqrt(max(sample.covariance_of_means(shortfall[None]).item(), 0))
    if share > max(_UNITS_SHARE, as_student(_UNITS_SCORE, sample.degrees_of_freedom) * error):
        first, second = np.sqrt(np.diag(data.sample.covariance))
        yield exceptions.UnitsWarning(
            f"The columns seem to be in different units: the first measurement has sd {first:.4g} "
            f"and the rest {second:.4g}, and their covariance exceeds the smaller variance, which "
            "the model forbids. Convert them to one unit with the known factor."
        )

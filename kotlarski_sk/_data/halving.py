"""Pairing the means of each row's two halves, where that is better and as safe.

The first value and the mean of the others have an average error of at least half that of one
value, however many columns there are. The halves' error falls with every column. But they lose
where one column is far more precise, and they ask more: no error may be shared between them.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtrit

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.pairs import Pairs
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._data.table import Table
from kotlarski_sk._tallies.halves import error_patterns, half_means, half_shares

_MOST_VARIANCE = 0.9  # of the other pairing's error; four like columns have 0.75
_DISAGREEMENT = 4.0  # standard errors
_NEGLIGIBLE = 0.25  # of 1 / √n, in sd of X
_UNMOVED = 0.5  # of 1 / √n; a tenth of the rows single, at random, move the distribution by 0.27


def halved_sample(pairs: Pairs) -> Sample:
    """The half-means, with X located as it is by the first column."""
    table, tally, located = pairs.table, pairs.tally, pairs.sample
    assert table is not None
    assert tally.halves is not None
    if table.whole:
        shares, groups = half_shares(table.present)
        means, weighting, step = half_means(shares, table.columns), table.weighting, 0.0
    else:
        groups, means, sums = tally.halves.lattice.points()
        means = means - tally.halves.corrections(pairs.offsets)[:, groups]
        weighting, step = pairs.weighting_of(sums, pairs.survey), tally.halves.lattice.step
    means += located.means[0] - weighting.mass @ means[0]
    patterns = error_patterns(groups, tally.lowest.size)
    halves = Sample.of(means[0], means[1], weighting)
    # The first half's mean varies less than the first column's, and its rows show only that.
    wanted, shown = (
        each.covariance_of_means((each.first - each.means[0])[None]).item()
        for each in (located, halves)
    )
    return replace(
        halves,
        step=step,
        origin_error=float(np.sqrt(max(wanted + located.origin_error**2 - shown, 0))),
        first_column=patterns if np.ptp(patterns) else None,
    )


def halves_are_better(pairs: Pairs) -> bool:
    if pairs.tally.halves is None or pairs.table is None or pairs.sample.covariance[0, 1] <= 0:
        return False
    table, unit = pairs.table, np.sqrt(pairs.sample.covariance[0, 1])
    mass, present = table.weighting.mass, table.present
    values = np.where(present, table.columns - pairs.sample.means[0], 0) / unit
    counts, (shares, groups) = present.sum(axis=0), half_shares(present)
    first = values[present.argmax(axis=0), np.arange(counts.size)]
    rows = np.vstack(
        [first, (values.sum(axis=0) - first) / (counts - 1), half_means(shares, values)]
    )
    first, rest, early, late = rows - (rows @ mass)[:, None]
    if not mass @ (early - late) ** 2 < _MOST_VARIANCE * mass @ (first - rest) ** 2:
        return False
    # Errors that the halves share raise their covariance. And if the number of values goes with
    # the first, then so does the error of the first half.
    doubts = np.stack([early * late - first * rest, first * (counts - mass @ counts)])
    means, covariance = table.weighting.mean_and_covariance(lambda at: doubts[:, at])
    limit = stdtrit(np.clip(table.weighting.degrees_of_freedom, 1, 1e6), ndtr(_DISAGREEMENT))
    if np.any(np.abs(means) > limit * np.sqrt(np.abs(np.diag(covariance))) + 1e-9):
        return False
    return table.whole or _lattice_suffices(pairs, table, shares, groups, unit)


def _lattice_suffices(
    pairs: Pairs, table: Table, shares: Array, groups: Array, unit: float
) -> bool:
    """The lattice has no first values for single rows, and only its groups' mean offsets."""
    assert pairs.tally.halves is not None
    root, phase = np.sqrt(pairs.weighting.size), pairs.weighting.phase
    if phase is not None and phase.moved * root > _UNMOVED:
        return False
    left = (
        pairs.offsets @ shares - pairs.tally.halves.corrections(pairs.offsets)[:, groups]
    ) / unit
    (early, shared), (_, late) = (left * table.weighting.mass) @ left.T
    return bool(max(abs(shared), (early * late) ** 0.75) * root < _NEGLIGIBLE)

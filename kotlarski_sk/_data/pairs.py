"""From a tally to its sample of pairs."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._tallies.pairing import first_columns, group_corrections
from kotlarski_sk._tallies.tally import Tally


def sample_of(tally: Tally, survey: bool, rows: tuple[Array, Array, Array] | None = None) -> Sample:
    """The pairs in the data's units, with the columns' offsets taken out.

    `rows` stand in for the lattice's points, if the rows themselves were kept.
    """
    groups, positions, weights = rows or tally.lattice.points()
    if np.ptp(groups) or tally.differences.rows[0, 0] < tally.n_used:
        corrections = group_corrections(tally.composition, tally.differences.offsets())
        positions = positions - corrections[:, groups]
    total = weights[0].sum()
    variance_weights = weights[-1 if survey else 0] / total / total
    error = _origin_error(tally, 1 / variance_weights.sum(), survey)
    columns = first_columns(tally.lowest.size)[groups]
    return Sample(
        positions[0],
        positions[1],
        weights[0] / total,
        variance_weights,
        0.0 if rows else tally.lattice.step,
        error,
        first_column=columns if np.ptp(columns) else None,
    )


def _origin_error(tally: Tally, size: float, survey: bool) -> float:
    """What the offsets' errors add to the sd of the mean of Y1, where the first is missing.

    With a share p of the rows filled in, the rows show only p² of the variance of the first
    column's mean error, though through the offsets all of it reaches the origin.
    """
    differences = tally.differences
    if differences.rows[0, 0] == tally.n_used:
        return 0.0
    overlap = differences.weight / tally.total_weight
    if survey:
        overlap = np.minimum(overlap, differences.rows / tally.n_used)
    errors = np.nan_to_num(differences.offset_errors(size * overlap), posinf=0)
    # The weight of the rows in which each column gives Y1.
    giving = np.bincount(first_columns(errors.size), tally.composition.sum(axis=1))
    p = giving[0] / giving.sum()
    return float(np.average(errors[1:], weights=giving[1:]) * np.sqrt(1 - p * p))

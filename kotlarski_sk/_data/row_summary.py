"""All that is kept of the rows: bounded in size, and the same however they were batched."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.column_differences import ColumnDifferences
from kotlarski_sk._data.column_ends import ColumnEnds
from kotlarski_sk._data.extreme_rows import ExtremeRows
from kotlarski_sk._data.lattice import Lattice
from kotlarski_sk._data.pairing import first_columns, group_corrections, paired
from kotlarski_sk._data.power import is_zero, transformed
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._data.single_values import SingleValues

BLOCK_ROWS = 2**17
"""Rows to summarise at a time."""


@dataclass(frozen=True)
class RowSummary:
    """The pairs of the usable rows, and counts and sums about them.

    A row is usable if it has two measurements and a positive weight. `ends` and `singles` are None
    if some of the rows were stored in format 1, which does not have them. After a power the values
    are the transformed ones, and `n_zeros` of the `n_values` with a positive weight were zeros.
    """

    lattice: Lattice
    composition: Array
    differences: ColumnDifferences
    extremes: ExtremeRows
    lowest: Array
    highest: Array
    n_rows: int
    n_used: int
    whole_weights: bool
    ends: ColumnEnds | None = None
    singles: SingleValues | None = None
    n_zeros: int = 0
    n_values: int = 0

    @classmethod
    @lru_cache(maxsize=4)
    def empty(cls, n_columns: int) -> "RowSummary":
        return cls._of_block(np.empty((0, n_columns)), None)

    def add(
        self, rows: Array, weights: Array | None = None, power: float | None = None
    ) -> "RowSummary":
        """The summary with one more block of (n, k) rows."""
        if power is None:
            return self.merge(RowSummary._of_block(rows, weights))
        values = rows if weights is None else rows[weights > 0]
        zeros, count = int(is_zero(values).sum()), int((values >= 0).sum())
        block = RowSummary._of_block(transformed(rows, power), weights)
        return self.merge(replace(block, n_zeros=zeros, n_values=count))

    def merge(self, other: "RowSummary") -> "RowSummary":
        """The summary of these rows followed by the other's."""
        return RowSummary(
            self.lattice.merge(other.lattice),
            self.composition + other.composition,
            self.differences.merge(other.differences),
            self.extremes.merge(other.extremes, self.n_rows),
            np.fmin(self.lowest, other.lowest),
            np.fmax(self.highest, other.highest),
            self.n_rows + other.n_rows,
            self.n_used + other.n_used,
            self.whole_weights and other.whole_weights,
            self.ends and other.ends and self.ends.merge(other.ends),
            self.singles and other.singles and self.singles.merge(other.singles),
            self.n_zeros + other.n_zeros,
            self.n_values + other.n_values,
        )

    @property
    def weighted(self) -> bool:
        return len(self.lattice.sums) > 1

    @property
    def total_weight(self) -> float:
        return float(self.lattice.sums[0, 0].sum())

    def sample(self, survey: bool, rows: tuple[Array, Array, Array] | None = None) -> Sample:
        """The pairs in the data's units, with the columns' offsets taken out.

        `rows` stand in for the lattice's points, if the rows themselves were kept.
        """
        groups, positions, weights = rows or self.lattice.points()
        if np.ptp(groups) or self.differences.rows[0, 0] < self.n_used:
            corrections = group_corrections(self.composition, self.differences.offsets())
            positions = positions - corrections[:, groups]
        total = weights[0].sum()
        variance_weights = weights[-1 if survey else 0] / total / total
        error = self._origin_error(1 / variance_weights.sum(), survey)
        columns = first_columns(self.lowest.size)[groups]
        return Sample(
            positions[0],
            positions[1],
            weights[0] / total,
            variance_weights,
            0.0 if rows else self.lattice.step,
            error,
            first_column=columns if np.ptp(columns) else None,
        )

    def _origin_error(self, size: float, survey: bool) -> float:
        """What the offsets' errors add to the sd of the mean of Y1, where the first is missing.

        With a share p of the rows filled in, the rows show only p² of the variance of the first
        column's mean error, though through the offsets all of it reaches the origin.
        """
        differences = self.differences
        if differences.rows[0, 0] == self.n_used:
            return 0.0
        overlap = differences.weight / self.total_weight
        if survey:
            overlap = np.minimum(overlap, differences.rows / self.n_used)
        errors = np.nan_to_num(differences.offset_errors(size * overlap), posinf=0)
        # The weight of the rows in which each column gives Y1.
        giving = np.bincount(first_columns(errors.size), self.composition.sum(axis=1))
        p = giving[0] / giving.sum()
        return float(np.average(errors[1:], weights=giving[1:]) * np.sqrt(1 - p * p))

    @classmethod
    def _of_block(cls, rows: Array, weights: Array | None) -> "RowSummary":
        columns = np.ascontiguousarray(rows.T)
        positions = np.arange(len(rows))
        missing = np.isnan(columns)
        present: Array | None = None
        singles = SingleValues.empty(len(columns))
        if missing.any() or (weights is not None and not weights.all()):
            counts = len(columns) - missing.sum(axis=0)
            singles, usable = SingleValues.from_columns(columns, counts == 1, weights), counts >= 2
            if weights is not None:
                usable &= weights > 0
                weights = weights[usable]
            columns, positions = columns.compress(usable, axis=1), positions[usable]
            missing = missing.compress(usable, axis=1)
            present = ~missing if missing.any() else None
        pairs, groups, composition = paired(columns, present, weights)
        ends = ColumnEnds.from_columns(columns, weights)
        return cls(
            Lattice.from_points(groups, pairs, weights),
            composition,
            ColumnDifferences.from_columns(columns, pairs[0], present, weights),
            ExtremeRows(positions, pairs, columns).thinned(),
            ends.lowest,
            ends.highest,
            len(rows),
            positions.size,
            weights is None or bool((weights == np.floor(weights)).all()),
            ends,
            singles,
        )

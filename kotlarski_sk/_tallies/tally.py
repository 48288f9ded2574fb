"""All that is kept of the rows: bounded in size, and the same however they were batched."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._power.box_cox import is_zero, transformed
from kotlarski_sk._tallies.column_differences import ColumnDifferences
from kotlarski_sk._tallies.column_ends import ColumnEnds
from kotlarski_sk._tallies.extreme_rows import ExtremeRows
from kotlarski_sk._tallies.halves import LEAST_COLUMNS, Halves
from kotlarski_sk._tallies.kept_rows import KeptRows
from kotlarski_sk._tallies.lattice import Lattice
from kotlarski_sk._tallies.pairing import paired
from kotlarski_sk._tallies.single_values import SingleValues

BLOCK_ROWS = 2**17
"""Rows to tally at a time."""


@dataclass(frozen=True)
class Tally:
    """The pairs of the usable rows, and counts and sums about them.

    A row is usable if it has two measurements and a positive weight. `ends` and `singles` are None
    if some of the rows were stored in format 1, which does not have them. After a power the values
    are the transformed ones, `n_zeros` of the `n_values` with a positive weight were zeros, and
    `measured` is the tally without the power, unless some of the rows were stored in format 2.
    That format also lacks `kept`, which is for three columns or more, and `halves`, for four.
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
    measured: "Tally | None" = None
    kept: KeptRows | None = None
    halves: Halves | None = None

    @classmethod
    @lru_cache(maxsize=4)
    def empty(cls, n_columns: int) -> "Tally":
        return cls._of_block(np.empty((0, n_columns)), None)

    def add(self, rows: Array, weights: Array | None = None, power: float | None = None) -> "Tally":
        """The tally with one more block of (n, k) rows."""
        if power is None:
            return self.merge(Tally._of_block(rows, weights))
        values = rows if weights is None else rows[weights > 0]
        zeros, count = int(is_zero(values).sum()), int((values >= 0).sum())
        block = Tally._of_block(transformed(rows, power), weights)
        measured = Tally._of_block(rows, weights)
        return self.merge(replace(block, n_zeros=zeros, n_values=count, measured=measured))

    def merge(self, other: "Tally") -> "Tally":
        """The tally of these rows followed by the other's."""
        mine, theirs = (part.measured if part.n_rows else part for part in (self, other))
        return Tally(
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
            mine.merge(theirs) if mine and theirs and (self.measured or other.measured) else None,
            self.kept and other.kept and self.kept.merge(other.kept),
            self.halves and other.halves and self.halves.merge(other.halves),
        )

    @property
    def weighted(self) -> bool:
        return len(self.lattice.sums) > 1

    @property
    def total_weight(self) -> float:
        return float(self.lattice.sums[0, 0].sum())

    @classmethod
    def _of_block(cls, rows: Array, weights: Array | None) -> "Tally":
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
        ends, halves = ColumnEnds.from_columns(columns, weights), None
        if len(columns) >= LEAST_COLUMNS:
            halves = Halves.from_columns(columns, present, weights)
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
            kept=KeptRows.from_columns(columns, weights) if len(columns) > 2 else None,
            halves=halves,
        )

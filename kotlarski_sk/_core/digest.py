"""All that is kept of the rows: bounded in size, and the same however they were batched."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.lattice import Lattice
from kotlarski_sk._core.pairing import Pairs, first_columns, group_corrections
from kotlarski_sk._core.sample import Sample
from kotlarski_sk._core.tally import Comparisons, Extremes

BLOCK_ROWS = 2**17
"""Rows to digest at a time."""


@dataclass(frozen=True)
class Digest:
    """The pairs of the usable rows, and tallies about them.

    A row is usable if it has two measurements and a positive weight. `numbered` says that the
    rows came with numbers of their own; otherwise they are counted from zero as they arrive.
    """

    lattice: Lattice
    composition: Array
    comparisons: Comparisons
    extremes: Extremes
    lowest: Array
    highest: Array
    n_rows: int
    n_used: int
    whole_weights: bool
    numbered: bool

    @classmethod
    @lru_cache(maxsize=4)
    def empty(cls, n_columns: int) -> "Digest":
        return cls._of_block(np.empty((0, n_columns)), None, None)

    def add(
        self, rows: Array, weights: Array | None = None, numbers: Array | None = None
    ) -> "Digest":
        """The digest with one more block of (n, k) rows."""
        return self.merge(Digest._of_block(rows, weights, numbers))

    def merge(self, other: "Digest") -> "Digest":
        """The digest of these rows followed by the other's."""
        return Digest(
            self.lattice.merge(other.lattice),
            self.composition + other.composition,
            self.comparisons.merge(other.comparisons),
            self.extremes.merge(other.extremes, 0 if other.numbered else self.n_rows),
            np.fmin(self.lowest, other.lowest),
            np.fmax(self.highest, other.highest),
            self.n_rows + other.n_rows,
            self.n_used + other.n_used,
            self.whole_weights and other.whole_weights,
            self.numbered or other.numbered,
        )

    @property
    def weighted(self) -> bool:
        return len(self.lattice.sums) > 1

    @property
    def total_weight(self) -> float:
        return float(self.lattice.sums[0, 0].sum())

    def sample(self, survey: bool) -> Sample:
        """The pairs in the data's units, with the columns' offsets taken out."""
        groups, positions, weights = self.lattice.points()
        if groups[0] != groups[-1] or self.comparisons.rows[0, 0] < self.n_used:
            corrections = group_corrections(self.composition, self.comparisons.offsets())
            positions = positions - corrections[:, groups]
        total = weights[0].sum()
        noise = weights[-1 if survey else 0] / total / total
        error = self._origin_error(1 / noise.sum(), survey)
        return Sample(
            positions[0], positions[1], weights[0] / total, noise, self.lattice.step, error
        )

    def _origin_error(self, size: float, survey: bool) -> float:
        """What the offsets' errors add to the sd of the mean of Y1, where the first is missing.

        With a share p of the rows filled in, the rows show only p² of the variance of the first
        column's mean error, though through the offsets all of it reaches the origin.
        """
        comparisons = self.comparisons
        if comparisons.rows[0, 0] == self.n_used:
            return 0.0
        overlap = comparisons.weight / self.total_weight
        if survey:
            overlap = np.minimum(overlap, comparisons.rows / self.n_used)
        errors = np.nan_to_num(comparisons.offset_errors(size * overlap), posinf=0)
        # The weight of the rows in which each column gives Y1.
        giving = np.bincount(first_columns(errors.size), self.composition.sum(axis=1))
        p = giving[0] / giving.sum()
        return float(np.average(errors[1:], weights=giving[1:]) * np.sqrt(1 - p * p))

    @classmethod
    def _of_block(cls, rows: Array, weights: Array | None, numbers: Array | None) -> "Digest":
        columns = np.ascontiguousarray(rows.T)
        labels = np.arange(len(rows)) if numbers is None else numbers
        missing = np.isnan(columns)
        present: Array | None = None
        if missing.any() or (weights is not None and not weights.all()):
            usable = len(columns) - missing.sum(axis=0) >= 2
            if weights is not None:
                usable &= weights > 0
                weights = weights[usable]
            columns, labels = columns.compress(usable, axis=1), labels[usable]
            missing = missing.compress(usable, axis=1)
            present = ~missing if missing.any() else None
        pairs = Pairs.from_columns(columns, present, weights)
        extremes = Extremes(labels, pairs.values, columns).thinned()
        return cls(
            Lattice.from_points(pairs.groups, pairs.values, weights),
            pairs.composition,
            Comparisons.from_columns(columns, pairs.values[0], present, weights),
            extremes,
            np.fmin.reduce(columns, axis=1, initial=np.inf),
            np.fmax.reduce(columns, axis=1, initial=-np.inf),
            len(rows),
            labels.size,
            weights is None or bool((weights == np.floor(weights)).all()),
            numbers is not None,
        )

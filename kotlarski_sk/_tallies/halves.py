"""The means of the two halves of each row, which is how four columns or more are best paired."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._tallies.lattice import Lattice

LEAST_COLUMNS = 4
"""With fewer, the first half is the first measurement."""


def half_shares(present: Array) -> tuple[Array, Array]:
    """(2, k, n): each value's share in the mean of each half of its row. Then each row's group.

    The halves are the earlier and the later values, so that errors which last for a while are
    shared as little as can be. The group is the column of a first half that is one value, and
    otherwise k plus the number of values.
    """
    ranks = np.cumsum(present, axis=0)
    counts = ranks[-1]
    early = ranks <= counts // 2
    shares = np.stack([(present & early) / (counts // 2), (present & ~early) / -(-counts // 2)])
    return shares, np.where(counts < LEAST_COLUMNS, present.argmax(axis=0), len(present) + counts)


def half_means(shares: Array, columns: Array) -> Array:
    return np.einsum("hkn,kn->hn", shares, np.where(np.isnan(columns), 0, columns))


def error_patterns(groups: Array, k: int) -> Array:
    """Sets of groups within which the law of the first half's error barely varies."""
    return np.where(groups < k, groups, k + (groups - k >= 2 * LEAST_COLUMNS))


@dataclass(frozen=True)
class Halves:
    """The pairs of half-means. `composition` is (2, groups, k): the weight on each column."""

    lattice: Lattice
    composition: Array

    @classmethod
    def from_columns(cls, columns: Array, present: Array | None, weights: Array | None) -> "Halves":
        k, n = columns.shape
        composition = np.zeros((2, 2 * k + 1, k))
        each = np.ones(n) if weights is None else weights
        if present is None:
            shares = half_shares(np.ones((k, 1), bool))[0][:, :, 0]
            composition[:, -1] = shares * each.sum()
            return cls(Lattice.from_points(2 * k, shares @ columns, weights), composition)
        shares, groups = half_shares(present)
        for half, column in np.ndindex(2, k):
            composition[half, :, column] = np.bincount(
                groups, shares[half, column] * each, 2 * k + 1
            )
        return cls(Lattice.from_points(groups, half_means(shares, columns), weights), composition)

    def merge(self, other: "Halves") -> "Halves":
        return Halves(self.lattice.merge(other.lattice), self.composition + other.composition)

    def corrections(self, offsets: Array) -> Array:
        """(2, groups): how high each half reads on average, given how high each column does."""
        totals = self.composition.sum(axis=2)
        return self.composition @ offsets / np.where(totals > 0, totals, 1)

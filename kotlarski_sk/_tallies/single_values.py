"""The rows that have only one measurement."""

from dataclasses import dataclass
from math import comb

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._tallies.lattice import Lattice

_POWERS = 5  # from 0 to 4


@dataclass(frozen=True)
class SingleValues:
    """For each column, sums over the rows in which it alone has a value y.

    Row p of `powers` is Σ w (y - centre)^p. About the values' own mean they keep their precision.
    `lattice` holds the points (y, 0) of the first column, or of either of two, grouped by column.
    It is None if some of the rows were stored in format 2.
    """

    rows: Array
    squared_weights: Array
    centres: Array
    powers: Array
    lattice: Lattice | None = None

    @classmethod
    def empty(cls, k: int) -> "SingleValues":
        return cls(np.zeros(k), np.zeros(k), np.zeros(k), np.zeros((_POWERS, k)), Lattice.empty())

    @classmethod
    def from_columns(cls, columns: Array, single: Array, weights: Array | None) -> "SingleValues":
        """`columns` is (k, n), and `single` marks the rows that have one value."""
        k, at = len(columns), np.flatnonzero(single if weights is None else single & (weights > 0))
        columns = columns.take(at, axis=1)
        terms = np.ones(at.size) if weights is None else weights[at]
        which, values = np.arange(k) @ ~np.isnan(columns), np.fmax.reduce(columns, axis=0)
        kept = np.flatnonzero((which == 0) | (k == 2))
        points = np.stack([values[kept], np.zeros(kept.size)])
        lattice = Lattice.from_points(which[kept], points, None if weights is None else terms[kept])
        squared, powers = np.bincount(which, terms**2, k), [np.bincount(which, terms, k)]
        centres = _ratio(np.bincount(which, terms * values, k), powers[0])
        values = values - centres[which]
        with np.errstate(over="ignore"):
            for _ in range(1, _POWERS):
                terms = terms * values
                powers.append(np.bincount(which, terms, k))
        return cls(np.bincount(which, minlength=k), squared, centres, np.array(powers), lattice)

    def merge(self, other: "SingleValues") -> "SingleValues":
        if not other.rows.any():
            return self
        mine, theirs = self.powers[0], other.powers[0]
        centres = _ratio(mine * self.centres + theirs * other.centres, mine + theirs)
        with np.errstate(over="ignore", invalid="ignore"):
            powers = self.about(centres) + other.about(centres)
        squared = self.squared_weights + other.squared_weights
        lattice = self.lattice and other.lattice and self.lattice.merge(other.lattice)
        return SingleValues(self.rows + other.rows, squared, centres, powers, lattice)

    def about(self, centres: Array) -> Array:
        """`powers` about other centres, by the binomial theorem."""
        shift = self.centres - centres
        return np.array(
            [
                sum(comb(p, j) * self.powers[j] * shift ** (p - j) for j in range(p + 1))
                for p in range(_POWERS)
            ]
        )


def _ratio(total: Array, weight: Array) -> Array:
    return total / np.where(weight > 0, weight, 1)

"""Whole rows of three columns or more: all of them while they are few, and then a random sample."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array

MOST_ROWS, _MOST_VALUES = 50_000, 2**20


@dataclass(frozen=True)
class KeptRows:
    """The (k, n) `columns` and the `weights` of n rows, drawn at random from `count`."""

    columns: Array
    weights: Array
    count: int

    @classmethod
    def from_columns(cls, columns: Array, weights: Array | None) -> "KeptRows":
        count = columns.shape[1]
        return cls(columns, np.ones(count) if weights is None else weights, count)

    @property
    def whole(self) -> bool:
        return self.weights.size == self.count

    def merge(self, other: "KeptRows") -> "KeptRows":
        count, most = self.count + other.count, min(MOST_ROWS, _MOST_VALUES // len(self.columns))
        mine: Array | slice = slice(None)
        theirs: Array | slice = slice(None)
        if count > most:
            rng = np.random.default_rng([self.count, other.count])
            share = np.count_nonzero(rng.choice(count, most, replace=False) < self.count)
            mine = np.sort(rng.choice(self.weights.size, share, replace=False))
            theirs = np.sort(rng.choice(other.weights.size, most - share, replace=False))
        return KeptRows(
            np.hstack([self.columns[:, mine], other.columns[:, theirs]]),
            np.append(self.weights[mine], other.weights[theirs]),
            count,
        )

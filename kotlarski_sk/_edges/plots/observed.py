"""The distribution of the measurements themselves, to draw behind a band."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.pairing import first_columns
from kotlarski_sk._estimators.study import Study

_MOST_BINS = 60
_COMMON_SHARE = 0.9  # of the mass; rarer values do not count toward the rounding step


@dataclass(frozen=True)
class Observed:
    """Each row's mean of up to `averaged` measurements, its first one, and its share of weight."""

    values: Array
    first: Array
    mass: Array
    averaged: int
    size: float
    label: str

    @classmethod
    def from_study(cls, study: Study) -> "Observed":
        """The row means or, where the study no longer has them, the first measurements."""
        digest, k = study.digest, study.digest.lowest.size
        # Not `study.sample`, in which the columns' offsets have moved values off their grid.
        groups, (first, others), weights = digest.lattice.points()
        count, label = np.full(first.size, k), "Row means"
        if first_columns(k).size == 2**k:  # a group's bits are the columns that its rows have
            count = ((groups[:, None] >> np.arange(k)) & 1).sum(axis=1)
        elif np.diag(digest.comparisons.rows).min() < digest.n_used:
            count, label = np.ones(first.size), "First measurements"
        return cls(
            (first + (count - 1) * others) / count,
            first,
            weights[0] / weights[0].sum(),
            int(count.max()),
            study.sample.size,
            f"{label}, weighted" if digest.weighted else label,
        )

    def histogram(self, low: float, high: float) -> tuple[Array, Array]:
        """Heights, as a density of all the rows, and edges that span `low` to `high`."""
        edges = self._edges(low, high)
        return np.histogram(self.values, edges, weights=self.mass)[0] / np.diff(edges), edges

    def distribution(self, low: float, high: float) -> tuple[Array, Array]:
        """Heights and edges of the steps of the distribution function."""
        order = np.argsort(self.values)
        values = self.values[order]
        edges = np.unique([low, *values[(low < values) & (values < high)], high])
        shares = np.append(0, np.cumsum(self.mass[order]))
        return shares[np.searchsorted(values, edges[:-1], side="right")], edges

    def _edges(self, low: float, high: float) -> Array:
        """Bins that each hold whole rounding steps. Any others would show a comb."""
        readings, index = np.unique(self.first, return_inverse=True)
        masses = np.bincount(index, self.mass)
        step, anchor = _rounding_step(readings, masses), readings[masses.argmax()]
        low, high = np.clip([low, high], self.values.min(), self.values.max())
        spread = np.sqrt(self.mass @ (self.values - self.mass @ self.values) ** 2)
        scott = 3.5 * spread / np.cbrt(self.size)
        width = max(scott, (high - low) / _MOST_BINS, 1e-9 * abs(anchor)) or 1.0
        if step:
            width = step * max(1, round(width / step))
        start, stop = np.floor((np.array([low, high]) - anchor) / width)
        edges = anchor + width * np.arange(start - 1, stop + 3)
        # After a transformation such as the log, the steps are no longer even.
        nearest = readings[np.searchsorted((readings[:-1] + readings[1:]) / 2, edges)]
        edges = np.unique(np.where(np.abs(nearest - edges) < 0.75 * step, nearest, edges))
        return edges - step / (2 * self.averaged)


def _rounding_step(readings: Array, masses: Array) -> float:
    """The usual gap between common values: tiny if they were not rounded."""
    heaviest = np.argsort(-masses, kind="stable")
    count = np.searchsorted(np.cumsum(masses[heaviest]), _COMMON_SHARE) + 1
    gaps = np.sort(np.diff(np.sort(readings[heaviest[:count]])))
    return float(gaps[(gaps.size - 1) // 2]) if gaps.size else 0.0

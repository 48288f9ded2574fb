"""The distribution of the measurements themselves, to draw behind a band."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.rounding import commonest_first, usual_gap
from kotlarski_sk._tallies.pairing import first_columns

_MOST_BINS = 60
_SCOTT_FACTOR = 3.5  # Scott (1979): the best width of a bin, in sd, times the cube root of n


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
    def from_data(cls, data: PreparedData) -> "Observed":
        """The row means or, where the tally does not have them, the first measurements."""
        tally, k = data.tally, data.tally.lowest.size
        # Not `data.sample`, in which the columns' offsets have moved values off their grid.
        groups, (first, others), weights = tally.lattice.points()
        first, others = data.as_measured(first), data.as_measured(others)
        count, label = np.full(first.size, k), "Row means"
        if data.power is not None and k > 2:  # the others were averaged after the power
            count, label = np.ones(first.size), "First measurements"
        elif first_columns(k).size == 2**k:  # a group's bits are the columns that its rows have
            count = ((groups[:, None] >> np.arange(k)) & 1).sum(axis=1)
        elif np.diag(tally.differences.rows).min() < tally.n_used:
            count, label = np.ones(first.size), "First measurements"
        return cls(
            (first + (count - 1) * others) / count,
            first,
            weights[0] / weights[0].sum(),
            int(count.max()),
            data.sample.size,
            f"{label}, weighted" if tally.weighted else label,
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
        """Bins that each hold whole rounding steps. Others would be high and low by turns."""
        readings, shares = commonest_first(self.first, self.mass)
        step, anchor, readings = usual_gap(readings, shares), readings[0], np.sort(readings)
        low, high = np.clip([low, high], self.values.min(), self.values.max())
        spread = np.sqrt(self.mass @ (self.values - self.mass @ self.values) ** 2)
        scott = _SCOTT_FACTOR * spread / np.cbrt(self.size)
        width = max(scott, (high - low) / _MOST_BINS, 1e-9 * abs(anchor)) or 1.0
        if step:
            width = step * max(1, round(width / step))
        start, stop = np.floor((np.array([low, high]) - anchor) / width)
        edges = anchor + width * np.arange(start - 1, stop + 3)
        # After a transformation such as the log, the steps are no longer even.
        nearest = readings[np.searchsorted((readings[:-1] + readings[1:]) / 2, edges)]
        edges = np.unique(np.where(np.abs(nearest - edges) < 0.75 * step, nearest, edges))
        return edges - step / (2 * self.averaged)

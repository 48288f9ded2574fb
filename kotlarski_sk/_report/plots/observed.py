"""The distribution of the measurements themselves, to draw behind a band."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.rounding import commonest_first, usual_gap
from kotlarski_sk._data.table import Table

_MOST_BINS = 60
_SCOTT_FACTOR = 3.5  # Scott (1979): the best width of a bin, in sd, times the cube root of n


@dataclass(frozen=True)
class Observed:
    """Each row's mean of up to `averaged` measurements, and its share of weight.

    The columns' offsets are taken out, which moves the mean of a full row by `shift`. `readings`
    are one column's values, on the grid that they were rounded to.
    """

    values: Array
    readings: Array
    mass: Array
    averaged: int
    shift: float
    size: float
    label: str

    @classmethod
    def from_data(cls, data: PreparedData) -> "Observed":
        """The row means or, for old pickles that do not have them, the first measurements."""
        data = data.measured or data
        table, offsets, label = data.table, data.pairs.offsets, "Row means"
        if table is None:
            sample, offsets, label = data.pairs.sample, offsets[:1], "First measurements"
            table = Table(sample.first[None], sample.weighting, whole=True)
        columns = data.as_measured(table.columns)
        fullest = int(np.argmax(table.present.sum(axis=1)))
        return cls(
            np.nanmean(columns, axis=0),
            data.as_measured(table.columns[fullest] + offsets[fullest]),
            table.weighting.mass,
            len(columns),
            -float(offsets.mean()) if data.power is None else 0.0,
            table.weighting.size,
            f"{label}, weighted" if data.tally.weighted or data.n_singles else label,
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
        known = ~np.isnan(self.readings)
        mass = self.mass[known] / self.mass[known].sum()
        readings, shares = commonest_first(self.readings[known] + self.shift, mass)
        step, anchor, readings = usual_gap(readings, shares), readings[0], np.sort(readings)
        low, high = np.clip([low, high], self.values.min(), self.values.max())
        shown = np.clip(self.values, low, high)  # a far value must not widen the bins
        spread = np.sqrt(self.mass @ (shown - self.mass @ shown) ** 2)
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

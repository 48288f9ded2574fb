"""Functions of one variable, tabulated on points that are dense near zero and reach far out."""

from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array

# Stored fits hold values at these points, so a change to them needs a new stored format.
_CELLS, _KNEE = 512, 4.0
_EVEN = np.linspace(-1, 1, _CELLS + 1)[1:-1]
POINTS = _KNEE * _EVEN / (1 - np.abs(_EVEN))
WIDTHS = np.gradient(POINTS)


class Reading(NamedTuple):
    """A table's values and slopes at some points, and the cells that the points lie in."""

    values: Array
    slopes: Array
    cells: Array


class Table:
    """Linear between the `POINTS`, and constant beyond them."""

    def __init__(self, values: Array) -> None:
        self._slopes = np.concatenate([[0], np.diff(values) / np.diff(POINTS), [0, 0]])
        left = np.clip(np.arange(_CELLS + 1) - 1, 0, _CELLS - 2)
        self._intercepts = values[left] - self._slopes * POINTS[left]

    def at(self, v: Array) -> Reading:
        # A cell follows from a formula, which is several times faster than np.interp's search.
        place = np.abs(v)
        place += _KNEE
        np.divide(v, place, out=place)
        place += 1
        place *= _CELLS / 2
        cells = place.astype(np.intp)
        slopes = self._slopes.take(cells, mode="clip")
        values = np.multiply(slopes, v, out=place)
        values += self._intercepts.take(cells, mode="clip")
        return Reading(values, slopes, cells)


def by_cell(values: Array) -> Array:
    """The mean over each cell of each column of `values`, which has a row for each point."""
    padded = np.concatenate([values[:1], values, values[-1:], values[-1:]])
    return (padded[1:] + padded[:-1]) / 2

"""Measurements and weights that have been checked and converted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._input import validation
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._limits import LARGEST_VALUE
from kotlarski_sk._power.box_cox import transformed
from kotlarski_sk._tallies.tally import Tally


@dataclass(frozen=True)
class Rows:
    """One row a unit, as floats with NaN for no measurement. `weights` is None if none were given.

    `index` holds pandas' row labels, so that other arguments can be checked against the rows.
    """

    values: Array
    weights: Array | None = None
    index: Any = None

    @classmethod
    def read(cls, Y: Any, sample_weight: Any = None, with_power: bool = False) -> "Rows":
        """All the rows of a table in memory. An array of floats is not copied."""
        table, weights = _aligned(Y, sample_weight)
        values = validation.as_floats(table, "Y")
        parts = [block.each_weight for block in _checked(values, weights, with_power)]
        weights = None if weights is None else np.concatenate([[], *parts])
        return cls(values, weights, getattr(table, "index", None))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def each_weight(self) -> Array:
        """The weights, or ones."""
        return np.broadcast_to(1.0, len(self.values)) if self.weights is None else self.weights

    @cached_property
    def counts(self) -> Array:
        """The number of measurements in each row."""
        return np.count_nonzero(~np.isnan(self.values), axis=1)

    @property
    def usable(self) -> Array:
        """The positions of the rows with two measurements and a weight."""
        return np.flatnonzero((self.counts >= 2) & (self.each_weight > 0))

    def after_power(self, power: float | None) -> "Rows":
        return self if power is None else replace(self, values=transformed(self.values, power))

    def blocks(self) -> Iterator["Rows"]:
        step = validation.block_rows(self.shape[1])
        for start in range(0, self.shape[0], step):
            at = slice(start, start + step)
            yield Rows(self.values[at], None if self.weights is None else self.weights[at])


def tally_table(
    Y: Any, sample_weight: Any = None, earlier: Tally | None = None, power: float | None = None
) -> Tally:
    """Tally `Rows`, or a table that is checked block by block, after any `earlier` rows."""
    if isinstance(Y, Rows):
        blocks: Iterable[Rows] = Y.blocks()
    else:
        Y, weights = _aligned(Y, sample_weight)
        blocks = _checked(Y, weights, power is not None)
    tally = earlier or Tally.empty(Y.shape[1])
    for block in blocks:
        tally = tally.add(block.values, block.weights, power)
    return tally


def _aligned(Y: Any, sample_weight: Any) -> tuple[Any, Any]:
    table = validation.as_table(Y, "Y")
    validation.check_shape(table.shape)
    if sample_weight is None:
        return table, None
    weights = validation.as_table(sample_weight, "sample_weight")
    if weights.ndim == 0:
        weights = np.broadcast_to(weights, table.shape[0])
    check_aligned(weights, table, "sample_weight")
    return table, weights


def _checked(table: Any, weights: Any, with_power: bool) -> Iterator[Rows]:
    for start, rows in validation.checked_blocks(table, with_power):
        part = None
        if weights is not None:
            part = validation.as_floats(weights[start : start + len(rows)], "sample_weight", start)
            part = _checked_weights(part, rows, start)
        yield Rows(rows, part)


def unusable_weights(weights: Array) -> Array:
    """Which weights are neither zero nor within the limits. NaN is among them."""
    return ~((weights == 0) | ((weights >= 1 / LARGEST_VALUE) & (weights <= LARGEST_VALUE)))


def _checked_weights(weights: Array, rows: Array, first_row: int) -> Array:
    bad = unusable_weights(weights)
    if bad.any():
        # Surveys leave the weight blank for those who were not measured.
        unused = np.isnan(weights) & (np.count_nonzero(~np.isnan(rows), axis=1) < 2)
        remedy = (
            f"A weight must be zero, which leaves the row out, or from {1 / LARGEST_VALUE:g} "
            f"to {LARGEST_VALUE:g}."
        )
        validation.refuse(bad & ~unused, weights, "sample_weight", first_row, remedy)
        return np.where(unused, 0, weights)
    return weights

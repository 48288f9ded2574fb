"""The weight at each column's most extreme values, which shows censoring and excess zeros."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array

_PREVIEW_ROWS = 1024  # their extremes tell which few rows can hold the block's


@dataclass(frozen=True)
class ColumnEnds:
    """The two lowest distinct values of each column, and the two lowest of its negative.

    `values` has shape (2 ends, k, 2 ranks), with inf where there is no such value. `sums` has one
    more axis in front, for the sums of w and of w² over the rows that hold each value.
    """

    values: Array
    sums: Array

    @classmethod
    def from_columns(cls, columns: Array, weights: Array | None) -> "ColumnEnds":
        preview = columns[:, :: 1 + columns.shape[1] // _PREVIEW_ROWS]
        low, high = _two_lowest(np.stack([preview, -preview]))[:, :, 1:]
        rows = np.flatnonzero(((columns <= low) | (columns >= -high)).any(axis=0))
        columns = columns.take(rows, axis=1)
        weights = np.ones(rows.size) if weights is None else weights[rows]
        sums = np.stack([weights, weights**2])[:, None, None]
        return cls._of(np.stack([columns, -columns]), sums)

    def merge(self, other: "ColumnEnds") -> "ColumnEnds":
        values = np.concatenate([self.values, other.values], axis=-1)
        return self._of(values, np.concatenate([self.sums, other.sums], axis=-1))

    @property
    def lowest(self) -> Array:
        return self.values[0, :, 0]

    @property
    def highest(self) -> Array:
        return -self.values[1, :, 0]

    @classmethod
    def _of(cls, values: Array, sums: Array) -> "ColumnEnds":
        kept = _two_lowest(values)
        held = values[..., None, :] == kept[..., None]
        return cls(kept, np.einsum("...rn,...n->...r", held, sums))


def _two_lowest(values: Array) -> Array:
    """The two lowest distinct values along the last axis, passing over NaN."""
    first = np.fmin.reduce(values, axis=-1, initial=np.inf, keepdims=True)
    second = np.where(values > first, values, np.inf).min(axis=-1, initial=np.inf, keepdims=True)
    return np.concatenate([first, second], axis=-1)

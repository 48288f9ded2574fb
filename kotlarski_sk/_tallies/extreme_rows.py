"""The few rows that a warning about outliers may have to name."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array

_KEPT_EXTREMES = 12  # rows at each end of the level and of the difference


@dataclass(frozen=True)
class ExtremeRows:
    """The rows with the most extreme level Y1 + Y2 or difference Y1 - Y2."""

    positions: Array
    pairs: Array
    columns: Array

    def thinned(self) -> "ExtremeRows":
        if self.positions.size <= 4 * _KEPT_EXTREMES:
            return self
        first, second = self.pairs
        kept = np.unique(np.concatenate([_ends(first + second), _ends(first - second)]))
        return ExtremeRows(self.positions[kept], self.pairs[:, kept], self.columns[:, kept])

    def merge(self, other: "ExtremeRows", shift: int) -> "ExtremeRows":
        return ExtremeRows(
            np.append(self.positions, other.positions + shift),
            np.hstack([self.pairs, other.pairs]),
            np.hstack([self.columns, other.columns]),
        ).thinned()


def _ends(values: Array) -> Array:
    """Indices of the lowest and highest values. Cut-offs from a subsample save a full sort."""
    thinned = np.sort(values[:: 1 + values.size // 1024])
    rank = min(_KEPT_EXTREMES, thinned.size) - 1
    candidates = np.flatnonzero((values <= thinned[rank]) | (values >= thinned[-1 - rank]))
    if values.size > 1024 and candidates.size < values.size // 2:
        return candidates[_ends(values[candidates])]
    order = candidates[np.argsort(values[candidates], kind="stable")]
    return np.append(order[:_KEPT_EXTREMES], order[-_KEPT_EXTREMES:])

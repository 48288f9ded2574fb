"""Mergeable sums of the differences between columns, which the pairs alone do not show."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from kotlarski_sk._arrays import Array

_ROWS_FOR_VARIANCE = 30
_COMPARED_COLUMNS = 12  # orders are counted pair by pair, so only among the first few columns


@dataclass(frozen=True)
class ColumnDifferences:
    """Sums over the rows that have both of two columns, as (k, k) matrices, for d = Y_i - Y_j."""

    rows: Array
    weight: Array
    total: Array
    squares: Array
    above: Array  # rows with d > 0; NaN where not counted

    @classmethod
    def from_columns(
        cls, columns: Array, first: Array, present: Array | None, weights: Array | None
    ) -> "ColumnDifferences":
        k, n = columns.shape
        # Without the level, the squares keep their precision. In full rows the first gap is zero.
        gaps = columns[1:] - first if present is None else np.where(present, columns - first, 0)
        weighted = gaps if weights is None else gaps * weights
        products = weighted @ gaps.T
        if present is None:
            rows, products = np.full((k, k), float(n)), np.pad(products, (1, 0))
            weight = rows if weights is None else np.full((k, k), weights.sum())
            total = np.tile(np.append(0, weighted.sum(axis=1))[:, None], k)
            squares = np.tile(np.diag(products)[:, None], k)
        else:
            mask = present.astype(float)
            rows = mask @ mask.T
            weight = rows if weights is None else (mask * weights) @ mask.T
            total, squares = weighted @ mask.T, (weighted * gaps) @ mask.T
        above = np.full((k, k), np.nan)
        for i, j in combinations(range(min(k, _COMPARED_COLUMNS)), 2):
            above[i, j] = np.count_nonzero(columns[i] > columns[j])
            above[j, i] = np.count_nonzero(columns[i] < columns[j])
        return cls(rows, weight, total - total.T, squares + squares.T - 2 * products, above)

    def merge(self, other: "ColumnDifferences") -> "ColumnDifferences":
        return ColumnDifferences(*(mine + vars(other)[name] for name, mine in vars(self).items()))

    def means_and_variances(self) -> tuple[Array, Array]:
        """Of each difference; zero where two columns never meet."""
        weight = np.where(self.weight > 0, self.weight, 1)
        means = self.total / weight
        return means, np.maximum(self.squares / weight - means**2, 0)

    def with_first_moved(self, shift: float, added_variance: float) -> "ColumnDifferences":
        """As if the first column's error had that much more mean and variance."""
        means, variances = self.means_and_variances()
        signs = np.zeros(means.shape)
        signs[0, 1:], signs[1:, 0] = 1, -1
        means, variances = means + shift * signs, variances + added_variance * signs**2
        squares = self.weight * (np.maximum(variances, 0) + means**2)
        return replace(self, total=self.weight * means, squares=squares)

    def offsets(self) -> Array:
        """How much higher each column reads than the first, by least squares within rows.

        The columns' own means would do only if values were missing completely at random.
        """
        share = self.weight / self.weight.max()
        laplacian = np.diag(share.sum(axis=1)) - share
        levels = np.linalg.lstsq(laplacian, self.total.sum(axis=1) / self.weight.max(), 1e-12)[0]
        return levels - levels[0]

    def offset_errors(self, sizes: Array) -> Array:
        """About the sd of each offset, by the best chain of columns that leads to the first.

        `sizes` holds the effective number of rows that two columns share. The sd is inf if no
        chain leads there.
        """
        variances, apart = self.means_and_variances()[1], ~np.eye(len(sizes), dtype=bool)
        # A few rows cannot show their own variance.
        pooled = np.average(variances[apart], weights=self.weight[apart])
        variances = np.where(
            self.rows < _ROWS_FOR_VARIANCE, np.maximum(variances, pooled), variances
        )
        links = np.divide(variances, sizes, out=np.full(sizes.shape, np.inf), where=sizes > 0)
        chains, shorter = np.empty(0), np.append(0, links[0, 1:])
        while not np.array_equal(chains, shorter):
            chains, shorter = shorter, np.minimum(shorter, (shorter[:, None] + links).min(axis=0))
        return np.sqrt(shorter)

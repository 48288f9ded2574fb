"""From rows of k measurements, some missing, to pairs with independent errors.

Y1 is a row's first measurement and Y2 the mean of its others. Columns may read high or low by
different amounts, which are known only once all rows are in. Rows are therefore kept in groups
that need the same correction.
"""

import numpy as np

from kotlarski_sk._arrays import Array

_MOST_PATTERN_COLUMNS = 5  # beyond this the patterns of holes are too many to keep apart


def first_columns(n_columns: int) -> Array:
    """The column that gives Y1 in each group."""
    if n_columns > _MOST_PATTERN_COLUMNS:
        return np.arange(n_columns)
    return np.array([max(0, (bits & -bits).bit_length() - 1) for bits in range(2**n_columns)])


def paired(
    columns: Array, present: Array | None, weights: Array | None
) -> tuple[Array, Array | int, Array]:
    """The pair and the group of each row, and each group's weight on each column in Y2.

    `columns` is (k, n), and `present` marks the values that exist; None means all.
    """
    k, n = columns.shape
    by_pattern = k <= _MOST_PATTERN_COLUMNS
    composition = np.zeros((first_columns(k).size, k))
    if present is None:
        group = 2**k - 1 if by_pattern else 0
        composition[group, 1:] = (n if weights is None else weights.sum()) / (k - 1)
        values = columns if k == 2 else np.stack([columns[0], columns[1:].mean(axis=0)])
        return values, group, composition

    first = present.argmax(axis=0)
    others = present & (np.arange(k)[:, None] != first)
    count = others.sum(axis=0)
    second = np.where(others, columns, 0).sum(axis=0) / count
    groups = 2 ** np.arange(k) @ present if by_pattern else first
    share = (1 if weights is None else weights) / count
    for column, used in enumerate(others):
        composition[:, column] = np.bincount(groups, share * used, len(composition))
    return np.stack([columns[first, np.arange(n)], second]), groups, composition


def group_corrections(composition: Array, offsets: Array) -> Array:
    """(2, groups): what to subtract from Y1 and Y2, given how high each column reads.

    Y1 is brought to the first column's level. Y2 keeps its average offset.
    """
    totals = composition.sum(axis=1)
    second = composition @ offsets / np.where(totals > 0, totals, 1)
    return np.stack([offsets[first_columns(offsets.size)], second - totals @ second / totals.sum()])

"""Whether the denoiser learnt one quantity, in the whole population. This needs the rows."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._input.rows import Rows
from kotlarski_sk.exceptions import KotlarskiWarning

_STANDARD_ERRORS, _LEAST_ROWS = 4.5, 50
_LEAST_SHARE, _LEAST_GAP = 0.05, 0.1  # of the rows, and sd
_LEAST_CORRELATION, _MOST_COLUMNS, _MOST_ROWS = 0.15, 8, 5000


def unweighted_singles(rows: Rows) -> Iterator[KotlarskiWarning]:
    """Rows with one measurement and no weight, as a survey's two-day weight leaves, that differ."""
    if rows.weights is None:
        return
    single, repeated, unused = rows.counts == 1, rows.counts > 1, rows.weights == 0
    left = single & unused
    share = left.sum() / (single | repeated).sum()
    # Weights that choose a subgroup leave out rows of both kinds.
    if share < _LEAST_SHARE or unused[single].mean() < (1 + unused[repeated].mean()) / 2:
        return
    column = rows.values[:, np.argmax((~np.isnan(rows.values[left])).sum(axis=0))]
    out, kept = (column[kind & ~np.isnan(column)] for kind in (left, repeated))
    if min(out.size, kept.size) < 2 or not kept.std():
        return
    gap, error = out.mean() - kept.mean(), np.sqrt(out.var() / out.size + kept.var() / kept.size)
    if abs(gap) > max(_LEAST_GAP * kept.std(), _STANDARD_ERRORS * error):
        yield exceptions.SelectionWarning(
            f"{share:.0%} of the rows have one measurement and no weight, so they are left out of "
            f"the fit. They are {abs(gap) / kept.std():.2g} sd {'higher' if gap > 0 else 'lower'} "
            "than the rest, and every estimate is pulled toward the rest. Unless the weights "
            "already make up for them, give weights that cover all rows."
        )


def two_quantities(values: Array, data: PreparedData) -> Iterator[KotlarskiWarning]:
    """Four columns that fall into two pairs.

    If all measure one quantity, then a - c and b - d are uncorrelated, whatever each unit's errors.
    """
    if values.shape[1] < 4:
        return
    rows = np.flatnonzero(np.count_nonzero(~np.isnan(values), axis=1) >= 4)
    values = values[rows[:: 1 + rows.size // _MOST_ROWS]].T
    fullest = np.sort(np.argsort(np.isnan(values).sum(axis=1), kind="stable")[:_MOST_COLUMNS])
    found = [
        (_correlation(values[a] - values[c], values[b] - values[d]), a, b, c, d)
        for (a, b), other in combinations(combinations(fullest.tolist(), 2), 2)
        for c, d in (other, other[::-1])
        if len({a, b, c, d}) == 4
    ]
    correlation, a, b, *others = max(found)
    if correlation > _LEAST_CORRELATION:
        c, d = sorted(others)
        yield exceptions.DependentErrorsWarning(
            f"The columns seem to measure two things: {data.label(a)} and {data.label(b)} agree "
            f"with each other, and so do {data.label(c)} and {data.label(d)}, better than the one "
            "pair does with the other. They were merged into one estimate. Fit each quantity's "
            "columns apart or, if a pair is one visit, use one average for each visit."
        )


def _correlation(first: Array, second: Array) -> float:
    """Zero unless it is clear."""
    pair = np.stack([first, second])[:, ~np.isnan(first + second)]
    if pair.shape[1] < _LEAST_ROWS:
        return 0.0
    pair = pair - pair.mean(axis=1, keepdims=True)
    pair /= np.abs(pair).max() or 1
    products = pair.prod(axis=0)
    if products.sum() <= _STANDARD_ERRORS * np.linalg.norm(products):
        return 0.0
    return float(products.mean() / pair.std(axis=1).prod())

"""Pairs that are entered in both orders, as studies of twins often store them."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk.exceptions import DoubleEntryWarning

_MOST_ASYMMETRY = 0.5  # of that due to chance; two thirds of the rows then have a mirror image
_PVALUE = 1e-4


def mirrored_pairs(data: PreparedData) -> Iterator[DoubleEntryWarning]:
    """A table of pairs that is more symmetric than chance allows.

    Rounded data have mirror images by chance, so this takes the lower tail of the statistic of
    Bowker (1948). Each of its terms has a mean of one or more if the rows are independent.
    """
    lattice = data.tally.lattice
    # A fit that was stored in format 1 keeps the warnings that it had.
    if data.tally.ends is None or np.count_nonzero(np.diag(data.tally.differences.rows)) != 2:
        return
    _, first, second = lattice.keys
    low, high = np.minimum(first, second), np.maximum(first, second)
    order = np.flatnonzero(low != high)
    if not order.size:
        return
    order = order[np.lexsort((low[order], high[order]))]
    low, high = low[order], high[order]
    starts = np.flatnonzero(np.append(True, (low[1:] != low[:-1]) | (high[1:] != high[:-1])))
    weights, variances = lattice.sums[[0, -1 if data.survey else 0], 0][:, order]
    imbalances = np.add.reduceat(np.where(first[order] == low, weights, -weights), starts)
    terms = imbalances**2 / np.add.reduceat(variances, starts)
    # A term of mean 1 has a mean square of at most 3. The law on 0 and 3 is the least favourable.
    if terms.mean() < _MOST_ASYMMETRY and bdtr(int(terms.sum() / 3), terms.size, 1 / 3) < _PVALUE:
        share = 1 - np.abs(imbalances).sum() / weights.sum()
        yield DoubleEntryWarning(
            f"The pairs seem to be entered in both orders: {share:.0%} of the rows whose values "
            "differ have a mirror image, far more than chance gives. Each unit then counts twice, "
            "and the band is too narrow. Keep one row of each unit, chosen by its id or at "
            "random, and not by which value is larger."
        )

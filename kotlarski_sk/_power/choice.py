"""Choosing the power from the rows."""

import numpy as np
from scipy.optimize import brentq

from kotlarski_sk._arrays import Array
from kotlarski_sk._power.box_cox import forward, is_zero
from kotlarski_sk._power.ranks import size_by_level

_MOST_ROWS = 50_000  # the power's standard error is then about 0.01


def automatic_power(rows: Array, weights: Array) -> float:
    """The power from 0 to 1, to two decimals, at which the errors' size has no trend with level.

    It compares each row's first two positive measurements, in evenly spaced rows of a large table.
    Without any such row it is 1.
    """
    used = np.flatnonzero((np.count_nonzero(rows > 0, axis=1) >= 2) & (weights > 0))
    used = used[:: 1 + used.size // _MOST_ROWS]
    rows, weights = rows[used], weights[used]
    rows = np.where(is_zero(rows), np.nan, rows)
    usable = np.count_nonzero(rows > 0, axis=1) >= 2
    if not usable.any():
        return 1.0
    rows, mass = rows[usable], weights[usable] / weights[usable].sum()
    pairs = np.take_along_axis(rows, np.argsort(~(rows > 0), axis=1, kind="stable")[:, :2], 1).T
    pairs = pairs / np.exp(np.log(pairs[0]) @ mass)

    def trend(power: float) -> float:
        first, second = forward(pairs, power)
        return size_by_level(first, second, mass)

    if trend(1) <= 0:
        return 1.0
    return 0.0 if trend(0) >= 0 else round(brentq(trend, 0, 1, xtol=1e-3), 2)

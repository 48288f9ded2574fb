"""Choosing the power from the rows."""

import numpy as np
from scipy.optimize import brentq

from kotlarski_sk._arrays import Array
from kotlarski_sk._power.box_cox import forward, is_zero
from kotlarski_sk._power.ranks import size_by_level
from kotlarski_sk._power.tilting import tilted_contrast

_MOST_ROWS = 50_000  # the power's standard error is then about 0.01
# In standard errors. The second is strict, since a few tiny values blunt the test near logs.
_REJECTED, _ACCEPTED = 2.5, 1.28
_MOST_MOVE = 1 / 3  # gamma errors are additive in logs, and symmetric in cube roots


def automatic_power(rows: Array, weights: Array) -> float:
    """The power from 0 to 1, to two decimals, at which the errors' size has no trend with level.

    It compares each row's first two positive measurements, in evenly spaced rows of a large table.
    Without any such row it is 1. Skewed errors give a trend too. So where the model fails at that
    power and holds at a smaller one, the smaller is taken.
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

    def misfit(power: float, side: float = -1.0) -> float:
        contrast, influence = tilted_contrast(forward(pairs, power), mass, side)
        return contrast / max(float(np.linalg.norm(mass * influence)), 1e-9)

    if trend(1) <= 0:
        return 1.0
    even = 0.0 if trend(0) >= 0 else round(brentq(trend, 0, 1, xtol=1e-3), 2)
    if not even or misfit(even) >= 0 or min(misfit(even), misfit(even, 1)) > -_REJECTED:
        return even
    # Toward logs the long tail is the low one, so that side's score is the steadier.
    least = max(even - _MOST_MOVE, 0.0)
    additive = round(least if misfit(least) <= 0 else brentq(misfit, least, even, xtol=1e-3), 2)
    holds = abs(misfit(additive)) < _ACCEPTED and abs(misfit(additive, 1)) < _REJECTED
    return additive if holds else even

"""How well each measurement is predicted from the rest of its row, which needs no true values."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.units import Units
from kotlarski_sk._power.box_cox import forward, inverse

_MOST_COLUMNS = 12


def held_out_score(units: Units, values: Array, measured: Measured, weights: Array) -> float:
    """The R² of (n, k) `values` in the data's units, averaged over the columns that have one.

    Nothing in its denominator depends on the fit, so that fits can be compared.
    """
    moved, usable = units.after_power(values), ~np.isnan(values).T & (measured.counts > 1)
    usable &= weights > 0
    wasted = total = 0.0
    for column in np.argsort(-np.dot(usable, weights), kind="stable")[:_MOST_COLUMNS]:
        rows = np.flatnonzero(usable[column])
        observed, mass = values[rows, column], weights[rows]
        if not rows.size or not np.ptp(observed):
            continue
        rest = measured.of(rows)
        rest.columns[column] = np.nan
        level = units.posterior.means(rest)
        level = level if units.power is None else forward(level, units.power)
        gap = units.posterior.as_read_by(column, level) - measured.columns[column, rows]
        predicted = moved[rows, column] + units.loadings[column] * gap
        predicted = predicted if units.power is None else inverse(predicted, units.power)
        variance = np.average((observed - np.average(observed, weights=mass)) ** 2, weights=mass)
        with np.errstate(over="ignore"):
            wasted += mass @ (observed - predicted) ** 2 / variance
        total += mass.sum()
    return 1 - wasted / total if total else np.nan

"""Rows that were measured again, as a second phase of sampling from all rows measured once.

The pairs are weighted so that their first values are distributed as those of all rows are. The
weights are raked (Deville and Särndal, 1992, "Calibration estimators in survey sampling") to the
totals of a linear spline b in the first value. A mean then has the error of a regression estimator:
every row adds its fitted value, and each pair its weighted residual.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.design import Design

_LEAST_PAIRS = 30
_PAIRS_BETWEEN_KNOTS, _MOST_INTERVALS = 12.0, 40
_SMOOTHING = 0.1  # pairs' worth, on the changes in the log weight; it makes a solution exist
_MOST_STEPS, _LONGEST_STEP, _TOLERANCE = 60, 2.0, 1e-10
_MOST_LEVERAGE = 0.75
# How many intervals the spline is continued past the last pair, so that the pairs take on the
# mean of single rows beyond it. If that leaves too few effective pairs, it is not continued.
_REACHES = (3.0, 0.0)
# Past these the pairs cannot stand for the others, and weighting them would leave next to none.
_MOST_UNMATCHED, _LEAST_SIZE = 0.4, 20.0


class Phase(NamedTuple):
    """Rows with their first values, or NaN for those that take no part.

    `variances` are the weights themselves for counts, and their squares for survey weights.
    """

    values: Array
    weights: Array
    variances: Array


@dataclass(frozen=True)
class SecondPhase:
    """The pairs' weights, and what the error of a mean under them needs.

    The units are the pairs, followed by the single rows, and `design` is that of all of them.
    `factors` multiply the pairs' weights. `unit_mass` is each unit's share of the given weight, and
    `dispersions` turn its squared score into a variance. `projection` takes the pairs' totals of a
    feature times `basis` to the feature's regression, and `parts` are the units' multiples of its
    coefficients. `inflation` makes each residual a left-out one, since its own pair pulls the fit.

    Of all rows' first values, `unmatched` is the largest share that lies between two neighbouring
    pairs or beyond the last, and `moved` is the Kolmogorov distance from the pairs' own.
    """

    factors: Array
    unit_mass: Array
    dispersions: Array
    basis: sparse.csc_array
    projection: Array
    parts: sparse.csc_array
    inflation: Array
    unmatched: float
    moved: float
    design: Design | None = None

    @classmethod
    def of(cls, pairs: Phase, singles: Phase, design: Design | None = None) -> "SecondPhase | None":
        """None if there is nothing to gain, or the pairs cannot stand for the single rows."""
        count, linked, joined = pairs.values.size, *(~np.isnan(p.values) for p in (pairs, singles))
        if not joined.any() or not linked.any():
            return None
        size = pairs.weights[linked].sum() ** 2 / pairs.variances[linked].sum()
        if size < _LEAST_PAIRS - 1e-6:
            return None
        values, weights, variances = np.hstack([pairs, singles])
        dispersions = variances / weights / weights
        weights[count:] *= joined
        unit_mass = weights / weights.sum()
        knots, unmatched, moved = _knots(values, unit_mass, count, size)
        if unmatched > _MOST_UNMATCHED or knots.size < 2:
            return None
        for reach in _REACHES:
            every = _hats(values, knots, reach)
            basis = every[:, :count]
            factors, projection = _raked(basis, unit_mass[:count], every @ unit_mass, size)
            mass = unit_mass[:count] * factors
            if mass**2 @ dispersions[:count] * _LEAST_SIZE < 1:
                break
        else:
            return None
        leverage = _quadratic_forms(basis, projection) * mass * dispersions[:count]
        inflation = 1 / (1 - np.minimum(leverage, _MOST_LEVERAGE))
        shares = unit_mass - np.pad(inflation * mass, (0, joined.size))
        parts = sparse.csc_array(every * shares)
        return cls(
            *(factors, unit_mass, dispersions, basis, projection, parts, inflation),
            *(unmatched, moved, design),
        )


def _knots(values: Array, mass: Array, count: int, size: float) -> tuple[Array, float, float]:
    """Knots among the first `count` values, the pairs'. Then `unmatched` and `moved`.

    They are at quantiles of the average of the pairs' law and all rows', so they lie close where
    either has much mass, but never with few pairs between them.
    """
    known = ~np.isnan(values)
    distinct, place = np.unique(values[known], return_inverse=True)
    paired, mass = np.flatnonzero(known) < count, mass[known]
    own: Array = np.bincount(place, mass * paired / (mass @ paired))
    everyone: Array = np.bincount(place, mass / mass.sum())
    held = own > 0
    unmatched = np.bincount(np.cumsum(held), everyone * ~held).max()
    own, everyone = np.cumsum(own), np.cumsum(everyone)
    moved = np.abs(own - everyone).max()
    distinct, own, both = distinct[held], own[held] * size, (own + everyone)[held] / 2
    intervals = min(int(np.sqrt(size) / 2 + 1e-6), _MOST_INTERVALS)
    chosen = [0]
    # The margins keep rounding errors from deciding between two neighbours.
    for at in np.searchsorted(both[:-1], np.arange(1, intervals) / intervals - 1e-9):
        if min(own[at] - own[chosen[-1]], size - own[at]) > _PAIRS_BETWEEN_KNOTS - 1e-6:
            chosen.append(at)
    return np.unique(distinct[[*chosen, -1]]), float(unmatched), float(moved)


def _hats(values: Array, knots: Array, reach: float) -> sparse.csc_array:
    """The linear B-splines, one a row; zero at NaN, and continued for `reach` intervals."""
    known = ~np.isnan(values)
    values = np.where(known, values, knots[0])
    left = np.searchsorted(knots[1:-1], values)
    place = np.clip((values - knots[left]) / np.diff(knots)[left], -reach, 1 + reach)
    heights = np.column_stack([1 - place, place]) * known[:, None]
    rows = np.column_stack([left, left + 1]).ravel()
    starts = np.arange(0, rows.size + 1, 2)
    return sparse.csc_array((heights.ravel(), rows, starts), shape=(knots.size, values.size))


def _raked(basis: sparse.csc_array, mass: Array, totals: Array, size: float) -> tuple[Array, Array]:
    """Factors exp(b′λ) under which the basis has these totals, and the inverse of the Hessian."""
    changes = np.diff(np.eye(totals.size), axis=0)
    penalty = _SMOOTHING / size * changes.T @ changes
    logs = np.full(totals.size, np.log(totals.sum() / (basis @ mass).sum()))
    for _ in range(_MOST_STEPS):
        factors = np.exp(logs @ basis)
        inverse = np.linalg.inv(((basis * (mass * factors)) @ basis.T).toarray() + penalty)
        step = inverse @ (totals - basis @ (mass * factors) - penalty @ logs)
        longest = np.abs(step).max()
        if longest < _TOLERANCE:
            break
        logs += step * min(1, _LONGEST_STEP / longest)
    return factors, inverse


def _quadratic_forms(basis: sparse.csc_array, matrix: Array) -> Array:
    """b′ matrix b for each column b of `_hats`."""
    (low, high), (left, right) = basis.data.reshape(-1, 2).T, basis.indices.reshape(-1, 2).T
    cross = 2 * low * high * matrix[left, right]
    return low**2 * matrix[left, left] + cross + high**2 * matrix[right, right]

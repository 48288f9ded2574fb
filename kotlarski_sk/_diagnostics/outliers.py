"""Gross outliers and missing-value codes, told apart from heavy tails."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Advice, Message, Row
from kotlarski_sk.exceptions import OutlierWarning

_FAR = 10.0  # robust standard deviations
_LONE_GAP, _LEAST_GAP = 6.0, 2.0  # ratios of distances that even t3 tails seldom show
_MOST_OUTLYING_MASS = 0.4
_CONTRADICTED, _UNUSUAL, _REPEATS = 4.5, 3.0, 4  # the first two in robust standard deviations
_APART, _FAR_COMMONER = 2.0, 10.0  # in robust sd of the difference, and as a ratio
_SD_PER_MAD = 1.48  # of a normal law
_ROWS_NAMED, _VALUES_NAMED = 8, 6


def outlying_rows(data: PreparedData) -> Iterator[OutlierWarning]:
    sample, tally, extremes = data.sample, data.tally, data.tally.extremes
    beyond, named = np.zeros(sample.mass.size, bool), np.zeros(extremes.positions.size, bool)
    robust = []
    for sign in (1, -1):
        values, step = sample.first + sign * sample.second, 2 * tally.lattice.step
        centre, spread, limit = _centre_and_limits(values, sample.mass, tally.n_used, step)
        beyond |= np.abs(values - centre) > limit
        named |= np.abs(extremes.pairs[0] + sign * extremes.pairs[1] - centre) > limit
        robust.append((centre, spread))
    if beyond.any() and named.any():
        finding = "Some values lie very far from the rest"
        more = (
            f"; and others, {sample.mass @ beyond:.2%} in all" if named.sum() > _ROWS_NAMED else ""
        )
    else:
        finding = "A column's most extreme value recurs like a code, against the rest of its row"
        named, more = _coded_rows(data, *robust), "; and perhaps others"
    if not named.any():
        return
    shown = np.flatnonzero(named)[np.argsort(extremes.positions[named])][:_ROWS_NAMED]
    rows = [
        Message(
            "; " if n else ": ",
            Row(int(extremes.positions[at])),
            _listed(data, extremes.columns[:, at]),
        )
        for n, at in enumerate(shown)
    ]
    yield OutlierWarning(
        Message(
            finding,
            Advice(", counting from 0"),
            *rows,
            more,
            ". They were used as they are and distort the band. Correct typing errors, and ",
            Advice("replace missing-value codes by NaN.", "name codes with --na."),
        )
    )


def _listed(data: PreparedData, row: Array) -> str:
    """A row's measurements; of a long row, the lowest and the highest."""
    values = np.array([data.as_measured(value) for value in row[~np.isnan(row)]])
    if values.size > _VALUES_NAMED:
        return f" (from {values.min():g} to {values.max():g})"
    return f" ({', '.join(f'{value:g}' for value in values)})"


def _centre_and_limits(
    values: Array, mass: Array, n_rows: int, resolution: float
) -> tuple[float, float, float]:
    """The median, a robust sd, and the distance from the median beyond which values are outliers.

    That distance is in the first wide gap far out. Heavy tails are far out too, but leave no gap.
    """
    order = np.argsort(values)
    centre = values[order][np.searchsorted(np.cumsum(mass[order]), 0.5)]
    distances = np.abs(values - centre)
    order = np.argsort(distances)
    # Ties at the centre, which rounding makes, say nothing about the spread.
    tied = max(resolution, 1e-9 * np.abs(centre))
    order = order[distances[order] > tied]
    if order.size < 5:
        return centre, np.inf, np.inf
    distances, below = distances[order], np.cumsum(mass[order])
    spread = _SD_PER_MAD * distances[np.searchsorted(below, below[-1] / 2)]
    beyond = below[-1] - below[:-1]
    count = np.maximum(np.round(beyond * n_rows), 1)
    needed = np.maximum(_LONE_GAP ** (1 / count), _LEAST_GAP)
    gaps = (distances[1:] > needed * distances[:-1]) & (distances[1:] > _FAR * spread)
    gaps &= beyond < _MOST_OUTLYING_MASS
    if not gaps.any():
        return centre, spread, np.inf
    at = int(np.argmax(gaps))
    return centre, spread, (distances[at] + distances[at + 1]) / 2


def _coded_rows(data: PreparedData, level: tuple[float, float], gap: tuple[float, float]) -> Array:
    """Which of the extreme rows seem to hold a missing-value code, such as 0 or 99.

    A code need not lie far out. It is a column's lowest or highest value, unusual for X,
    and repeated in rows whose other measurements contradict it. `level` and `gap` are the
    median and robust sd of the pairs' sum and difference.
    """
    tally = data.tally
    (first, second), columns = tally.extremes.pairs, tally.extremes.columns
    suspect = np.abs(first - second - gap[0]) > _CONTRADICTED * gap[1]
    suspect = suspect & (np.abs(2 * columns - level[0]) > _UNUSUAL * level[1])
    ends = suspect & (columns == np.stack([tally.lowest, tally.highest])[:, :, None])
    if data.power is not None:
        ends[0] = False  # no value is negative, and zeros have a check of their own
    elif tally.ends is not None:
        # In logs, real readings of 1, 2 and 3 units are far down too, but close together, and about
        # as common as each other.
        (lowest, following), weights = tally.ends.values[0].T, tally.ends.sums[0, 0].T
        apart = following > lowest + _APART * gap[1]
        ends[0] &= (apart | (weights[0] > _FAR_COMMONER * weights[1]))[:, None]
    return (ends & (ends.sum(axis=2, keepdims=True) >= _REPEATS)).any(axis=(0, 1))

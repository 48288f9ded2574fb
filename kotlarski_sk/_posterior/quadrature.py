"""Where to evaluate each row's posterior.

One grid for all rows would be too coarse for precise measurements and too short for far ones. So
each row gets its own nodes, around a robust guess at its X.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import CLASSES, Measured, Model

_ROWS, _BLOCK = 8000, 32_000  # rows and nodes at a time, which keeps the arrays in cache
_WIDTH = 2.4  # posterior sd; 71% of the nodes lie within it
_GUESS_STEPS, _GUESS_KNEE = 3, 3.0  # a value so many sd from the guess has half its weight
_LEAST_WEIGHT_KEPT, _FAR_OUT = 0.55, 3.5  # the second in sd of X
_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples spread evenly over the unit interval
_COVERED, _NEGLIGIBLE = 4.0, 1e-3  # the first in posterior sd

_Places = tuple[Array, Array, Array]


class Nodes(NamedTuple):
    """A rule of integration for each of some rows.

    The nodes take the classes of precision in turn, so that one sum is over both x and the class.
    """

    rows: Array
    x: Array
    log_weights: Array
    classes: Array


def blocks_of_nodes(
    model: Model,
    measured: Measured,
    count: int,
    staggered: bool = False,
    normal: Array | None = None,
) -> Iterator[Nodes]:
    """Nodes for every row, in no order: `count` of them around each place where X may lie.

    A fit would exploit an error of the rule that all rows share. `staggered` moves each row's nodes
    by its own part of a step, at the price that a row's result then depends on its position.
    `normal` holds the mean, variance and share of a normal part of each row's posterior.
    """
    for first in range(0, measured.shifts.size, _ROWS):
        at = slice(first, first + _ROWS)
        groups = _places(model, measured.of(at))
        if normal is not None:
            groups = _with_normal(groups, *normal[:, at])
        for rows, centres, sds in groups:
            step = max(1, _BLOCK // (count * len(centres)))
            for start in range(0, rows.size, step):
                part = slice(start, start + step)
                numbers = rows[part] if staggered else np.zeros(1, np.intp)
                phases = 0.05 + 0.9 * ((0.5 + numbers * _GOLDEN_RATIO) % 1)
                x, log_weights = _rule(centres[:, part], _WIDTH * sds[:, part], count, phases)
                classes = CLASSES[(np.arange(len(x))[:, None] + numbers) % CLASSES.size]
                yield Nodes(first + rows[part], x, log_weights, classes)


def normalised(log_masses: Array) -> tuple[Array, Array]:
    """Masses that sum to one in each column, in place of the logs, and the log of each sum."""
    highest = log_masses.max(axis=0)
    log_masses -= highest
    masses = np.exp(log_masses, out=log_masses)
    total = masses.sum(axis=0)
    masses *= 1 / total
    return masses, highest + np.log(total)


def row_medians(columns: Array) -> Array:
    """NaN for a row with no measurement."""
    count, rows = np.count_nonzero(~np.isnan(columns), axis=0), np.arange(columns.shape[1])
    ordered = np.sort(columns, axis=0) if len(columns) > 2 else _in_order(*columns)
    return (ordered[(count - 1) // 2, rows] + ordered[count // 2, rows]) / 2


def _in_order(first: Array, second: Array) -> Array:
    """np.sort takes twenty times as long over pairs."""
    return np.stack([np.fmin(first, second), np.maximum(first, second)])


def _places(model: Model, measured: Measured) -> Iterator[_Places]:
    """Groups of rows, with the centres and sds of the places where their X may lie.

    Most rows have one place. If a row's values contradict each other or the population, any side
    may be right, and the population and the lowest, middle and highest value are places too.
    """
    mean, sd, error_sds = model.means[0] + measured.shifts, model.sds[0], model.sds[1:, None]
    values = model.centred(measured.columns)
    present = ~np.isnan(values)
    filled, guess = np.where(present, values, 0), row_medians(values)
    guess = np.where(np.isnan(guess), mean, guess)
    for _ in range(_GUESS_STEPS):
        variances = error_sds**2 * np.exp(2 * model.trend_at(guess))
        weights = present / (variances + ((filled - guess) / _GUESS_KNEE) ** 2)
        of_population = 1 / (sd**2 + ((mean - guess) / _GUESS_KNEE) ** 2)
        precision = weights.sum(axis=0) + of_population
        guess = ((weights * filled).sum(axis=0) + of_population * mean) / precision
    doubtful = precision < _LEAST_WEIGHT_KEPT * ((present / variances).sum(axis=0) + sd**-2)
    doubtful |= np.abs(guess - mean) > _FAR_OUT * sd
    rows = np.flatnonzero(~doubtful)
    yield rows, guess[None, rows], precision[None, rows] ** -0.5

    rows = np.flatnonzero(doubtful)
    last = present[:, rows].sum(axis=0) - 1
    ranks = [0 * last, last // 2, last] if len(values) > 2 else [0 * last, last]
    chosen = np.take_along_axis(np.argsort(values[:, rows], axis=0), np.array(ranks), axis=0)
    centres = values[chosen, rows]
    sds = error_sds[chosen, 0] * np.exp(model.trend_at(centres))
    yield (
        rows,
        np.vstack([guess[rows], mean[rows], centres]),
        np.vstack([precision[rows] ** -0.5, np.full(rows.size, sd), sds]),
    )


def _with_normal(
    groups: Iterator[_Places], means: Array, variances: Array, shares: Array
) -> Iterator[_Places]:
    """One more place for the rows whose nodes would be too sparse for this normal law."""
    sds = np.sqrt(variances)
    for rows, centres, widths in groups:
        reach = np.abs(means[rows] - centres) + sds[rows]
        near = (reach < _COVERED * widths) & (widths < _COVERED * sds[rows])
        near = near.any(axis=0) | (shares[rows] < _NEGLIGIBLE)
        yield rows[near], centres[:, near], widths[:, near]
        far = rows[~near]
        yield (
            far,
            np.vstack([centres[:, ~near], means[far]]),
            np.vstack([widths[:, ~near], sds[far]]),
        )


def _rule(centres: Array, widths: Array, count: int, phases: Array) -> tuple[Array, Array]:
    """Evenly spaced quantiles of a t2 law at each centre, weighted by the inverse of their density.

    With several centres this is the balance heuristic of Veach and Guibas (1995).
    """
    even = 2 * (np.arange(count)[:, None] + phases) / count - 1
    steps = even / np.sqrt(1 - even**2)
    x = (centres[:, None] + widths[:, None] * steps).reshape(-1, centres.shape[1])
    if len(centres) == 1:
        return x, np.log(2 / count * widths) - 1.5 * np.log(1 - even**2)
    density = np.zeros(x.shape)
    for centre, width in zip(centres, widths, strict=True):
        squares = 1 + ((x - centre) / width) ** 2
        density += count / 2 / (width * squares * np.sqrt(squares))
    return x, -np.log(density)

"""Solving a quasi-score equation for any model of the outcome's mean and variance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.observations import At, Observations

_MOST_EVALUATIONS = 120
_OVERSHOOT = 0.5  # the slope beyond a step's end, against that at its start
_MOST_LEVERAGE = 0.75


class Fitted(NamedTuple):
    """The outcome's mean and variance in some rows, and the mean's gradient by the coefficients."""

    mean: Array
    variance: Array
    gradient: Array


MeanModel = Callable[[Array, At], Fitted]


class Solution(NamedTuple):
    """`information` is that of an average row, with the penalty. `next_step` was not taken."""

    coefficients: Array
    information: Array
    next_step: Array
    converged: bool


def newton(
    evaluate: Callable[[Array], tuple[Array, Array]], start: Array, ridge: Array, tolerance: float
) -> Solution:
    """Find the zero of a score, which comes with its information, under the penalty `ridge`.

    A quasi-score has no objective, so a step is halved while the score points firmly back along it.
    The last step is one that gains less than `tolerance`.
    """

    def penalised(point: Array) -> tuple[Array, Array, Array]:
        score, information = evaluate(point)
        score, information = score - ridge @ point, information + ridge
        return score, information, inverse(information) @ score

    point, (score, information, step) = start, penalised(start)
    length = 1.0
    for _ in range(_MOST_EVALUATIONS):
        gain, trial = score @ step, penalised(point + length * step)
        if gain > tolerance and not trial[0] @ step >= -_OVERSHOOT * gain:
            length /= 2
            continue
        point, (score, information, step) = point + length * step, trial
        length = min(1, 2 * length)
        if gain <= tolerance:
            return Solution(point, information, step, True)
    return Solution(point, information, step, False)


def inverse(information: Array) -> Array:
    """A direction without information gets a huge variance, in place of an error."""
    sizes = np.sqrt(np.maximum(np.diag(information), 1e-300))
    scaled = information / np.outer(sizes, sizes) + 1e-15 * np.eye(sizes.size)
    return np.linalg.inv(scaled) / np.outer(sizes, sizes)


def quasi_score(data: Observations, model: MeanModel, coefficients: Array) -> tuple[Array, Array]:
    """The score and the information of an average row (Wedderburn, 1974)."""
    score, information = np.zeros(coefficients.size), np.zeros((coefficients.size,) * 2)
    for at in data.weighting.blocks():
        mean, variance, gradient = model(coefficients, at)
        weighted = gradient.T * (data.weighting.mass[at] / variance)
        score += weighted @ (data.outcome[at] - mean)
        information += weighted @ gradient
    return score, information


def influences(data: Observations, at: At, fitted: Fitted, spread: Array) -> tuple[Array, Array]:
    """Some rows' influences on the coefficients, and how much leaving a row out would add.

    `spread` is the inverse of the information. The second result is the factor of the HC3 variance.
    """
    directions = fitted.gradient @ spread / fitted.variance[:, None]
    unit_mass = data.weighting.variance_weights[at] / data.weighting.mass[at]
    leverages = unit_mass * np.einsum("ip,ip->i", directions, fitted.gradient)
    inflation = 1 / (1 - np.minimum(leverages, _MOST_LEVERAGE))
    return directions * (data.outcome[at] - fitted.mean)[:, None], inflation[:, None]

"""Estimates with intervals for one number each, and what links them to another group's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Features, Sample


class Linearisation(NamedTuple):
    """Figures that move with the means of some features, by `slopes`, one row a figure.

    `shares` says how much of each one's standard error is that sampling error.
    """

    sample: Sample
    features: Features
    slopes: Array
    shares: Array


@dataclass(frozen=True)
class Figures:
    """`table` has the rows estimate, se, lower and upper, and one column a figure."""

    table: Array
    linearisation: Linearisation | None = None


def critical_value(alpha: float, degrees_of_freedom: float) -> float:
    if np.isinf(degrees_of_freedom):
        return float(-ndtri(alpha / 2))
    return float(-stdtrit(degrees_of_freedom, alpha / 2))


def difference(first: Array, second: Array, correlation: Array | float) -> Array:
    """The table of first less second, from the distances to each one's own bounds.

    The method is that of Zou and Donner (2008). It keeps the intervals' asymmetry.
    """

    def combined(a: Array, b: Array) -> Array:
        with np.errstate(invalid="ignore"):
            total = np.sqrt(np.maximum(a * a + b * b - 2 * correlation * a * b, 0))
        return np.where(np.isinf(a + b), np.inf, total)

    (a, a_se, a_low, a_high), (b, b_se, b_low, b_high) = first, second
    below, above = combined(a - a_low, b_high - b), combined(a_high - a, b - b_low)
    return np.array([a - b, combined(a_se, b_se), a - b - below, a - b + above])

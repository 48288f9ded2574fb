"""The three models of the outcome, each with its canonical link."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from kotlarski_sk._arrays import Array

# Beyond these, a probability rounds to one and a squared rate overflows.
_LARGEST_LOGIT, _LARGEST_LOG = 35.0, 170.0


class Family(NamedTuple):
    """`moments` maps the linear predictor to the outcome's mean, and to that mean's slope.

    The slope is also the outcome's variance, up to a dispersion.
    """

    link: Callable[[float], float]
    moments: Callable[[Array], tuple[Array, Array]]


def _gaussian(predictor: Array) -> tuple[Array, Array]:
    return predictor, np.ones(predictor.shape)


def _poisson(predictor: Array) -> tuple[Array, Array]:
    rate = np.exp(predictor.clip(-_LARGEST_LOG, _LARGEST_LOG))
    return rate, rate


def _logistic(predictor: Array) -> tuple[Array, Array]:
    odds = np.exp(predictor.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))
    against = 1 / (1 + odds)
    chance = odds * against
    return chance, chance * against


FAMILIES = {
    "gaussian": Family(float, _gaussian),
    "poisson": Family(np.log, _poisson),
    "logistic": Family(logit, _logistic),
}

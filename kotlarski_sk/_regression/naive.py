"""The plain generalised linear model, on the means of the rows' measurements."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.families import FAMILIES
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.scoring import Fitted, influences, inverse, newton, quasi_score

_TOLERANCE = 1e-12
_STILL_MOVING = 1e-9  # mean square of the next step's change to the linear predictor
_PRIOR_SD = 2.5  # of a separated coefficient, for one sd of its regressor
_LOST = 1e3  # a separated coefficient's variance, over its variance under the prior


@dataclass(frozen=True)
class NaiveFit:
    """`separated` marks the coefficients in the data's units that have no finite estimate.

    A `ridge` holds those back.
    """

    data: Observations
    family: str
    coefficients: Array
    information: Array
    ridge: Array
    separated: Array

    @cached_property
    def spread(self) -> Array:
        return inverse(self.information)

    def influences(self, at: At) -> tuple[Array, Array]:
        fitted = _fitted(self.data, self.family, self.coefficients, at)
        return influences(self.data, at, fitted, self.spread)


def fit_naive(data: Observations, family: str) -> NaiveFit:
    units, mass = data.scaling.to_data_units, data.weighting.mass
    mean, ridge = float(mass @ data.outcome), np.zeros(data.moments.shape)
    start = np.append(ridge[0, 1:], FAMILIES[family].link(mean))
    size = mass @ data.outcome**2 if family == "gaussian" else mean
    evaluate = partial(quasi_score, data, partial(_fitted, data, family))
    free = newton(evaluate, start, ridge, _TOLERANCE * size)
    # Under separation the likelihood levels off while the steps stay as long as ever.
    if family == "gaussian" or free.next_step @ data.moments @ free.next_step < _STILL_MOVING:
        return NaiveFit(data, family, *free[:2], ridge, np.zeros(len(units), bool))

    ridge[:-1, :-1] = np.eye(len(ridge) - 1) / (_PRIOR_SD**2 * data.weighting.size)
    held = newton(evaluate, start, ridge, _TOLERANCE * size)
    before, after = (np.diag(units @ inverse(fit.information) @ units.T) for fit in (free, held))
    separated = np.abs(before) > _LOST * after
    if separated[:-1].any():
        ridge[:-1, :-1] *= separated[data.scaling.kept]
        held = newton(evaluate, held.coefficients, ridge, _TOLERANCE * size)
    return NaiveFit(data, family, *held[:2], ridge, separated)


def _fitted(data: Observations, family: str, coefficients: Array, at: At) -> Fitted:
    design = data.design(at)
    mean, slope = FAMILIES[family].moments(design @ coefficients)
    return Fitted(mean, slope, design * slope[:, None])

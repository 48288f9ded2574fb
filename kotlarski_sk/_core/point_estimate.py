"""The point estimate: a posterior mean, averaged over how fast the coefficients may fall.

It depends on neither q nor M. A band must allow for the roughest density in the class, while
an estimate does better to follow the smoothness that the data show.
"""

import numpy as np
from scipy.special import softmax

from kotlarski_sk._core import smoothness, table
from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.evidence import AMPLE_DEGREE, Evidence
from kotlarski_sk._core.hermite import ROOT_TWO_PI
from kotlarski_sk._core.ridge import RidgePath

_DECAY_RATES = (0.5, 0.8, 1.2, 1.7, 2.4)  # θ_j has a prior sd ∝ exp(-rate · √j)
_THIRD_COEFFICIENT_SDS = np.geomspace(0.003, 0.3, 25)


def normal_curve() -> Array:
    """The standard normal density on the grid."""
    return np.exp(-(table.GRID**2) / 2) / ROOT_TWO_PI


def posterior_curve(evidence: Evidence) -> Array:
    """The estimate on the grid, for standardised evidence. It may dip below zero."""
    problem, roots = evidence.linear_problem(), np.sqrt(np.arange(AMPLE_DEGREE + 1))
    variances = _THIRD_COEFFICIENT_SDS**2
    solutions, log_weights = [], []
    for rate in _DECAY_RATES:
        spread = np.exp(-rate * (np.maximum(roots, roots[3]) - roots[3]))
        spread[0] = 1e3  # left to the mass, so that the prior is centred on the normal density
        path = RidgePath.build(problem, spread / smoothness.decay(AMPLE_DEGREE))
        solutions.append(path.solution(variances))
        log_weights.append(path.log_evidence(variances))
    coefficients = softmax(np.concatenate(log_weights)) @ np.concatenate(solutions)
    return table.density_rows(AMPLE_DEGREE).head @ coefficients

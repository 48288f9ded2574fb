"""The point estimate: a posterior mean, under a prior on the curvature of the log-density.

log f is a quadratic, as for a normal law, plus a smooth Gaussian process of unknown size. For
each size the linear problem gives the posterior mode, and the modes are averaged with Laplace's
weights. The estimate depends on neither q nor M: a band must allow for the roughest density in
the class, while an estimate does better to follow the smoothness that the data show.
"""

from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.functions import ROOT_TWO_PI
from kotlarski_sk._hermite.grid_band import EDGE, GRID
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._memo import computed_once

_NODES, _STEP = np.linspace(-EDGE, EDGE, 241, retstep=True)
_CORRELATION_LENGTH = 0.6  # of the curvature, near the centre
_WARP = 2.0  # beyond this the correlation length grows with |x|
_COMPONENTS = 36
_CURVATURE_SDS = np.geomspace(0.05, 22, 11)
_QUADRATIC_PRECISIONS = (0.01, 0.1)  # of the terms in x and x²: all but flat
_MOST_STEPS, _MOST_HALVINGS, _SETTLED = 50, 12, 1e-3


def normal_curve() -> Array:
    """The standard normal density on the grid."""
    return np.exp(-(GRID**2) / 2) / ROOT_TWO_PI


@computed_once
def posterior_curve(sample: Sample) -> Array:
    """The estimate on the grid, for a standardised sample."""
    problem = linear_problem(sample)
    transform = problem.error_cf[:, None] * np.exp(1j * np.outer(problem.frequencies, _NODES))
    design = problem.whitener @ np.vstack([transform.real, transform.imag])
    observed = problem.whitener @ problem.observed
    coefficients = np.zeros(_basis().shape[1])
    masses, log_weights = [], []
    for sd in _CURVATURE_SDS:  # each mode starts from the smoother one before it
        precisions = np.append(_QUADRATIC_PRECISIONS, np.full(_COMPONENTS, sd**-2))
        coefficients, log_weight = _mode(design, observed, precisions, coefficients)
        masses.append(_masses(coefficients))
        log_weights.append(log_weight)
    values = softmax(log_weights) @ np.array(masses) / _STEP
    return CubicSpline(_NODES, np.sqrt(values))(GRID) ** 2


@lru_cache(maxsize=1)
def _basis() -> Array:
    """x, x²/2, and the leading components of a Matérn process, integrated twice."""
    warped = _WARP * np.arcsinh(_NODES / _WARP)
    distance = np.sqrt(3) * np.abs(warped[:, None] - warped) / _CORRELATION_LENGTH
    variances, shapes = np.linalg.eigh((1 + distance) * np.exp(-distance))
    components = shapes[:, -_COMPONENTS:] * np.sqrt(variances[-_COMPONENTS:])
    for _ in range(2):
        components = cumulative_trapezoid(components, dx=_STEP, axis=0, initial=0)
        components = components - components[_NODES.size // 2]
    return np.column_stack([_NODES, _NODES**2 / 2, components])


def _masses(coefficients: Array) -> Array:
    return softmax(_basis() @ coefficients - _NODES**2 / 2)


def _mode(design: Array, observed: Array, precisions: Array, start: Array) -> tuple[Array, float]:
    """The posterior mode by damped Gauss-Newton steps, and the log marginal likelihood."""

    def loss(point: Array) -> float:
        return float(np.sum((observed - design @ _masses(point)) ** 2) + precisions @ point**2)

    point, lowest = start, loss(start)
    for _ in range(_MOST_STEPS):
        masses = _masses(point)
        slopes = design @ (masses[:, None] * (_basis() - masses @ _basis()))
        hessian = slopes.T @ slopes + np.diag(precisions)
        pull = slopes.T @ (observed - design @ masses) - precisions * point
        step = np.linalg.solve(hessian, pull)
        trials = (point + step / 2**halvings for halvings in range(_MOST_HALVINGS))
        point = next((trial for trial in trials if loss(trial) < lowest), point)
        before, lowest = lowest, loss(point)
        if before - lowest < _SETTLED:
            break
    complexity = np.linalg.slogdet(hessian)[1] - np.log(precisions).sum()
    return point, -(lowest + complexity) / 2

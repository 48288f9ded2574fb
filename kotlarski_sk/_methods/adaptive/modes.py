"""The linear problem for the masses of the cells, and its solution under each prior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, softmax

from kotlarski_sk._arrays import Array
from kotlarski_sk._identity.linear_problem import LinearProblem, stacked
from kotlarski_sk._methods.adaptive.prior import NODES, WIDTHS, priors
from kotlarski_sk._methods.adaptive.solver import Fits

_LEAST_SINGULAR_VALUE = 0.3  # no density moves a weaker direction by as much as its noise
_MOST_STEPS, _TOLERANCE = 25, 0.1
_MISFIT_LEVEL = 1e-3


@dataclass(frozen=True)
class Modes:
    """The posterior mode under each of the first few priors, with its log evidence.

    `projection` takes whitened observations to those that are fitted. `variance` is the mean of
    their noise's, which the fits take to be one; a survey design can make it more. `dispersion` is
    the factor by which it was raised because no mode came close to the data: usually one.
    """

    fits: Fits
    log_evidence: Array
    projection: Array
    variance: float
    dispersion: float

    @classmethod
    def from_problem(cls, problem: LinearProblem, n_priors: int) -> "Modes":
        operator, projection = _informative_directions(problem)
        whitener = projection @ problem.whitener
        targets, which = np.tile(whitener @ problem.observed, (n_priors, 1)), np.arange(n_priors)
        fits = solved(operator, targets, which)
        variance = np.sum((whitener @ problem.noise_covariance) * whitener) / len(operator)
        allowed = variance * chdtri(len(operator), _MISFIT_LEVEL)
        dispersion = max(1.0, float(np.square(fits.residual).sum(axis=1).min() / allowed))
        if dispersion > 1:
            fits = solved(operator / np.sqrt(dispersion), targets / np.sqrt(dispersion), which)
        return cls(fits, log_evidence(fits), projection, float(variance), dispersion)


def _informative_directions(problem: LinearProblem) -> tuple[Array, Array]:
    """The operator for the cells' masses, and the directions of the whitened data that it keeps."""
    t = problem.frequencies[:, None]
    cells = np.exp(1j * t * NODES) * np.sinc(t * WIDTHS / (2 * np.pi))
    operator = problem.whitener @ stacked(problem.error_cf[:, None] * cells)
    typical = softmax(np.log(WIDTHS) - np.sqrt(2) * np.abs(NODES))  # Laplace, with sd one
    changes = (operator - (operator @ typical)[:, None]) * np.sqrt(typical)
    squares, directions = np.linalg.eigh(changes @ changes.T)
    projection = directions[:, squares >= min(_LEAST_SINGULAR_VALUE**2, squares[-1])].T
    return projection @ operator, projection


def solved(operator: Array, targets: Array, which: Array) -> Fits:
    """The mode for each row of `targets`, under the prior that `which` names."""
    fits = Fits(operator, which, targets, *np.zeros((3, which.size, priors().root.shape[1])))
    fits.solve(_MOST_STEPS, _TOLERANCE)
    return fits


def log_evidence(modes: Fits) -> Array:
    """Laplace's approximation to the log marginal likelihood, up to a common constant."""
    return -(modes.loss + np.linalg.slogdet(modes.at_rest[2])[1]) / 2

"""Densities that fit the data, by randomised maximum likelihood.

Each draw refits the linear problem with fresh noise added to the observations, and with a fresh
draw from a prior as the centre of the penalty. docs/adaptive.md describes the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import chdtri, softmax

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.critical_values import symmetric_root
from kotlarski_sk._identity.linear_problem import LinearProblem, linear_problem, stacked
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.adaptive.prior import EDGES, NODES, WIDTHS, priors
from kotlarski_sk._methods.adaptive.solver import Fits

N_DRAWS = 200

_LEAST_SINGULAR_VALUE = 0.3  # no density moves a weaker direction by as much as its noise
_TEMPERING = 0.5  # the band keeps priors that the data make unlikely but do not rule out
_MODE_STEPS, _MODE_TOLERANCE = 25, 0.1
_DRAW_STEPS, _DRAW_TOLERANCE = 14, 1.0  # a draw's loss is about the number of observations
_MISFIT_LEVEL = 1e-3
_STRAY_LOSS = 3.0  # times the median


@dataclass(frozen=True)
class Draws:
    """Densities in standardised units, one a row, as the `masses` of the cells around `NODES`.

    `estimate` is the masses of the point estimate. `dispersion` is the factor by which the noise's
    variance was raised because no density came close to the data; it is usually one.
    """

    masses: Array
    estimate: Array
    dispersion: float

    @property
    def n_dropped(self) -> int:
        """The draws that ended far from the data."""
        return N_DRAWS - len(self.masses)

    @cached_property
    def densities(self) -> Array:
        """At `NODES`."""
        return self.masses / WIDTHS

    @cached_property
    def distributions(self) -> Array:
        """The distribution functions at `EDGES`."""
        return np.pad(np.cumsum(self.masses, axis=1), ((0, 0), (1, 0)))

    def estimate_at(self, x: Array) -> Array:
        """The estimated density. Its root is interpolated, which keeps it from going negative."""
        return CubicSpline(NODES, np.sqrt(self.estimate / WIDTHS))(x) ** 2

    def distributions_at(self, x: Array) -> Array:
        return np.array([np.interp(x, EDGES, row) for row in self.distributions])


@computed_once
def draws(sample: Sample, seed: int) -> Draws:
    """The draws for a standardised sample."""
    problem = linear_problem(sample)
    design, projection = _informative_directions(problem)
    rng = np.random.default_rng(seed)
    normals = _antithetic(rng, priors().root.shape[1])
    observed = projection @ problem.whitener @ problem.observed
    noise = _whitened_noise(problem, rng) @ projection.T

    modes = _modes(design, observed)
    # The misfit that the noise explains. Its variance is one in each direction, or more.
    allowed = chdtri(len(design), _MISFIT_LEVEL) * max(1.0, float(np.mean(noise**2)))
    dispersion = max(1.0, float(np.square(modes.residual).sum(axis=1).min() / allowed))
    if dispersion > 1:
        design, observed = design / np.sqrt(dispersion), observed / np.sqrt(dispersion)
        modes = _modes(design, observed)
    systems = modes.linearised(modes.which)[2]
    log_evidence = -(modes.loss + np.linalg.slogdet(systems)[1]) / 2  # Laplace's approximation

    shares = np.cumsum(softmax(_TEMPERING * log_evidence))
    which = np.repeat(np.searchsorted(shares, np.arange(1, N_DRAWS, 2) / N_DRAWS), 2)
    centres, duals = np.empty_like(normals), np.empty_like(normals)
    for prior in np.unique(which):
        at = which == prior
        centres[at] = normals[at] @ priors().root[prior].T
        duals[at] = normals[at] @ priors().dual_root[prior].T
    offsets, pulls = modes.offset[which] - centres, modes.pull[which] - duals
    fits = Fits(design, which, observed + noise, centres, offsets, pulls)
    fits.step_from(modes)
    fits.solve(_DRAW_STEPS, _DRAW_TOLERANCE)

    kept = fits.loss < _STRAY_LOSS * max(np.median(fits.loss), allowed)
    which, masses = which[kept], fits.masses[kept]
    weights = softmax(log_evidence[which] - np.log(np.bincount(which)[which]))
    return Draws(masses, weights @ masses, dispersion)


def _informative_directions(problem: LinearProblem) -> tuple[Array, Array]:
    """The design for the cells' masses, and the directions of the whitened data that it keeps."""
    t = problem.frequencies[:, None]
    cells = np.exp(1j * t * NODES) * np.sinc(t * WIDTHS / (2 * np.pi))
    design = problem.whitener @ stacked(problem.error_cf[:, None] * cells)
    typical = softmax(np.log(WIDTHS) - np.sqrt(2) * np.abs(NODES))  # Laplace, with sd one
    changes = (design - (design @ typical)[:, None]) * np.sqrt(typical)
    squares, directions = np.linalg.eigh(changes @ changes.T)
    projection = directions[:, squares >= min(_LEAST_SINGULAR_VALUE**2, squares[-1])].T
    return projection @ design, projection


def _whitened_noise(problem: LinearProblem, rng: np.random.Generator) -> Array:
    """What each draw adds to the whitened observations: all the sampling error of the band."""
    whitener = problem.whitener
    # Unlike a factor made of eigenvectors, the symmetric root is continuous in the data.
    root = symmetric_root(whitener @ problem.noise_covariance @ whitener.T)
    # An error in the origin can be too large for its effect to be linear.
    shifts = problem.origin_error * _antithetic(rng, 1)[:, 0]
    real, imaginary = problem.observed.reshape(2, -1, 1)
    moved = (real + 1j * imaginary) * np.expm1(1j * np.outer(problem.frequencies, shifts))
    return _antithetic(rng, len(root)) @ root + (whitener @ stacked(moved)).T


def _antithetic(rng: np.random.Generator, size: int) -> Array:
    """Standard normals, one row a draw, in pairs of opposite sign: their mean is then exact."""
    half = rng.standard_normal((size, N_DRAWS // 2)).T
    return np.stack([half, -half], axis=1).reshape(N_DRAWS, size)


def _modes(design: Array, observed: Array) -> Fits:
    """The posterior mode under each prior."""
    count, size = priors().root.shape[:2]
    modes = Fits(
        design, np.arange(count), np.tile(observed, (count, 1)), *np.zeros((3, count, size))
    )
    modes.solve(_MODE_STEPS, _MODE_TOLERANCE)
    return modes

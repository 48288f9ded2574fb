"""Densities that fit the data, by randomised maximum likelihood.

Each draw refits the linear problem with fresh noise added to the observations, and with a fresh
draw from a prior as the centre of the penalty. docs/explanation/adaptive.md describes the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.special import softmax

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.critical_values import symmetric_root
from kotlarski_sk._identity.linear_problem import LinearProblem, finest_problem, stacked
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.adaptive.modes import Modes
from kotlarski_sk._methods.adaptive.overlooked import overlooked
from kotlarski_sk._methods.adaptive.prior import EDGES, N_BAND_PRIORS, NODES, WIDTHS, priors
from kotlarski_sk._methods.adaptive.solver import Fits

N_DRAWS = 128

_TEMPERING = 0.5  # the band keeps priors that the data make unlikely but do not rule out
_CHEAP_STEPS, _CHEAP_TOLERANCE = 4, 0.5
_MOST_STEPS, _TOLERANCE = 13, 1.0  # a draw's loss is about the number of observations
_SHARP_CURVATURE = 10.0  # ten times that of the standard normal law
_MOST_ROUGHNESS = 2.0
_STRAY_RATIO, _STRAY_MARGIN = 3.0, 20.0  # a loss over this line through the median is dropped


@dataclass(frozen=True)
class Draws:
    """Densities in standardised units, one a row, as the `masses` of the cells around `NODES`.

    `dispersion` is that of the `Modes` they started from. `n_dropped` more ended far from the data.
    `overlooked` holds the room, below and above, for narrow features that the draws lack.
    """

    masses: Array
    dispersion: float
    n_dropped: int
    overlooked: Array

    @cached_property
    def densities(self) -> Array:
        """At `NODES`."""
        return self.masses / WIDTHS

    @cached_property
    def distributions(self) -> Array:
        """The distribution functions at `EDGES`."""
        return np.pad(np.cumsum(self.masses, axis=1), ((0, 0), (1, 0)))

    @cached_property
    def median(self) -> Array:
        return np.median(self.densities, axis=0)

    def steepness(self, x: Array) -> Array:
        """The share by which the median density falls over three nodes: 0 if flat, 1 at a jump."""
        falls = 1 - minimum_filter1d(self.median, 3) / maximum_filter1d(self.median, 3)
        return np.interp(x, NODES, falls)

    def peakedness(self) -> Array:
        """At `NODES`, the curvature of the median's log: 0 if it is not concave, 1 at a corner."""
        curvature = -np.gradient(np.gradient(np.log(self.median), NODES), NODES)
        curvature = gaussian_filter1d(np.clip(curvature, 0, 20 * _SHARP_CURVATURE), 1)
        return curvature / (curvature + _SHARP_CURVATURE)

    @cached_property
    def roughness(self) -> float:
        """The log of the median's Fisher information: 0 for the normal law, which has the least."""
        information = 4 * np.sum(np.diff(np.sqrt(self.median)) ** 2 / np.diff(NODES))
        return float(np.clip(np.log(information), 0, _MOST_ROUGHNESS))

    def distributions_at(self, x: Array) -> Array:
        return np.array([np.interp(x, EDGES, row) for row in self.distributions])


@computed_once
def draws(sample: Sample, seed: int) -> Draws:
    """The draws for a standardised sample."""
    return drawn(finest_problem(sample), seed, N_DRAWS)


def drawn(problem: LinearProblem, seed: int, count: int) -> Draws:
    modes, rng = Modes.from_problem(problem, N_BAND_PRIORS), np.random.default_rng(seed)
    normals = _antithetic(rng, count, priors().root.shape[1])
    noise = _whitened_noise(problem, rng, count) @ modes.projection.T
    shares = np.cumsum(softmax(_TEMPERING * modes.log_evidence))
    which = np.repeat(np.searchsorted(shares, np.arange(1, count, 2) / count), 2)
    centres, duals = np.empty_like(normals), np.empty_like(normals)
    for prior in np.unique(which):
        at = which == prior
        centres[at] = normals[at] @ priors().root[prior].T
        duals[at] = normals[at] @ priors().dual_root[prior].T
    start = modes.fits
    offsets, pulls = start.offset[which] - centres, start.pull[which] - duals
    fits = Fits(start.operator, which, start.target[which] + noise, centres, offsets, pulls)
    fits.solve(_MOST_STEPS, _TOLERANCE, fits.approach(start, _CHEAP_STEPS, _CHEAP_TOLERANCE))
    kept = fits.loss < _STRAY_RATIO * np.median(fits.loss) + _STRAY_MARGIN
    masses = fits.masses[kept]
    room = overlooked(modes, masses.mean(axis=0), problem.resolution)
    return Draws(masses, modes.dispersion, count - len(masses), room)


def _whitened_noise(problem: LinearProblem, rng: np.random.Generator, count: int) -> Array:
    """What each draw adds to the whitened observations: all the sampling error of the band."""
    whitener = problem.whitener
    # Unlike a factor made of eigenvectors, the symmetric root is continuous in the data.
    root = symmetric_root(whitener @ problem.noise_covariance @ whitener.T)
    # An error in the origin can be too large for its effect to be linear.
    shifts = problem.origin_error * _antithetic(rng, count, 1)[:, 0]
    real, imaginary = problem.observed.reshape(2, -1, 1)
    moved = (real + 1j * imaginary) * np.expm1(1j * np.outer(problem.frequencies, shifts))
    return _antithetic(rng, count, len(root)) @ root + (whitener @ stacked(moved)).T


def _antithetic(rng: np.random.Generator, count: int, size: int) -> Array:
    """Standard normals, one row a draw, in pairs of opposite sign: their mean is then exact."""
    half = rng.standard_normal((size, count // 2)).T
    return np.stack([half, -half], axis=1).reshape(count, size)

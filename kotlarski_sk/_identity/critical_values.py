"""Critical values for the largest studentised moment."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from kotlarski_sk._arrays import Array
from kotlarski_sk._identity.moments import COUPLING, Moments

_FARTHEST_Z = 6.0


def bonferroni_quantile(alpha: float, n_frequencies: int) -> float:
    """The normal quantile that covers both signs of R and I at every frequency."""
    return float(-ndtri(alpha / (4 * n_frequencies)))


def analytic_critical_value(alpha: float, n_frequencies: int, size: float) -> float:
    """The self-normalised bound z / √(1 - z²/n), for all densities at once. May be inf.

    It is the one-step value of Chernozhukov, Chetverikov and Kato (2019).
    """
    return studentised(bonferroni_quantile(alpha, n_frequencies), size)


def studentised(z: float, size: float) -> float:
    """The t statistic at which the self-normalised sum of `size` terms is z."""
    return z / float(np.sqrt(1 - z * z / size)) if z * z < size else np.inf


def as_student(z: Any, degrees_of_freedom: float) -> Any:
    """The point of a t law with the tail that a normal law has at `z`."""
    if np.isinf(degrees_of_freedom):
        return z
    # Further out the tail underflows, or the t law's quantile overflows.
    near = np.minimum(z, _FARTHEST_Z)
    return -stdtrit(degrees_of_freedom, ndtr(-near)) * np.maximum(z / _FARTHEST_Z, 1)


def as_normal(t: float, degrees_of_freedom: float) -> float:
    """The inverse of `as_student`."""
    return t if np.isinf(degrees_of_freedom) else float(-ndtri(stdtr(degrees_of_freedom, -t)))


def symmetric_root(matrices: Array) -> Array:
    """Square roots of covariance matrices that, unlike eigenvectors, are continuous in them."""
    values, vectors = np.linalg.eigh(matrices)
    scaled = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    return scaled @ np.swapaxes(vectors, -1, -2)


class MultiplierBootstrap:
    """Draws of the features' means under Gaussian multipliers.

    Given the data those means are exactly normal with the sample covariance, so they are
    drawn as such, at a cost that does not grow with the rows.
    """

    def __init__(self, moments: Moments, n_draws: int, seed: int) -> None:
        root = symmetric_root(moments.feature_covariance)
        normals = np.random.default_rng(seed).standard_normal((root.shape[0], n_draws))
        self.moments = moments
        self._draws = (root @ normals).reshape(-1, 4, n_draws)

    def maxima(self, state: Array) -> Array:
        """The statistic in each draw, for the density with this (L, 4) state."""
        errors = self.moments.means_and_errors(state)[1]
        loadings = np.einsum("pfs,ls->lpf", COUPLING, state) / errors[..., None]
        values = loadings @ self._draws
        return np.abs(values, out=values).max(axis=(0, 1))

    def critical_value(self, states: Array, alpha: float) -> float:
        """The largest 1 - alpha quantile over `states`; inf if the draws are too few for it."""
        n_draws = self._draws.shape[-1]
        rank = int(np.ceil((1 - alpha) * (n_draws + 1))) - 1
        if rank >= n_draws:
            return np.inf
        return max(float(np.partition(self.maxima(state), rank)[rank]) for state in states)

"""The moment restriction E[(i Y1 φ(t) - φ'(t)) exp(i t Y2)] = 0, of Kato, Sasaki and Ura (2018).

Its real part R and imaginary part I are bilinear in the state (Re φ, Im φ, Re φ', Im φ') of a
density and in the features (Y1 cos tY2, Y1 sin tY2, cos tY2, sin tY2) of a row.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample, waves
from kotlarski_sk._memo import computed_once

COUPLING = np.array(
    [
        [[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]],
        [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, -1], [0, 0, -1, 0]],
    ],
    dtype=float,
)
"""A row's R and I are features @ COUPLING[0] @ state and features @ COUPLING[1] @ state."""

_JITTER = 1e-12  # keeps each variance positive definite, and can only weaken the test


@dataclass(frozen=True)
class Moments:
    """All that the data contribute to the test: the features' means and their covariance."""

    frequencies: Array
    feature_means: Array  # (L, 4)
    feature_covariance: Array  # (4L, 4L), of the means
    size: float
    degrees_of_freedom: float = np.inf

    @staticmethod
    @computed_once
    def from_sample(sample: Sample, frequencies: Array) -> "Moments":
        def features(first: Array, second: Array) -> Array:
            wave = waves(frequencies, second)
            values = np.empty((frequencies.size, 4, first.size))
            values[:, 2], values[:, 3] = wave.real, wave.imag
            np.multiply(values[:, 2:], first, out=values[:, :2])
            return values.reshape(-1, first.size)

        means, covariance = sample.mean_and_covariance(features)
        # Moving all of Y1 adds the plain features to those that it multiplies.
        moved = sample.origin_error * np.pad(means.reshape(-1, 4)[:, 2:], ((0, 0), (0, 2)))
        covariance += np.outer(moved, moved)
        return Moments(
            frequencies, means.reshape(-1, 4), covariance, sample.size, sample.degrees_of_freedom
        )

    @cached_property
    def mean_forms(self) -> Array:
        """(L, 2, 4): each moment's sample mean, as a linear form in the state."""
        return np.einsum("lf,pfs->lps", self.feature_means, COUPLING)

    @cached_property
    def variance_forms(self) -> Array:
        """(L, 2, 4, 4): the variance of each moment's mean, as a quadratic form in the state."""
        count = self.frequencies.size
        blocks = np.einsum("lflg->lfg", self.feature_covariance.reshape(count, 4, count, 4))
        blocks = blocks + _JITTER / self.size * np.eye(4)
        return COUPLING.transpose(0, 2, 1) @ blocks[:, None] @ COUPLING

    def means_and_errors(self, states: Array) -> tuple[Array, Array]:
        """Each moment's mean and standard error, (..., L, 2), for states (..., L, 4)."""
        column = states[..., None, :, None]
        variance = (column * (self.variance_forms @ column)).sum(axis=(-2, -1))
        means = (self.mean_forms * states[..., None, :]).sum(axis=-1)
        return means, np.sqrt(np.maximum(variance, 1e-300))

    def statistic(self, states: Array, tolerance: float = 0.0) -> Array:
        """The largest studentised moment, after allowing each mean to be off by `tolerance`."""
        means, errors = self.means_and_errors(states)
        return ((np.abs(means) - tolerance) / errors).max(axis=(-2, -1))

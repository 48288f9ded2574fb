"""Standard errors and intervals of the coefficients, from each row's influence on them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._regression.calibration import Influences
from kotlarski_sk._regression.naive import NaiveFit
from kotlarski_sk._regression.observations import At, Observations


@dataclass(frozen=True)
class Coefficients:
    """Every regressor's coefficient and then the intercept, in the data's units.

    `covariance` has one more row, for the log of the reliability of the rows' means (a determinant,
    if there are several). `unknown` marks the coefficients that the data do not bound.
    """

    values: Array
    covariance: Array
    degrees_of_freedom: Array
    unknown: Array

    def revised(self, units: Array, values: Array, covariance: Array) -> "Coefficients":
        """With other estimates and their `corrected_covariance`, which the matrix `units` maps."""
        padded = np.pad(units, (0, 1))
        padded[-1, -1] = 1
        return replace(self, values=units @ values, covariance=padded @ covariance @ padded.T)

    @property
    def standard_errors(self) -> Array:
        return np.where(self.unknown, np.inf, np.sqrt(np.diag(self.covariance)[:-1].clip(0)))

    def _squared_quantiles(self, alpha: float) -> Array:
        return stdtrit(np.maximum(self.degrees_of_freedom, 1), alpha / 2) ** 2

    def doubtful(self, alpha: float) -> Array:
        """Where the reliability is not significantly above zero."""
        return ~(self._squared_quantiles(alpha) * self.covariance[-1, -1] < 1)

    def intervals(self, alpha: float) -> Bounds:
        """Those of Fieller (1954), since each coefficient is a ratio with the reliability below."""
        squares, unbounded = self._squared_quantiles(alpha), self.unknown | self.doubtful(alpha)
        lead = np.where(unbounded, 1, 1 - squares * self.covariance[-1, -1])
        shift = squares * self.covariance[:-1, -1] / lead
        half = np.sqrt(shift**2 + squares * np.diag(self.covariance)[:-1].clip(0) / lead)
        half[unbounded] = np.inf
        return self.values - shift - half, self.values - shift + half


def naive_coefficients(naive: NaiveFit) -> Coefficients:
    """With the plain sandwich variance, as other programs give it."""
    data, units = naive.data, naive.data.scaling.to_data_units
    covariance = data.weighting.mean_and_covariance(lambda at: naive.influences(at)[0].T)[1]
    degrees = np.full(len(units), data.weighting.degrees_of_freedom)
    unknown = naive.separated | ~units.any(axis=1) | (degrees == 0)
    covariance = np.pad(units @ covariance @ units.T, (0, 1))
    return Coefficients(units @ naive.coefficients, covariance, degrees, unknown)


def corrected_covariance(data: Observations, slopes: Array, influences: Influences) -> Array:
    """Of the coefficients in standard units, and then of the log of the reliability.

    `slopes` are those of the noisy regressors, by which the offsets move the intercept.
    """
    count, intercept = data.n_noisy, len(data.moments) - 1
    spread = np.linalg.inv(data.true_moments)
    excess = spread - np.linalg.inv(data.moments)

    def features(at: At) -> Array:
        design, values = data.design(at), influences(at)
        values[:, intercept] -= data.origin_influences[at] @ slopes
        errors = data.share_removed * data.errors.of_rows(data.measurements(at))
        reliability = np.einsum("ip,ip->i", design @ excess, design)
        return np.vstack([values.T, reliability - np.tensordot(errors, spread[:count, :count])])

    return data.weighting.mean_and_covariance(features)[1]


def degrees_of_freedom(data: Observations) -> Array:
    """Satterthwaite's for each coefficient: few, if a few rows or clusters have the leverage."""
    weighting, contrasts = data.weighting, data.scaling.to_data_units @ np.linalg.inv(data.moments)
    contrasts[~contrasts.any(axis=1), -1] = 1
    contrasts /= np.abs(contrasts).max(axis=1, keepdims=True)
    leverages = np.empty((len(contrasts), weighting.mass.size), np.float32)
    for at in weighting.blocks():
        leverages[:, at] = np.square(contrasts @ data.design(at).T) + 1e-12
    degrees = []
    for leverage in leverages:
        total = weighting.mass @ leverage
        if weighting.design is None:
            degrees.append(float(total**2 / (weighting.variance_weights @ leverage**2)))
        else:
            uneven = replace(weighting, mass=weighting.mass * leverage / total)
            degrees.append(min(uneven.degrees_of_freedom, weighting.degrees_of_freedom))
    return np.array(degrees)

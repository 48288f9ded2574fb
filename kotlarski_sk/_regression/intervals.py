"""Standard errors and intervals of the coefficients, from each row's influence on them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._regression.calibration import Influences
from kotlarski_sk._regression.naive import NaiveFit
from kotlarski_sk._regression.observations import At, Observations

_FEWEST_DEGREES = 3.0


@dataclass(frozen=True)
class Coefficients:
    """Every regressor's coefficient and then the intercept, in the data's units.

    Each is a ratio, with the true values' variance given the exact regressors below (for several,
    a determinant). `covariance` has one more row, for the log of that. `unknown` marks the
    coefficients that the data do not bound, and `ratios` are the values before `debiased`.
    """

    values: Array
    ratios: Array
    covariance: Array
    degrees_of_freedom: Array
    unknown: Array

    def debiased(self) -> "Coefficients":
        """Dividing by an estimated variance overcorrects. This is Beale's (1962) remedy."""
        change = self.covariance[:-1, -1] / (1 + self.covariance[-1, -1])
        return replace(self, values=self.ratios + change)

    @property
    def standard_errors(self) -> Array:
        return np.where(self.unknown, np.inf, np.sqrt(np.diag(self.covariance)[:-1].clip(0)))

    def _squared_quantiles(self, alpha: float) -> Array:
        return stdtrit(np.maximum(self.degrees_of_freedom, 1), alpha / 2) ** 2

    def doubtful(self, alpha: float) -> Array:
        """Where the denominator is not significantly above zero."""
        return ~(self._squared_quantiles(alpha) * self.covariance[-1, -1] < 1)

    def intervals(self, alpha: float) -> Bounds:
        """Those of Fieller (1954) for a ratio."""
        squares, unbounded = self._squared_quantiles(alpha), self.unknown | self.doubtful(alpha)
        lead = np.where(unbounded, 1, 1 - squares * self.covariance[-1, -1])
        shift = squares * self.covariance[:-1, -1] / lead
        half = np.sqrt(shift**2 + squares * np.diag(self.covariance)[:-1].clip(0) / lead)
        half[unbounded] = np.inf
        return self.ratios - shift - half, self.ratios - shift + half


def naive_coefficients(naive: NaiveFit) -> Coefficients:
    """With the plain sandwich variance, as other programs give it."""
    data, units = naive.data, naive.data.scaling.to_data_units
    covariance = data.weighting.mean_and_covariance(lambda at: naive.influences(at)[0].T)[1]
    degrees = np.full(len(units), data.weighting.degrees_of_freedom)
    unknown = naive.separated | ~units.any(axis=1) | (degrees == 0)
    covariance = np.pad(units @ covariance @ units.T, (0, 1))
    values = units @ naive.coefficients
    return Coefficients(values, values, covariance, degrees, unknown)


def corrected_coefficients(
    data: Observations,
    plain: Coefficients,
    values: Array,
    influences: Influences,
    doubt: Array | float = 0.0,
    to_line: Array | None = None,
) -> tuple[Coefficients, Array]:
    """From `values` in standard units. The second result is the covariance of those.

    `doubt` is added to their covariance. For a curve, `to_line` gives the table's coefficients.
    """
    count, size, weighting = data.n_noisy, values.size, data.weighting
    to_line = np.eye(size) if to_line is None else to_line
    units, slopes = data.scaling.to_data_units @ to_line, (to_line @ values)[:count]
    spread, naive = np.linalg.inv(data.true_moments), np.linalg.inv(data.moments)
    # The denominator's error counts only as far as it is corrected: not at all for exact values.
    excess = spread - naive @ data.true_moments @ naive
    sizes = np.abs(units).max(axis=1, initial=1e-150) * (data.outcome.std() or 1)

    def features(at: At) -> Array:
        design, of_values = data.design(at), influences(at)
        of_values[:, len(spread) - 1] -= data.origin_influences[at] @ slopes
        errors = data.share_removed * data.errors.of_rows(data.measurements(at))
        of_reliability = np.einsum("ip,ip->i", design @ excess, design)
        of_reliability -= np.tensordot(errors, spread[:count, :count])
        squares = np.square(of_values @ units.T / sizes).T
        squares *= weighting.variance_weights[at] / weighting.mass[at]
        return np.vstack([of_values.T, of_reliability, squares])

    means, covariance = weighting.mean_and_covariance(features)
    # Satterthwaite's degrees of freedom: few, if a few rows make up a variance.
    degrees = 2 * means[size + 1 :] ** 2 / np.diag(covariance)[size + 1 :].clip(1e-300)
    degrees = np.minimum(degrees.clip(_FEWEST_DEGREES), _design_degrees(data))
    covariance = covariance[: size + 1, : size + 1]
    covariance[:-1, :-1] += doubt
    padded = np.pad(units, (0, 1))
    padded[-1, -1] = 1
    values, unknown = units @ values, plain.unknown | plain.unknown[:count].any()
    found = Coefficients(values, values, padded @ covariance @ padded.T, degrees, unknown)
    return found, covariance[:-1, :-1]


def _design_degrees(data: Observations) -> Array | float:
    """Those of the design, or fewer for a coefficient on which a few clusters have the leverage."""
    weighting, degrees = data.weighting, []
    if weighting.design is None:
        return weighting.size - len(data.moments)
    contrasts = data.scaling.to_data_units @ np.linalg.inv(data.moments)
    contrasts /= np.abs(contrasts).max(axis=1, keepdims=True, initial=1e-300)
    leverages = np.empty((len(contrasts), weighting.mass.size), np.float32)
    for at in weighting.blocks():
        leverages[:, at] = np.square(contrasts @ data.design(at).T) + 1e-12
    for leverage in leverages:
        mass = weighting.mass * leverage
        degrees.append(replace(weighting, mass=mass / mass.sum()).degrees_of_freedom)
    return np.minimum(degrees, weighting.degrees_of_freedom)

"""A test of the model: ∂² log φ(s, t)/∂s∂t, for the joint transform, depends on s + t alone."""

import numpy as np
from scipy.special import ndtr

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.critical_values import as_normal, symmetric_root
from kotlarski_sk._memo import computed_once

EQUALITIES = np.array(
    [
        [[0.8, -0.8], [0.0, 0.0]],
        [[0.8, -0.4], [0.2, 0.2]],
        [[-0.4, 0.8], [0.2, 0.2]],
        [[0.8, 0.0], [0.0, 0.8]],
    ]
)
"""Pairs of points (s, t) with equal sums."""

_N_DRAWS = 2000
_USUAL_TRACE = 2.5  # of the covariance, for errors of sd 0.5, which the points were chosen for


@computed_once
def specification_pvalue(sample: Sample) -> float:
    """The p-value of the largest studentised difference, for a standardised sample."""
    # Noisy measurements have a narrower transform, and the points must stay where it is large.
    points = EQUALITIES.reshape(-1, 2) * min(1, np.sqrt(_USUAL_TRACE / np.trace(sample.covariance)))
    wave = np.exp(1j * (points @ np.stack([sample.first, sample.second])))
    tilt = wave / (wave @ sample.mass)[:, None]
    first = sample.first - (tilt @ (sample.mass * sample.first))[:, None]
    second = sample.second - (tilt @ (sample.mass * sample.second))[:, None]
    products = first * second
    curvature = (tilt * products) @ sample.mass
    differences = _contrasts(curvature)
    influence = _contrasts(tilt * (products - curvature[:, None]))
    covariance = sample.covariance_of_means(influence)
    # Without errors the differences are rounding alone, which must not be studentised.
    covariance += 1e-18 / sample.size * np.eye(differences.size)
    errors = np.sqrt(np.diag(covariance))
    statistic = as_normal(np.max(np.abs(differences) / errors), sample.degrees_of_freedom)

    normals = np.random.default_rng(0).standard_normal((errors.size, _N_DRAWS))
    draws = np.abs(symmetric_root(covariance / np.outer(errors, errors)) @ normals).max(axis=0)
    simulated = (1 + np.count_nonzero(draws >= statistic)) / (1 + _N_DRAWS)
    # Bonferroni's bound resolves the p-values that are too small to simulate.
    return float(min(simulated, 2 * errors.size * ndtr(-statistic)))


def _contrasts(values: Array) -> Array:
    differences = values[0::2] - values[1::2]
    return np.concatenate([differences.real, differences.imag])

"""How well a curve or a band fits rows that it was not estimated from.

The held-out rows' mean measurement, divided in frequency by the training rows' error transform,
estimates φ_X. Curves and bounds are given on `GRID`, in the training rows' standard units.
"""

from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample, waves
from kotlarski_sk._hermite.functions import ROOT_TWO_PI
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._identity.linear_problem import LinearProblem, stacked

_STEPS = np.convolve(np.diff(GRID), [0.5, 0.5])  # the trapezoid rule
_CENTRES, _KERNEL_SDS = np.linspace(-3, 3, 25), np.array([0.125, 0.25, 0.5, 1.0])
_KERNEL_REACH = 3.5  # a kernel's transform is negligible past this over its sd
_CHANCE = 3.0  # standard errors, for the largest of about twenty independent means


def held_out_fit(curves: Array, problem: LinearProblem, held_out: Sample) -> Any:
    """An estimate of 2∫ curve · f - ∫ curve², which is ∫f² minus the integrated squared error.

    It is a number for one curve, and a list for several.
    """
    average = (held_out.first + held_out.second) / 2 - problem.average_mean
    observed = stacked(held_out.transforms(problem.frequencies, average, [1.0])[0])
    constant, loadings = _expectations(curves, problem)
    return (2 * (constant + loadings @ observed) - curves**2 @ _STEPS).tolist()


def contradiction(
    density: Array, cdf: Array, problem: LinearProblem, held_out: Sample, train: Sample
) -> float:
    """The most by which a local mean of the density lies outside the bands, beyond chance.

    `density` and `cdf` hold lower and upper bounds. The means are under normal kernels, and are
    estimated from the held-out rows, whose design effect is taken to be that of the `train` rows.
    """
    t = problem.frequencies
    sds = np.unique(np.maximum(_KERNEL_SDS, _KERNEL_REACH / t[-1]))
    sd, centre = (each.reshape(-1, 1) for each in np.meshgrid(sds, _CENTRES))
    kernels = np.exp(-(((GRID - centre) / sd) ** 2) / 2) / (ROOT_TWO_PI * sd)
    # By parts, ∫ kernel · f is ∫ falls · F.
    falls = kernels * (GRID - centre) / sd**2 * _STEPS
    by_parts = cdf @ np.maximum(falls, 0).T + cdf[::-1] @ np.minimum(falls, 0).T
    direct = density @ (kernels * _STEPS).T
    lower, upper = np.maximum(direct[0], by_parts[0]), np.minimum(direct[1], by_parts[1])

    observed, covariance = held_out.mean_and_covariance(
        lambda first, second: stacked(waves(t, (first + second) / 2 - problem.average_mean))
    )
    constant, loadings = _expectations(kernels, problem)
    means = constant + loadings @ observed
    # One more row, at the worst place, stands for what a small sample has not seen.
    variances = np.sum(loadings @ covariance * loadings, axis=1)
    variances += (np.abs(loadings).sum(axis=1) / held_out.size) ** 2
    # The error transform is estimated too.
    variances *= (1 + held_out.size / train.size) * max(1, train.clustering)
    chance = as_student(_CHANCE, train.degrees_of_freedom) * np.sqrt(variances)
    return float(np.max(np.maximum(lower - means, means - upper) - chance, initial=0))


def _expectations(curves: Array, problem: LinearProblem) -> tuple[Array, Array]:
    """∫ curve · f as a constant, plus loadings on the transform of the mean measurement."""
    t, weighted = problem.frequencies, curves * _STEPS
    loadings = weighted @ waves(t, GRID).T / np.conj(problem.error_cf) * t[0] / np.pi
    return weighted.sum(axis=-1) * t[0] / (2 * np.pi), stacked(loadings.T).T

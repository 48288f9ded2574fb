"""Ridge solutions of the linear problem, with mass one. One SVD serves every M."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._identity.linear_problem import LinearProblem
from kotlarski_sk._memo import computed_once

AMPLE_DEGREE = 128
"""Enough for the linear problem at every frequency that is chosen automatically."""


@dataclass(frozen=True)
class RidgePath:
    """The whitened problem in its singular vectors, for v = centre + right @ z.

    Under a prior z ~ N(0, variance · I) the `scores` are independent normals with variance
    1 + variance · singular².
    """

    centre: Array
    left: Array  # takes unwhitened observations to scores
    singular: Array
    right: Array
    scores: Array
    unexplained: float

    @staticmethod
    @computed_once
    def build(problem: LinearProblem, q: int) -> "RidgePath":
        """The path for the coefficients up to degree q."""
        mass = smoothness.mass_row()[: q + 1]
        operator = problem.operator[:, : q + 1]
        centre = mass / (mass @ mass)
        free = problem.whitener @ (operator - np.outer(operator @ mass, centre))
        left, singular, right = np.linalg.svd(free, full_matrices=False)
        real = singular > 1e-12 * singular[0]
        left, singular, right = left[:, real], singular[real], right[real]
        residual = problem.whitener @ (problem.observed - operator @ centre)
        scores = residual @ left
        return RidgePath(
            centre=centre,
            left=left.T @ problem.whitener,
            singular=singular,
            right=right.T,
            scores=scores,
            unexplained=max(0.0, float(residual @ residual - scores @ scores)),
        )

    def gains(self, variance: Array | float) -> Array:
        """The factors that take scores to z; one row for each variance, if there are several."""
        variance = np.asarray(variance)[..., None]
        return variance * self.singular / (1 + variance * self.singular**2)

    def solution(self, variance: Array | float) -> Array:
        """The coefficients v; one row for each variance, if there are several."""
        return self.centre + (self.gains(variance) * self.scores) @ self.right.T

    def log_evidence(self, variances: Array) -> Array:
        """The log marginal likelihood of each prior variance, up to a common constant."""
        spread = 1 + variances[:, None] * self.singular**2
        return -((np.log(spread) + self.scores**2 / spread).sum(axis=1) + self.unexplained) / 2

    def least_length(self, degrees_of_freedom: float, level: float) -> float:
        """The least ‖v‖² whose residual passes a χ² test at `level`."""
        allowed = chdtri(degrees_of_freedom, level) - self.unexplained

        def excess(log_variance: float) -> float:
            shrunk = self.scores / (1 + np.exp(log_variance) * self.singular**2)
            return float(shrunk @ shrunk - allowed)

        low, high = -40.0, 40.0
        if excess(high) > 0:
            return np.inf
        variance = np.exp(brentq(excess, low, high)) if excess(low) > 0 else 0.0
        return float(np.sum(self.solution(variance) ** 2))

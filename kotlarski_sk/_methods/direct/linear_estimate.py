"""The ridge estimate of any linear functional, with its noise and its bias over the class."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.functions import shift_and_stretch
from kotlarski_sk._hermite.smoothness import Functionals
from kotlarski_sk._identity.critical_values import symmetric_root
from kotlarski_sk._identity.linear_problem import LinearProblem
from kotlarski_sk._methods.common.ridge import RidgePath

_PRIOR_SHARE = 0.25  # of M: the prior variance of each coefficient, which sets the ridge
_LARGE_ERROR = 2.5  # standard errors


@dataclass(frozen=True)
class EstimationError:
    """Estimates, one a functional, whose error is noise · N(0, I) + bias · u ± rest, ‖u‖ ≤ 1.

    `noise` holds two sets of loadings: X located by the first column, and by the second.
    """

    value: Array
    noise: Array
    bias: Array
    rest: Array

    @property
    def largest_bias(self) -> Array:
        return np.sqrt(np.einsum("ij,ij->i", self.bias, self.bias)) + self.rest


@dataclass(frozen=True)
class LinearEstimate:
    """The estimated coefficients, and the matrices that take a functional to its error."""

    coefficients: Array
    noise: Array
    bias: Array
    truncation: Array
    origin_curvature: Array
    radius: float

    @classmethod
    def build(
        cls, problem: LinearProblem, path: RidgePath, M: float, standardised: bool
    ) -> "LinearEstimate":
        size = path.centre.size
        # The mass is one more observation, without noise.
        gain = (path.right * path.gains(_PRIOR_SHARE * M)) @ path.left
        mass_gain = path.centre - gain @ (problem.operator[:, :size] @ path.centre)
        gains = np.column_stack([gain, mass_gain])
        operator = np.vstack([problem.operator, smoothness.mass_row()])
        coefficients = gains @ np.append(problem.observed, 1)
        bias = gains @ operator[:, :size] - np.eye(size)

        # M refers to the population's mean and sd. Their estimates move and stretch the
        # density, and the part of that which the ridge shrinks away is noise too.
        decay = smoothness.decay(size - 1)
        changes = np.array(shift_and_stretch(coefficients * decay)) / decay
        shift, stretch = standardised * changes
        origin = gain @ problem.origin_effect + bias @ shift
        root = symmetric_root(problem.covariance)
        shared = np.column_stack([gain, bias @ shift, bias @ stretch]) @ root[:-1]
        located = [shared + sign * np.outer(origin, root[-1]) for sign in (1, -1)]
        noise = np.stack([np.column_stack([z, problem.origin_error * changes[0]]) for z in located])
        # An error in the origin can be too large for its effect to be linear.
        curvature = shift_and_stretch(changes[0] * decay)[0] / decay
        origin_curvature = (_LARGE_ERROR * problem.origin_error) ** 2 / 2 * curvature

        # Degrees past q reach the estimate through the observations.
        tail = operator[:, size:]
        rest = np.append(problem.operator_rest, smoothness.VALUE_REST)
        truncation = gains @ symmetric_root(tail @ tail.T + np.diag(rest * rest.sum()))

        # Mass one uses up part of the ball, in a direction where there is no bias.
        mass = smoothness.mass_functional(size - 1)
        used = max(0, 1 - mass.tail[0] * np.sqrt(M)) ** 2 / np.sum(mass.head**2)
        return cls(
            coefficients,
            noise,
            bias,
            truncation,
            origin_curvature,
            float(np.sqrt(max(M - used, 0))),
        )

    def errors(self, functionals: Functionals) -> EstimationError:
        head = functionals.head
        tail = np.linalg.norm(head @ self.truncation, axis=1) + functionals.tail
        rest = self.radius * tail + np.abs(head @ self.origin_curvature)
        bias = head @ (self.radius * self.bias)
        return EstimationError(head @ self.coefficients, head @ self.noise, bias, rest)

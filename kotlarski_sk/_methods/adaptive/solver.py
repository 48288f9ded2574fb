"""Damped Gauss-Newton steps for many penalised fits at once.

Each fit minimises ‖target - operator @ masses‖² + (point - centre)′ C⁻¹ (point - centre), where C
is its prior's covariance. There are fewer observations than unknowns, so a step solves with
J C J′ + I, and C is never inverted: a fit carries its `pull`, C⁻¹ (point - centre), along.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._methods.adaptive.prior import log_density_basis, priors
from kotlarski_sk._methods.common.cholesky import factorised

_STEP_LENGTHS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01, 0.002)
_LINEARITY = 0.3  # the share by which a cheap step may miss the fall that it promised
_BLOCK = 16  # fits at a time, so that their Jacobians stay in cache


@dataclass
class Fits:
    """One row a fit. `which` names its prior, and `offset` is its point less its centre."""

    operator: Array
    which: Array
    target: Array
    centre: Array
    offset: Array
    pull: Array
    masses: Array = field(init=False)
    residual: Array = field(init=False)
    loss: Array = field(init=False)

    def __post_init__(self) -> None:
        everyone = np.arange(self.which.size)
        self.masses, self.residual, self.loss = self._evaluated(everyone, self.offset, self.pull)

    def solve(self, most_steps: int, tolerance: float, live: Array | None = None) -> None:
        """Step until a full step promises less than `tolerance`, or no step lowers the loss."""
        live = np.arange(self.which.size) if live is None else live
        for _ in range(most_steps):
            if not live.size:
                break
            aims = map(self._aim, np.split(live, range(_BLOCK, live.size, _BLOCK)))
            step, change, promise = map(np.concatenate, zip(*aims, strict=True))
            before = self.loss[live]
            self._move(live, step, change)
            live = live[(promise > tolerance) & (self.loss[live] < before)]

    def approach(self, modes: "Fits", n_steps: int, tolerance: float) -> Array:
        """Cheap steps, with each fit's own gradient and the curvature at its prior's mode.

        They are enough where the problem is nearly linear. Returns the fits for which they are not.
        """
        jacobian, spread, system = modes.at_rest
        gain = np.linalg.inv(system) @ spread
        live, unsettled = np.arange(self.which.size), np.ones(self.which.size, bool)
        for _ in range(n_steps):
            change = self._descent(live)
            step, promise = np.empty_like(change), np.empty(live.size)
            for prior in np.unique(self.which[live]):
                at = self.which[live] == prior
                descent = change[at]
                change[at] -= descent @ gain[prior].T @ jacobian[prior]  # Woodbury's identity
                step[at] = change[at] @ priors().covariance[prior]
                promise[at] = (descent * step[at]).sum(axis=1)
            before = self.loss[live]
            self._move(live, step, change)
            unsettled[live] = promise > tolerance
            linear = np.abs(before - self.loss[live] - promise) < _LINEARITY * promise
            live = live[unsettled[live] & linear]
        return np.flatnonzero(unsettled)

    @cached_property
    def at_rest(self) -> tuple[Array, Array, Array]:
        """`linearised` for all the fits, once they are solved."""
        return self.linearised(np.arange(self.which.size))

    def linearised(self, at: Array) -> tuple[Array, Array, Array]:
        """J, J C and J C J′ + I for some of the fits."""
        masses, which, basis = self.masses[at], self.which[at], log_density_basis()
        weighted = self.operator - (masses @ self.operator.T)[:, :, None]
        weighted *= masses[:, None]
        jacobian = (weighted.reshape(-1, len(basis)) @ basis).reshape(at.size, -1, basis.shape[1])
        jacobian *= priors().slopes(which, self.centre[at] + self.offset[at])[:, None]
        spread = np.empty_like(jacobian)
        for rows, prior, out in zip(jacobian, which, spread, strict=True):
            np.dot(rows, priors().covariance[prior], out=out)
        return jacobian, spread, spread @ jacobian.swapaxes(1, 2) + np.eye(len(self.operator))

    def _descent(self, at: Array) -> Array:
        """Minus half the gradient of the loss."""
        masses, scores = self.masses[at], self.residual[at] @ self.operator
        scores -= (masses * scores).sum(axis=1, keepdims=True)
        slopes = priors().slopes(self.which[at], self.centre[at] + self.offset[at])
        return (masses * scores) @ log_density_basis() * slopes - self.pull[at]

    def _aim(self, at: Array) -> tuple[Array, Array, Array]:
        """The changes of offset and pull that solve the linearised problem, and what they gain."""
        jacobian, spread, system = self.linearised(at)
        aim = self.residual[at] + (jacobian @ self.offset[at, :, None])[:, :, 0]
        weights = factorised(system)(aim)
        offset, pull = (weights[:, None] @ spread)[:, 0], (weights[:, None] @ jacobian)[:, 0]
        return (
            offset - self.offset[at],
            pull - self.pull[at],
            self.loss[at] - (weights * aim).sum(1),
        )

    def _move(self, at: Array, step: Array, change: Array) -> None:
        """Take the longest share of the `step` that lowers the loss."""
        for length in _STEP_LENGTHS:
            offset, pull = self.offset[at] + length * step, self.pull[at] + length * change
            masses, residual, loss = self._evaluated(at, offset, pull)
            better = loss < self.loss[at]
            moved = at[better]
            self.offset[moved], self.pull[moved] = offset[better], pull[better]
            self.masses[moved], self.residual[moved] = masses[better], residual[better]
            self.loss[moved] = loss[better]
            at, step, change = at[~better], step[~better], change[~better]
            if not at.size:
                break

    def _evaluated(self, at: Array, offset: Array, pull: Array) -> tuple[Array, Array, Array]:
        masses = priors().masses(self.which[at], self.centre[at] + offset)
        residual = self.target[at] - masses @ self.operator.T
        return masses, residual, np.square(residual).sum(axis=1) + (offset * pull).sum(axis=1)

"""Damped Gauss-Newton steps for many penalised fits at once.

Each fit minimises ‖target - design @ masses‖² + (point - centre)′ C⁻¹ (point - centre), where C is
its prior's covariance. There are fewer observations than unknowns, so a step solves with
J C J′ + I, and C is never inverted: a fit carries its `pull`, C⁻¹ (point - centre), along.
"""

from dataclasses import dataclass, field

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._methods.adaptive.prior import log_density_basis, priors

_STEP_LENGTHS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01, 0.002)
_BLOCK = 16  # fits at a time, so that their Jacobians stay in cache


@dataclass
class Fits:
    """One row a fit. `which` names its prior, and `offset` is its point less its centre."""

    design: Array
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

    def solve(self, most_steps: int, tolerance: float) -> None:
        """Step until a full step promises less than `tolerance`, or no step lowers the loss."""
        live = np.arange(self.which.size)
        for _ in range(most_steps):
            blocks = np.split(live, range(_BLOCK, live.size, _BLOCK))
            aims = [self._aim(at, *self.linearised(at)) for at in blocks]
            offset, pull, least = map(np.concatenate, zip(*aims, strict=True))
            before = self.loss[live]
            self._move(live, offset, pull)
            live = live[(before - least > tolerance) & (self.loss[live] < before)]
            if not live.size:
                break

    def step_from(self, modes: "Fits") -> None:
        """The first step of fits that start at their priors' `modes`, and so share a Jacobian."""
        aims = []
        for prior in np.unique(self.which):
            jacobian, spread, system = modes.linearised(np.array([prior]))
            at = np.flatnonzero(self.which == prior)
            aim = self.residual[at] + self.offset[at] @ jacobian[0].T
            weights = np.linalg.solve(system[0], aim.T).T
            aims.append((at, weights @ spread[0], weights @ jacobian[0]))
        self._move(*map(np.concatenate, zip(*aims, strict=True)))

    def linearised(self, at: Array) -> tuple[Array, Array, Array]:
        """J, J C and J C J′ + I for some of the fits."""
        masses, which, basis = self.masses[at], self.which[at], log_density_basis()
        weighted = self.design - (masses @ self.design.T)[:, :, None]
        weighted *= masses[:, None]
        jacobian = (weighted.reshape(-1, len(basis)) @ basis).reshape(at.size, -1, basis.shape[1])
        jacobian *= priors().slopes(which, self.centre[at] + self.offset[at])[:, None]
        covariance = priors().covariance[which[0] if np.ptp(which) == 0 else which]
        spread = jacobian @ covariance
        return jacobian, spread, spread @ jacobian.swapaxes(1, 2) + np.eye(len(self.design))

    def _aim(
        self, at: Array, jacobian: Array, spread: Array, system: Array
    ) -> tuple[Array, Array, Array]:
        """The offset, pull and loss at the minimum of the linearised problem."""
        aim = self.residual[at, :, None] + jacobian @ self.offset[at, :, None]
        weights = np.linalg.solve(system, aim).swapaxes(1, 2)
        return (weights @ spread)[:, 0], (weights @ jacobian)[:, 0], (weights @ aim)[:, 0, 0]

    def _move(self, at: Array, offset: Array, pull: Array) -> None:
        """Take the longest step towards `offset` and `pull` that lowers the loss."""
        step, change = offset - self.offset[at], pull - self.pull[at]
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
        residual = self.target[at] - masses @ self.design.T
        return masses, residual, np.square(residual).sum(axis=1) + (offset * pull).sum(axis=1)

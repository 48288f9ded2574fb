"""The densities that the moment test accepts, between an inner and an outer polytope.

A density is the point (v_0, …, v_q, s), where s is the length of its coefficients past q. It is
accepted when every moment obeys |mean| ≤ c · standard error, its mass is one and it is not
negative, each up to what a tail of length s can change. Only the standard error, a norm on the
larger side, is not convex: tangents to it give inner polytopes, and chords give outer ones.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.grid_band import symmetric_grid
from kotlarski_sk._hermite.smoothness import Functionals
from kotlarski_sk._identity.critical_values import symmetric_root
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.inversion.solver import Region, maximise, shortest_point

SIGN_GRID = symmetric_grid((4.5, 0.25), (8, 0.5))
"""Where the density is required not to be negative."""

_MARGIN = 1e-6
_ROUNDING = 1e-10


@dataclass(frozen=True)
class ConfidenceSet:
    """The constraints on a point, for any critical value and any radius.

    At each frequency four `axes` diagonalise the variances of both R and I: with y = axes @ v,
    a moment's variance is Σ shares · y².
    """

    state: Array  # (L, 4, q+1)
    means: Array  # (L, 2, q+1)
    axes: Array  # (L, 4, q+1)
    shares: Array  # (L, 2, 4)
    mean_tails: Array  # (L, 2)
    error_tails: Array  # (L, 2)
    fixed_rows: Array
    fixed_limits: Array

    @classmethod
    def build(cls, moments: Moments, q: int) -> "ConfidenceSet":
        """The set over the whole smoothness class, with exact bounds for the tail."""
        fourier = smoothness.fourier_rows(*moments.frequencies)
        tail = fourier[:, :, q + 1 :]
        rest = np.repeat([smoothness.VALUE_REST, smoothness.SLOPE_REST], 2)
        # The factor two bounds a covariance by its diagonal blocks.
        tail_gram = (tail @ tail.transpose(0, 2, 1) + np.diag(2 * rest**2))[:, None]
        forms, roots = moments.mean_forms, symmetric_root(moments.variance_forms)
        mean_tails = np.sqrt((forms[:, :, None] @ tail_gram @ forms[..., None])[..., 0, 0])
        error_tails = np.sqrt(np.linalg.eigvalsh(roots @ tail_gram @ roots)[..., -1])
        state = fourier[:, :, : q + 1]
        return cls.from_state(moments, state, mean_tails, error_tails, *_density_constraints(q))

    @classmethod
    def from_state(
        cls,
        moments: Moments,
        state: Array,
        mean_tails: Array,
        error_tails: Array,
        fixed_rows: Array,
        fixed_limits: Array,
    ) -> "ConfidenceSet":
        """The set for any coefficients, given the state as rows that act on them."""
        root = symmetric_root(moments.variance_forms.sum(axis=1))
        inverse = np.linalg.inv(root)
        real_share, turn = np.linalg.eigh(inverse @ moments.variance_forms[:, 0] @ inverse)
        shares = np.clip(np.stack([real_share, 1 - real_share], axis=1), 0, 1)
        axes = turn.transpose(0, 2, 1) @ root @ state
        means = moments.mean_forms @ state
        return cls(state, means, axes, shares, mean_tails, error_tails, fixed_rows, fixed_limits)

    def tail_bounds(self, c: float) -> Array:
        """(L, 2): how far a tail of unit length can move each moment inequality."""
        return self.mean_tails + c * self.error_tails

    def states(self, points: Array) -> Array:
        """(..., L, 4): the characteristic function and its derivative at these points."""
        return np.tensordot(points[..., :-1], self.state, axes=(-1, -1))

    def axis_objectives(self) -> Array:
        """Objectives whose maxima box the axes: the upper ends, then minus the lower ends."""
        rows = np.pad(self.axes.reshape(-1, self.axes.shape[-1]), ((0, 0), (0, 1)))
        return np.vstack([rows, -rows])

    def outer(self, box: Array, c: float, radius: float) -> Region:
        """A region that contains the set, given upper bounds on `axis_objectives`.

        On the box y² ≤ (low + high) y - low · high, and √w ≤ (w + r²)/2r for any r > 0.
        """
        high, minus_low = box.reshape(2, -1, 1, 4)
        r = np.sqrt((self.shares * (high**2 + minus_low**2)).sum(axis=-1) / 2) + 1e-150
        slopes = self.shares * (high - minus_low) / (2 * r[..., None])
        intercepts = (self.shares * high * minus_low).sum(axis=-1) / (2 * r) + r / 2
        return self._region(slopes, intercepts, c, radius)

    def chord_slack(self, box: Array) -> float:
        """How much the chords add to the standard errors, at the middle of the box."""
        high, minus_low = box.reshape(2, -1, 1, 4)
        chord = np.sqrt((self.shares * (high**2 + minus_low**2)).sum(axis=-1) / 2)
        exact = np.sqrt((self.shares * (high - minus_low) ** 2).sum(axis=-1) / 4)
        return float((chord - exact).sum())

    def inner(self, points: Array, c: float, radius: float) -> Region:
        """For each point, a region inside the set: the standard errors' tangents there."""
        y = np.tensordot(points[..., :-1], self.axes, axes=(-1, -1))[..., None, :]
        errors = np.sqrt((self.shares * y**2).sum(axis=-1)) + 1e-150
        return self._region(self.shares * y / errors[..., None], np.zeros_like(errors), c, radius)

    def violation(self, points: Array, c: float) -> Array:
        """How far each point is from meeting the constraints, the ball aside."""
        region = self.inner(points, c, np.inf)
        return (region.apply(points) - region.limits).max(axis=1)

    def smoothest(self, c: float, start: Array) -> Array | None:
        """An accepted point of locally least length, or None if none is found.

        An inner polytope may be empty when the set is not, so `c` is raised until one has a
        point, and brought back from there.
        """
        point, found, level = start, None, c
        for _ in range(30):
            region = self.inner(point, level, np.inf)
            shorter = shortest_point(region.rows, region.limits)
            if shorter is None:
                if found is not None:
                    break
                level *= 2
                continue
            point = shorter
            if level > c:
                level = max(c, level / 1.5)
                continue
            settled = found is not None and point @ point > 0.999 * (found @ found)
            found = point
            if settled:
                break
        return found

    def climb(
        self, objectives: Array, starts: Array, c: float, radius: float, tolerance: float
    ) -> tuple[Array, Array]:
        """One step of local ascent for each objective, over the inner region at its start.

        Returns the points, and which of them are accepted. The region is shrunk a little,
        because the solver approaches it from outside.
        """
        region = self.inner(starts, c, radius)
        margin = _MARGIN * np.linalg.norm(region.rows, axis=-1)
        shrunk = Region(region.rows, region.limits - margin, radius * (1 - 100 * _MARGIN))
        points = maximise(shrunk, objectives, starts, tolerance, max_iter=40).points
        inside = np.linalg.norm(points, axis=1) <= radius
        return points, inside & (self.violation(points, c) <= _ROUNDING)

    def _region(self, slopes: Array, intercepts: Array, c: float, radius: float) -> Region:
        """The polytope in which each standard error is slopes · y + intercepts."""
        batch = slopes.shape[:-3]
        allowance = c * slopes @ self.axes
        heads = np.stack([self.means - allowance, -self.means - allowance], axis=-2)
        tails = np.broadcast_to(-self.tail_bounds(c)[..., None, None], (*heads.shape[:-1], 1))
        rows = np.concatenate([heads, tails], axis=-1).reshape(*batch, -1, heads.shape[-1] + 1)
        limits = np.repeat(c * intercepts.reshape(*batch, -1), 2, axis=-1)
        fixed_rows = np.broadcast_to(self.fixed_rows, (*batch, *self.fixed_rows.shape))
        fixed_limits = np.broadcast_to(self.fixed_limits, (*batch, self.fixed_limits.size))
        return Region(
            np.concatenate([rows, fixed_rows], axis=-2),
            np.concatenate([limits, fixed_limits], axis=-1),
            radius,
        )


@lru_cache(maxsize=16)
def _density_constraints(q: int) -> tuple[Array, Array]:
    """Rows and limits for: mass at least one, mass at most one, no negative value."""
    mass = smoothness.mass_functional(q)
    at_least: list[Functionals] = [mass, -mass, smoothness.density_functionals(SIGN_GRID, q)]
    rows = -np.vstack([functionals.rows() for functionals in at_least])
    return rows, np.concatenate([[-1.0, 1.0], np.zeros(SIGN_GRID.size)])

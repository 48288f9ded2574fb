"""Many linear objectives over a polytope cut with a ball, with certified values.

For the set {v : Av ≤ b, ‖v‖ ≤ r} and any multipliers λ ≥ 0, weak duality gives

    max h·v ≤ b·λ + r ‖h - A'λ‖.

Only this dual value is ever reported, so poor multipliers loosen a bound and cannot break it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from kotlarski_sk._arrays import Array
from kotlarski_sk._methods.common.cholesky import factorised

_STEP_TO_BOUNDARY = 0.99
_START_SLACK, _START_CENTRALITY = (
    0.3,
    0.1,
)  # an interior start needs the fewest steps
_EMPTY_ROW = 1e-30
_WORKSPACE = 2**22  # floats in the largest temporary array


@dataclass(frozen=True)
class Region:
    """The set {v : rows @ v ≤ limits, ‖v‖ ≤ radius}.

    `rows` is one matrix for all objectives, or a stack with one for each.
    """

    rows: Array
    limits: Array
    radius: float

    def apply(self, points: Array) -> Array:
        """Av for each point."""
        if self.rows.ndim == 2:
            return points @ self.rows.T
        return (self.rows @ points[:, :, None])[:, :, 0]

    def combine(self, multipliers: Array) -> Array:
        """A'λ for each set of multipliers."""
        if self.rows.ndim == 2:
            return multipliers @ self.rows
        return (multipliers[:, None, :] @ self.rows)[:, 0]

    def gram(self, weights: Array) -> Array:
        """A' diag(w) A for each set of weights."""
        size = self.rows.shape[-1]
        if self.rows.ndim == 2 and self.rows.size * size <= _WORKSPACE:
            return (weights @ self._outer_products).reshape(-1, size, size)
        return (np.swapaxes(self.rows, -1, -2) * weights[:, None, :]) @ self.rows

    @cached_property
    def _outer_products(self) -> Array:
        """Of each row with itself, so that a whole batch of `gram` is one matrix product."""
        return (self.rows[:, :, None] * self.rows[:, None, :]).reshape(len(self.rows), -1)

    def dual_bound(self, objectives: Array, multipliers: Array) -> Array:
        """An upper bound on each objective over the region, for any multipliers ≥ 0."""
        residual = objectives - self.combine(multipliers)
        return _dots(multipliers, self.limits) + self.radius * _lengths(residual)

    def select(self, which: Array | slice) -> "Region":
        """The regions of some of the objectives."""
        if self.rows.ndim == 2:
            return self
        return Region(self.rows[which], self.limits[which], self.radius)


@dataclass(frozen=True)
class Solution:
    """For each objective: a certified upper bound, its multipliers, and the last iterate."""

    bounds: Array
    multipliers: Array
    points: Array
    n_iter: int


def _dots(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)


def _lengths(vectors: Array) -> Array:
    return np.sqrt(_dots(vectors, vectors))


def _row_scales(rows: Array) -> Array:
    """Lengths to divide rows by. Hermite functions underflow far out, which leaves empty rows."""
    lengths = _lengths(rows)
    return np.where(lengths > _EMPTY_ROW, lengths, 1)


def shortest_point(rows: Array, limits: Array) -> Array | None:
    """The point of {v : rows @ v ≤ limits} nearest the origin, or None if there is none.

    This is least distance programming (Lawson and Hanson, 1974, chapter 23).
    """
    scale = _row_scales(rows)
    system = -np.vstack([rows.T, limits]) / scale
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        residual = system @ nnls(system, target, maxiter=50 * len(rows))[0] - target
    except RuntimeError:
        return None
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-12 else None


def maximise(
    region: Region, objectives: Array, start: Array, tolerance: Array | float, max_iter: int
) -> Solution:
    """Maximise each objective, until its duality gap is below `tolerance`.

    `start` is one point, or one for each objective, near the region and inside the ball.
    """
    if not len(objectives):
        return Solution(np.empty(0), np.empty((0, region.rows.shape[-2])), objectives, 0)
    starts = np.broadcast_to(start, objectives.shape)
    tolerances = np.broadcast_to(tolerance, len(objectives))
    batch = max(1, _WORKSPACE // (region.rows.shape[-1] * max(region.rows.shape[-2:])))
    parts = [
        _interior_point(region.select(at), objectives[at], starts[at], tolerances[at], max_iter)
        for at in (slice(begin, begin + batch) for begin in range(0, len(objectives), batch))
    ]
    multipliers = np.concatenate([part[0] for part in parts])
    points = np.concatenate([part[1] for part in parts])
    n_iter = max(part[2] for part in parts)
    return Solution(region.dual_bound(objectives, multipliers), multipliers, points, n_iter)


def _interior_point(
    region: Region, objectives: Array, start: Array, tolerance: Array, max_iter: int
) -> tuple[Array, Array, int]:
    """The predictor-corrector method of Mehrotra (1992), on all objectives at once.

    Works on the unit ball with unit rows. The last column of `slack` and `dual` belongs to the
    ball, taken as the constraint (‖u‖² - 1)/2 ≤ 0. Returns the best multipliers, the last
    points and the number of iterations.
    """
    row_scale = _row_scales(region.rows)
    goal_scale = np.maximum(_lengths(objectives), 1e-300)
    unit = Region(region.rows / row_scale[..., None], region.limits / row_scale / region.radius, 1)
    goal = objectives / goal_scale[:, None]
    tolerance = tolerance / goal_scale / region.radius
    point = start / region.radius
    room = _room(unit, point)
    slack = np.maximum(room, _START_SLACK)
    dual = _START_CENTRALITY / slack

    best_bound = np.ones(len(goal))
    best_dual = np.zeros((len(goal), slack.shape[1] - 1))
    last_point = point.copy()
    live = np.arange(len(goal))
    n_iter = 0
    while live.size and n_iter < max_iter:
        n_iter += 1
        point, slack, dual = _newton_step(unit, goal, point, slack, dual, slack - room)
        room = _room(unit, point)
        bound = unit.dual_bound(goal, dual[:, :-1])
        better = bound < best_bound[live]
        best_bound[live[better]], best_dual[live[better]] = bound[better], dual[better, :-1]
        finite = np.isfinite(bound)
        last_point[live[finite]] = point[finite]
        # A violated constraint may raise the primal value by about itself times its multiplier.
        excess = -_dots(dual, np.minimum(room, 0))
        gap = np.abs(best_bound[live] - _dots(goal, point)) + excess
        going = finite & (gap > tolerance[live]) & (_dots(slack, dual) > 1e-13)
        if not going.all():
            live, unit, room = live[going], unit.select(going), room[going]
            goal, point, slack, dual = goal[going], point[going], slack[going], dual[going]
    return best_dual * goal_scale[:, None] / row_scale, last_point * region.radius, n_iter


def _room(unit: Region, point: Array) -> Array:
    """The slack of each constraint, the ball last."""
    ball = (1 - _dots(point, point)[:, None]) / 2
    return np.concatenate([unit.limits - unit.apply(point), ball], axis=1)


def _newton_step(
    unit: Region, goal: Array, point: Array, slack: Array, dual: Array, infeasibility: Array
) -> tuple[Array, Array, Array]:
    ratio = dual / slack
    hessian = unit.gram(ratio[:, :-1])
    hessian += np.einsum("bi,bj->bij", ratio[:, -1:] * point, point)
    diagonal = np.einsum("bii->bi", hessian)
    diagonal += dual[:, -1:] + 1e-14 * diagonal.max(axis=1, keepdims=True)
    solve, least_pull = factorised(hessian), ratio * infeasibility

    def direction(pull: Array) -> tuple[Array, Array, Array]:
        """The move of the point, and the falls of the slack and of the multipliers."""
        move = solve(goal - unit.combine(pull[:, :-1]) - pull[:, -1:] * point)
        used = np.concatenate([unit.apply(move), _dots(move, point)[:, None]], axis=1)
        return move, infeasibility + used, dual - pull - ratio * used

    def longest(values: Array, falls: Array, limit: float) -> Array:
        return limit / np.maximum((falls / values).max(axis=1, keepdims=True), limit)

    move, slack_fall, dual_fall = direction(least_pull)
    hoped = _dots(
        slack - longest(slack, slack_fall, 1) * slack_fall,
        dual - longest(dual, dual_fall, 1) * dual_fall,
    )
    gap = _dots(slack, dual)
    target = (hoped / gap) ** 2 * gap / slack.shape[1]
    move, slack_fall, dual_fall = direction(
        least_pull + (target[:, None] - slack_fall * dual_fall) / slack
    )
    primal_step = longest(slack, slack_fall, _STEP_TO_BOUNDARY)
    dual_step = longest(dual, dual_fall, _STEP_TO_BOUNDARY)
    return (
        point + primal_step * move,
        slack - primal_step * slack_fall,
        dual - dual_step * dual_fall,
    )

"""Certified bounds on functionals over an outer region, at a fraction of the full cost.

Multipliers need not be optimal to be valid. So they are found cheaply (on the low degrees alone,
at a few points of a curve) and the dual bound is then evaluated on the full problem.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from kotlarski_sk._arrays import Array
from kotlarski_sk._methods.inversion.solver import Region, Solution, maximise

# Degrees left out seldom all work against one bound. benchmarks/constants.py tries other values.
_DROPPED_WEIGHT = 0.2
_LEAST_SLACK = 0.01  # bounds the weight of an active constraint in the Newton step


@dataclass(frozen=True)
class OuterSolver:
    """Bounds objectives over `region`, searching for multipliers on `degree` + 1 coefficients."""

    region: Region
    start: Array
    degree: int
    max_iter: int

    def solve(self, objectives: Array, tolerance: Array | float) -> Solution:
        """Upper bounds on the full problem, and points padded back to its size."""
        start = np.append(self.start[: self.degree + 1], 0)
        small = self._small_region()
        found = maximise(small, self._shrink(objectives, 1), start, tolerance, self.max_iter)
        points = np.zeros_like(objectives)
        points[:, : self.degree + 1] = found.points[:, :-1]
        bounds = self.region.dual_bound(objectives, found.multipliers)
        return Solution(bounds, found.multipliers, points, found.n_iter)

    def along(self, curves: Array, x: Array, nodes: Array, tolerance: float) -> tuple[Array, int]:
        """Upper bounds on smooth curves of objectives (curve, x, size), solved only at `nodes`.

        Between two nodes the multipliers follow a parabola, whose bulge comes from one Newton
        step at the midpoint. Returns the bounds and the solver's iterations.
        """
        count, _, size = curves.shape
        found = self.solve(curves[:, nodes].reshape(-1, size), tolerance)
        multipliers = found.multipliers.reshape(count, nodes.size, -1)
        middles = np.searchsorted(x, (x[nodes[:-1]] + x[nodes[1:]]) / 2)
        bend = curves[:, middles] - _midpoints(curves[:, nodes])
        bulge = self._newton_correction(
            _midpoints(curves[:, nodes]).reshape(-1, size),
            _midpoints(multipliers).reshape(-1, multipliers.shape[-1]),
            _midpoints(found.points.reshape(count, nodes.size, size)).reshape(-1, size),
            bend.reshape(-1, size),
        ).reshape(count, nodes.size - 1, -1)

        cell = np.clip(np.searchsorted(x[nodes], x, side="right") - 1, 0, nodes.size - 2)
        share = (x - x[nodes[cell]]) / np.diff(x[nodes])[cell]
        weights = np.column_stack([1 - share, share, 4 * share * (1 - share)]).ravel()
        columns = np.add.outer(cell, [0, 1, nodes.size]).ravel()
        parabolas = csr_array((weights, columns, np.arange(0, weights.size + 1, 3)))
        bounds = []
        for curve, at_nodes, at_middles in zip(curves, multipliers, bulge, strict=True):
            path = parabolas @ np.vstack([at_nodes, at_middles])
            bounds.append(self.region.dual_bound(curve, np.maximum(path, 0, out=path)))
        return np.array(bounds), found.n_iter

    def _newton_correction(
        self, objectives: Array, multipliers: Array, points: Array, change: Array
    ) -> Array:
        """How the multipliers should move when the objectives move by `change`."""
        small, radius = self._small_region(), self.region.radius
        residual = np.linalg.norm(objectives - self.region.combine(multipliers), axis=1)
        slack = np.abs(self.region.limits - self.region.apply(points))
        least_slack = _LEAST_SLACK * np.linalg.norm(small.rows, axis=1)
        weights = multipliers / (slack + least_slack)
        hessian = small.gram(weights)
        diagonal = np.einsum("bii->bi", hessian)
        diagonal += (residual / radius + 1e-14 * diagonal.max(axis=1) + 1e-30)[:, None]
        move = np.linalg.solve(hessian, self._shrink(change, 0)[:, :, None])[:, :, 0]
        return weights * small.apply(move)

    def _small_region(self) -> Region:
        return Region(self._shrink(self.region.rows, -1), self.region.limits, self.region.radius)

    def _shrink(self, rows: Array, sign: int) -> Array:
        """Fold the high degrees into the last column, which stands for the tail's length."""
        dropped = np.linalg.norm(rows[:, self.degree + 1 : -1], axis=1)
        tail = rows[:, -1] + sign * _DROPPED_WEIGHT * dropped
        return np.column_stack([rows[:, : self.degree + 1], tail])


def _midpoints(values: Array) -> Array:
    return (values[:, :-1] + values[:, 1:]) / 2

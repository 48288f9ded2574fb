"""The paper's test, inverted over the class that it assumes, as a certified outer bound."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._core import frequencies, smoothness, table
from kotlarski_sk._core.arrays import Array, Bounds
from kotlarski_sk._core.confidence_set import ConfidenceSet
from kotlarski_sk._core.critical_values import MultiplierBootstrap, analytic_critical_value
from kotlarski_sk._core.evidence import Evidence
from kotlarski_sk._core.moments import Moments
from kotlarski_sk._core.outer_bounds import OuterSolver
from kotlarski_sk._core.smoothness import Functionals
from kotlarski_sk._core.standardising import smallest_bound, widened_bound
from kotlarski_sk._core.table import GRID, DensityTable, DistributionTable
from kotlarski_sk._methods.base import BandResult, NoBand, Outcome, Result, Settings, Tuning

_NODES = np.searchsorted(GRID, table.symmetric_grid((2.5, 0.125), (4.5, 0.25), (8, 0.5), (12, 2)))
_PROBES = np.searchsorted(GRID, np.linspace(-2, 2, 5))
_GAP_PROBES = np.searchsorted(GRID, np.linspace(-2, 2, 17))

_BOX_TOLERANCE = 0.03  # of a box's side
_SETTLED = 0.7  # a round that leaves this share of the chords' slack is the last
_MOST_ROUNDS = 8
_BAND_TOLERANCE = 0.01  # of 1/√n, which no band is narrower than


def fit(evidence: Evidence, settings: Settings) -> Result:
    """Fit the band by inverting the moment test."""
    reach = settings.max_frequency or evidence.reach()
    moments = evidence.moments(frequencies.even_grid(reach, settings.n_frequencies))
    ceiling = analytic_critical_value(settings.alpha, moments.frequencies.size, moments.size)
    q = _ample_degree(settings.M, moments.size) if settings.q is None else settings.q
    tuning = Tuning(q, settings.M, moments.frequencies, ceiling)
    if not np.isfinite(ceiling):
        return NoBand(tuning, Outcome.UNINFORMATIVE)

    accepted = ConfidenceSet.build(moments, q)
    bootstrap = None
    if settings.bootstrap:
        bootstrap = MultiplierBootstrap(moments, settings.n_bootstrap, settings.seed)

    def critical_value(points: Array) -> float:
        if bootstrap is None:
            return ceiling
        return min(ceiling, bootstrap.critical_value(accepted.states(points), settings.alpha))

    pilot, c = accepted.smoothest(ceiling, np.eye(q + 2)[0]), ceiling
    if pilot is not None:
        c = critical_value(pilot[None])
        pilot = accepted.smoothest(c, pilot)
    smallest = np.inf if pilot is None else smallest_bound(float(pilot @ pilot), evidence)
    M = settings.bound_given(smallest)
    tuning = replace(tuning, M=M, critical_value=c, smallest_M=smallest)
    if pilot is None or smallest > M:
        return NoBand.for_empty_set(tuning, settings)
    if settings.q is None and _ample_degree(M, moments.size) > q:
        return fit(evidence, replace(settings, M=M))

    radius = float(np.sqrt(widened_bound(M, evidence)))
    degree = min(q, _working_degree(M, moments.size))
    density = _both_sides(table.density_rows(q))
    axes = accepted.axis_objectives()

    def solver_for(box: Array, c: float, degree: int) -> OuterSolver:
        return OuterSolver(accepted.outer(box, c, radius), pilot, degree, settings.max_iter)

    # Boxes found under the ceiling stay valid for the smaller bootstrap value, which is settled
    # at the extreme points of the first round.
    box = radius * np.linalg.norm(axes, axis=1)
    probes = density[:, _PROBES].reshape(-1, q + 2)
    level, rough = ceiling, min(degree, 3 + degree // 2)
    for round_index in range(_MOST_ROUNDS):
        sides = np.tile(box.reshape(2, -1).sum(axis=0), 2)
        tolerance = _BOX_TOLERANCE * sides * (0.1 if round_index == 0 else 1)
        objectives = np.vstack([axes, probes]) if round_index == 0 else axes
        tolerance = np.pad(tolerance, (0, len(objectives) - len(axes)), constant_values=0.01)
        found = solver_for(box, level, rough).solve(objectives, tolerance)
        if round_index == 0:
            level = c = max(c, critical_value(found.points[len(axes) :]))
        before = accepted.chord_slack(box)
        box = np.minimum(box, found.bounds[: len(axes)])
        if round_index and accepted.chord_slack(box) > _SETTLED * before:
            break

    solver = solver_for(box, c, degree)
    tolerance = _BAND_TOLERANCE / np.sqrt(moments.size)
    (upper, minus_lower), n_iter = solver.along(density, GRID, _NODES, tolerance)
    upper = np.minimum(upper, radius * np.linalg.norm(density[0], axis=1))
    eta = radius * table.density_rows(q).tail
    delta = radius * accepted.tail_bounds(c)
    tuning = replace(tuning, critical_value=c, eta=float(eta.max()), delta=delta, n_iter=n_iter)
    band = DensityTable.from_nodes(-minus_lower, upper, radius)
    return InversionResult(tuning, moments, solver, tolerance, band)


def _ample_degree(M: float, size: float) -> int:
    """A degree past which the band narrows by under 1%. More data or more M need more."""
    return int(np.clip(16 * np.ceil(4 * (M * size / 15_000) ** 0.2), 64, 256))


def _working_degree(M: float, size: float) -> int:
    """The degree on which multipliers are sought."""
    return int(np.clip(round(18 * (M * size / 15_000) ** 0.16), 16, 48))


def _both_sides(functionals: Functionals) -> Array:
    """Objectives for the upper bounds, then for minus the lower bounds."""
    return np.stack([functionals.rows(), (-functionals).rows()])


@dataclass(frozen=True)
class InversionResult(BandResult):
    moments: Moments
    solver: OuterSolver
    tolerance: float
    density: DensityTable

    def band(self, x: Array) -> Bounds:
        return self.density(x)

    def stochastic_band(self, x: Array) -> Bounds:
        lower, upper = self.density(x)
        eta = self.density.radius * np.interp(x, GRID, table.density_rows(self.tuning.q).tail)
        upper = np.maximum(upper - eta, lower)
        return np.where(lower > 0, np.minimum(lower + eta, upper), 0), upper

    @cached_property
    def distribution(self) -> DistributionTable:
        curves = _both_sides(table.distribution_rows(self.tuning.q))
        upper, minus_lower = self.solver.along(curves, GRID, _NODES, self.tolerance / 4)[0]
        return DistributionTable.from_nodes(-minus_lower, upper, self.density.radius)

    def probability(self, start: Array, stop: Array) -> Bounds:
        intervals = smoothness.interval_functionals(start, stop, self.tuning.q)
        objectives = np.concatenate(_both_sides(intervals))
        upper, minus_lower = self.solver.solve(objectives, self.tolerance / 4).bounds.reshape(2, -1)
        return -minus_lower, upper

    @cached_property
    def gap(self) -> float:
        """One minus the width of a hull of accepted densities over the width of the band."""
        c, radius = self.tuning.critical_value, self.density.radius
        accepted = ConfidenceSet.build(self.moments, self.tuning.q)
        objectives = np.concatenate(_both_sides(table.density_rows(self.tuning.q)[_GAP_PROBES]))
        points = replace(self.solver, max_iter=40).solve(objectives, self.tolerance).points
        found = [self.solver.start[None]]
        for _ in range(3):
            points, passed = accepted.climb(objectives, points, c, radius, self.tolerance / 100)
            found.append(points[passed])
        reached = (objectives @ np.vstack(found).T).max(axis=1)
        upper, minus_lower = reached.reshape(2, -1)
        lower_bound, upper_bound = self.density(GRID[_GAP_PROBES])
        hull = np.sum(upper - np.maximum(-minus_lower, 0))
        return float(np.clip(1 - hull / np.sum(upper_bound - lower_bound), 0, 1))

"""The paper's test, inverted over the class that it assumes, as a certified outer bound."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite import grid_band, smoothness
from kotlarski_sk._hermite.grid_band import GRID, GridBand, GridCdfBand
from kotlarski_sk._hermite.smoothness import Functionals
from kotlarski_sk._identity import frequencies
from kotlarski_sk._identity.critical_values import (
    MultiplierBootstrap,
    analytic_critical_value,
    as_student,
)
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.common.result import BandResult, NoBand, Outcome, Result
from kotlarski_sk._methods.common.settings import ChosenSettings, Settings
from kotlarski_sk._methods.common.standardising import smallest_bound, widened_bound
from kotlarski_sk._methods.inversion.confidence_set import ConfidenceSet
from kotlarski_sk._methods.inversion.outer_bounds import OuterSolver

_NODES = np.searchsorted(
    GRID, grid_band.symmetric_grid((2.5, 0.125), (4.5, 0.25), (8, 0.5), (12, 2))
)
_PROBES = np.searchsorted(GRID, np.linspace(-2, 2, 5))
_GAP_PROBES = np.searchsorted(GRID, np.linspace(-2, 2, 17))

_BOX_TOLERANCE = 0.03  # of a box's side
_SETTLED = 0.7  # a round that leaves this share of the chords' slack is the last
_MOST_ROUNDS = 8
_BAND_TOLERANCE = 0.01  # of 1/√n, which no band is narrower than
_FIRST_ROUND_SHARE, _PROBE_TOLERANCE = 0.1, 0.01  # the first box is far too large

# The degree that matters grows as a small power of M·n, since the bias from the degrees left out
# goes with √M and the noise with 1/√n. Both rules are set at M = 15 and n = 1000.
# benchmarks/constants.py measures the width that each gives up.
_REFERENCE_PRODUCT = 15 * 1000
_AMPLE_DEGREES, _AMPLE_POWER, _DEGREE_STEP = (64, 256), 0.2, 16
_WORKING_DEGREES, _WORKING_POWER, _WORKING_AT_REFERENCE = (16, 48), 0.16, 18

CriticalValue = Callable[[Array], float]
"""The critical value that holds at all of some points."""


def fit(sample: Sample, settings: Settings, M: float) -> Result:
    """Fit the band by inverting the moment test."""
    reach = settings.max_frequency or frequencies.informative_reach(sample)
    moments = Moments.from_sample(sample, frequencies.even_grid(reach, settings.n_frequencies))
    ceiling = analytic_critical_value(settings.alpha, moments.frequencies.size, moments.size)
    ceiling = float(as_student(ceiling, sample.degrees_of_freedom))
    q = _ample_degree(M, moments.size) if settings.q is None else settings.q
    if not np.isfinite(ceiling):
        return NoBand(ChosenSettings(q, M, moments.frequencies, ceiling), Outcome.UNINFORMATIVE)

    accepted = ConfidenceSet.build(moments, q)
    critical_value = _critical_values(accepted, moments, settings, ceiling)
    pilot, c = _smoothest_accepted(accepted, critical_value, ceiling)
    smallest = np.inf if pilot is None else smallest_bound(float(pilot @ pilot), sample)
    M = settings.bound_given(M, smallest)
    if pilot is None or smallest > M:
        chosen = ChosenSettings(q, M, moments.frequencies, c, smallest)
        return NoBand.for_empty_set(chosen, settings)
    if settings.q is None and _ample_degree(M, moments.size) > q:
        return fit(sample, settings, M)

    radius = float(np.sqrt(widened_bound(M, sample)))
    degree = min(q, _working_degree(M, moments.size))
    solver_for = partial(OuterSolver, start=pilot, max_iter=settings.max_iter)
    rough_solver = partial(solver_for, degree=min(degree, 3 + degree // 2))
    box, c = _enclosing_box(accepted, radius, rough_solver, critical_value, c, ceiling)
    solver = solver_for(accepted.outer(box, c, radius), degree=degree)
    tolerance = _BAND_TOLERANCE / np.sqrt(moments.size)
    band, n_iter = _density_band(solver, q, tolerance)
    eta = radius * float(grid_band.density_rows(q).tail.max())
    delta = radius * accepted.tail_bounds(c)
    chosen = ChosenSettings(q, M, moments.frequencies, c, smallest, eta, delta, n_iter)
    return InversionResult(chosen, moments, solver, tolerance, band)


def _critical_values(
    accepted: ConfidenceSet, moments: Moments, settings: Settings, ceiling: float
) -> CriticalValue:
    """The bootstrap's, if it is asked for, and never more than the analytic `ceiling`."""
    if settings.critical_value != "bootstrap":
        return lambda points: ceiling
    draws = MultiplierBootstrap(moments, settings.n_bootstrap, settings.seed)

    def critical_value(points: Array) -> float:
        normal = draws.critical_value(accepted.states(points), settings.alpha)
        return min(ceiling, float(as_student(normal, moments.degrees_of_freedom)))

    return critical_value


def _smoothest_accepted(
    accepted: ConfidenceSet, critical_value: CriticalValue, ceiling: float
) -> tuple[Array | None, float]:
    """The accepted point of least M, if there is one, and the critical value there."""
    pilot = accepted.smoothest(ceiling, np.eye(accepted.fixed_rows.shape[1])[0])
    if pilot is None:
        return None, ceiling
    c = critical_value(pilot[None])
    return accepted.smoothest(c, pilot), c


def _enclosing_box(
    accepted: ConfidenceSet,
    radius: float,
    solver_for: Callable[..., OuterSolver],
    critical_value: CriticalValue,
    c: float,
    ceiling: float,
) -> tuple[Array, float]:
    """Bounds on the axes of the set, tightened in rounds, and the final critical value.

    A box found under the `ceiling` stays valid for the smaller bootstrap value, which is settled
    at the extreme points of the first round.
    """
    axes = accepted.axis_objectives()
    size = axes.shape[1]
    probes = _both_sides(grid_band.density_rows(size - 2)[_PROBES]).reshape(-1, size)

    def tolerances(box: Array) -> Array:
        return _BOX_TOLERANCE * np.tile(box.reshape(2, -1).sum(axis=0), 2)

    box = radius * np.linalg.norm(axes, axis=1)
    first = np.append(tolerances(box) * _FIRST_ROUND_SHARE, np.full(len(probes), _PROBE_TOLERANCE))
    found = solver_for(accepted.outer(box, ceiling, radius)).solve(np.vstack([axes, probes]), first)
    c = max(c, critical_value(found.points[len(axes) :]))
    box = np.minimum(box, found.bounds[: len(axes)])
    for _ in range(_MOST_ROUNDS - 1):
        before = accepted.chord_slack(box)
        found = solver_for(accepted.outer(box, c, radius)).solve(axes, tolerances(box))
        box = np.minimum(box, found.bounds)
        if accepted.chord_slack(box) > _SETTLED * before:
            break
    return box, c


def _density_band(solver: OuterSolver, q: int, tolerance: float) -> tuple[GridBand, int]:
    """Bounds on the density over the solver's region, and the iterations that they took."""
    objectives, radius = _both_sides(grid_band.density_rows(q)), solver.region.radius
    (upper, minus_lower), n_iter = solver.along(objectives, GRID, _NODES, tolerance)
    upper = np.minimum(upper, radius * np.linalg.norm(objectives[0], axis=1))
    return GridBand.from_nodes(-minus_lower, upper, radius), n_iter


def _ample_degree(M: float, size: float) -> int:
    """A degree past which the band narrows by under 1%. Round ones let fits share their tables."""
    degree = _AMPLE_DEGREES[0] * (M * size / _REFERENCE_PRODUCT) ** _AMPLE_POWER
    return int(np.clip(_DEGREE_STEP * np.ceil(degree / _DEGREE_STEP), *_AMPLE_DEGREES))


def _working_degree(M: float, size: float) -> int:
    """The degree on which multipliers are sought."""
    degree = _WORKING_AT_REFERENCE * (M * size / _REFERENCE_PRODUCT) ** _WORKING_POWER
    return int(np.clip(round(degree), *_WORKING_DEGREES))


def _both_sides(functionals: Functionals) -> Array:
    """Objectives for the upper bounds, then for minus the lower bounds."""
    return np.stack([functionals.rows(), (-functionals).rows()])


@dataclass(frozen=True)
class InversionResult(BandResult):
    moments: Moments
    solver: OuterSolver
    tolerance: float
    density: GridBand

    def band(self, x: Array) -> Bounds:
        return self.density(x)

    def stochastic_band(self, x: Array) -> Bounds:
        lower, upper = self.density(x)
        eta = self.density.radius * np.interp(x, GRID, grid_band.density_rows(self.chosen.q).tail)
        upper = np.maximum(upper - eta, lower)
        return np.where(lower > 0, np.minimum(lower + eta, upper), 0), upper

    @cached_property
    def distribution(self) -> GridCdfBand:
        curves = _both_sides(grid_band.distribution_rows(self.chosen.q))
        upper, minus_lower = self.solver.along(curves, GRID, _NODES, self.tolerance / 4)[0]
        return GridCdfBand.from_nodes(-minus_lower, upper, self.density.radius)

    def probability(self, start: Array, stop: Array) -> Bounds:
        intervals = smoothness.interval_functionals(start, stop, self.chosen.q)
        objectives = np.concatenate(_both_sides(intervals))
        upper, minus_lower = self.solver.solve(objectives, self.tolerance / 4).bounds.reshape(2, -1)
        return -minus_lower, upper

    @cached_property
    def gap(self) -> float:
        """One minus the width of a hull of accepted densities over the width of the band."""
        c, radius = self.chosen.critical_value, self.density.radius
        accepted = ConfidenceSet.build(self.moments, self.chosen.q)
        objectives = np.concatenate(_both_sides(grid_band.density_rows(self.chosen.q)[_GAP_PROBES]))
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

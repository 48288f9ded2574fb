"""Algorithm 2 as published, with the sign of the imaginary moment corrected. For replication.

Its programs are not convex and are solved locally, from several starts. Every point used is
checked against the constraints, so this band lies inside the exact one: it is not certified.

The critical value is the analytic c(α) that the paper's simulations use, unless the algorithm's own
c(α, θ) is asked for by the name `PER_DENSITY`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import zeta

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite import grid_band, smoothness
from kotlarski_sk._hermite.functions import CRAMER_BOUND, ROOT_TWO_PI, hermite_functions
from kotlarski_sk._hermite.grid_band import GRID, GridCdfBand
from kotlarski_sk._hermite.smoothness import Functionals
from kotlarski_sk._identity.critical_values import (
    MultiplierBootstrap,
    as_student,
    bonferroni_quantile,
)
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.common.result import BandResult, NoBand, Outcome, Result
from kotlarski_sk._methods.common.settings import LARGEST_AUTOMATIC_M, ChosenSettings, Settings
from kotlarski_sk._methods.inversion.confidence_set import ConfidenceSet

PER_DENSITY = "bootstrap_per_density"
"""The value of `critical_value` that gives each θ the bootstrap quantile of its own statistic."""

_DEGREE, _HIGHEST_FREQUENCY, _POSITIVE_FREQUENCIES = 7, 5.0, 25  # the paper's simulations
_SIGN_POINTS = 41
_TOLERANCE, _ROUNDING = 1e-6, 1e-10
_SETTLED = 2e-4
_MOST_STEPS = 12
_BLOCK = 2048
# A step aims this far below c(α, θ), which moves with θ, and is tried this many times. The share is
# well under the Monte Carlo error of the quantile, which is near 1% at 4000 draws.
_SHARE_OF_QUANTILE, _MOST_TRIES = 0.999, 4


def bias_bounds(q: int, M: float, mean_absolute: float) -> tuple[float, float]:
    """The paper's η and δ, given E|Y1|."""
    root = np.sqrt(M * zeta(3, q + 1.5) / 8)
    eta = CRAMER_BOUND * root / np.sqrt(2 * q + 3)
    return float(eta), float(root / ROOT_TWO_PI * (mean_absolute / np.sqrt(2 * q + 3) + 1))


def printed_critical_value(alpha: float, n_frequencies: int, size: float) -> float:
    """z / (1 - z²/n), where z counts each frequency twice, as t and as -t."""
    z = bonferroni_quantile(alpha, 2 * n_frequencies)
    return z / (1 - z * z / size) if z * z < size else np.inf


def fit(sample: Sample, settings: Settings, first_M: float) -> Result:
    """Fit the published band on two standard deviations either side of the mean."""
    q = _DEGREE if settings.q is None else settings.q
    count = settings.n_frequencies or _POSITIVE_FREQUENCIES
    highest = settings.max_frequency or _HIGHEST_FREQUENCY
    grid = np.linspace(-highest, highest, 2 * count)[count:]
    printed = printed_critical_value(settings.alpha, count, sample.size)
    c = float(as_student(printed, sample.degrees_of_freedom))
    if not np.isfinite(c):
        return NoBand(ChosenSettings(q, first_M, grid, c), Outcome.UNINFORMATIVE)
    interval = sample.means[0] + np.sqrt(sample.covariance[0, 1]) * np.linspace(-2, 2, _SIGN_POINTS)
    moments = Moments.from_sample(sample, grid)
    test_of: Callable[[ConfidenceSet], _Test] = partial(_Test, c=c)
    if settings.critical_value == PER_DENSITY:
        draws = MultiplierBootstrap(moments, settings.n_bootstrap, settings.seed)
        ceiling = as_student(bonferroni_quantile(settings.alpha, count), sample.degrees_of_freedom)
        test_of = partial(_BootstrapTest, c=ceiling, draws=draws, alpha=settings.alpha)

    def attempt(M: float) -> tuple[ChosenSettings, _Test, Array | None]:
        eta, delta = bias_bounds(q, M, float(sample.mass @ np.abs(sample.first)))
        test = test_of(_published_set(moments, q, eta, delta, interval))
        chosen = ChosenSettings(q, M, grid, test.c, eta=eta, delta=delta)
        return chosen, test, test.smoothest(np.eye(q + 2)[0])

    chosen, test, pilot = attempt(first_M)
    if pilot is None:
        smallest = 2 * first_M
        while smallest <= LARGEST_AUTOMATIC_M and attempt(smallest)[2] is None:
            smallest *= 2
        if settings.bound_given(first_M, smallest) > first_M:
            chosen, test, pilot = attempt(settings.bound_given(first_M, smallest))
        chosen = replace(chosen, smallest_M=smallest if smallest <= LARGEST_AUTOMATIC_M else np.inf)
    if pilot is None:
        return NoBand.for_empty_set(chosen, settings)

    reach = np.sqrt(2 * q + 1) + 1
    outside = np.arange(-reach, reach, 0.5)
    outside = outside[(outside < interval[0]) | (outside > interval[-1])]
    values = hermite_functions(np.append(interval, outside), q)
    search = _Search(test, settings.seed)
    points = search.extremes(values, pilot[None])
    largest = float(test.critical_values(points).max())
    return PaperResult(replace(chosen, critical_value=largest), search, points)


def _published_set(
    moments: Moments, q: int, eta: float, delta: float, interval: Array
) -> ConfidenceSet:
    """The constraints on (θ_0, …, θ_q, s), where s ≤ 1 is the share of δ in use."""
    decay = smoothness.decay(q)
    mass = smoothness.mass_row()[: q + 1] / decay
    blocks = [
        (np.eye(q + 1), CRAMER_BOUND),
        (-np.eye(q + 1), CRAMER_BOUND),
        (-hermite_functions(interval, q), eta),
        (mass[None], 1 + ROOT_TWO_PI * eta),
        (-mass[None], ROOT_TWO_PI * eta - 1),
    ]
    rows = np.pad(np.vstack([rows for rows, _ in blocks]), ((0, 1), (0, 1)))
    rows[-1, -1] = 1
    limits = np.concatenate([*(np.full(len(rows), limit) for rows, limit in blocks), [1.0]])
    state = smoothness.fourier_rows(*moments.frequencies)[:, :, : q + 1] / decay
    tolerances = np.full((moments.frequencies.size, 2), delta)
    return ConfidenceSet.from_state(moments, state, tolerances, 0 * tolerances, rows, limits)


@dataclass(frozen=True)
class _Test:
    """Accepts θ when T(θ) ≤ c."""

    accepted: ConfidenceSet
    c: float

    def critical_values(self, points: Array) -> Array:
        return np.full(len(points), self.c)

    def smoothest(self, start: Array) -> Array | None:
        """An accepted point, or None if none is found."""
        return self.accepted.smoothest(self.c, start)

    def climb(self, objectives: Array, starts: Array, radius: float) -> tuple[Array, Array]:
        """One step of local ascent for each objective: the points, and which are accepted."""
        return self.accepted.climb(objectives, starts, self.c, radius, _TOLERANCE)


@dataclass(frozen=True)
class _BootstrapTest(_Test):
    """Accepts θ when T(θ) ≤ c(α, θ), with the same multipliers for every θ.

    Here `c` is the Bonferroni bound on a maximum of normals. No exact quantile exceeds it, so it
    caps the simulated ones, and stands in when the draws are too few for α.
    """

    draws: MultiplierBootstrap
    alpha: float

    def critical_values(self, points: Array) -> Array:
        states = self.accepted.states(points)[:, None]
        quantiles = np.array([self.draws.critical_value(each, self.alpha) for each in states])
        return np.minimum(as_student(quantiles, self.draws.moments.degrees_of_freedom), self.c)

    def smoothest(self, start: Array) -> Array | None:
        level = self.c
        while (point := self.accepted.smoothest(level, start)) is not None:
            own = float(self.critical_values(point[None])[0])
            if own >= level or self.accepted.violation(point[None], own)[0] <= _ROUNDING:
                break
            start, level = point, _SHARE_OF_QUANTILE * own
        return point

    def climb(self, objectives: Array, starts: Array, radius: float) -> tuple[Array, Array]:
        """A step is solved at a fixed level, and again at a lower one if its end is rejected."""
        points, passed = starts.copy(), np.zeros(len(starts), dtype=bool)
        left, levels = np.arange(len(starts)), self.critical_values(starts)
        for _ in range(_MOST_TRIES):
            aimed = self._at(_SHARE_OF_QUANTILE * levels)
            points[left], solved = aimed.climb(
                objectives[left], starts[left], 1, radius, _TOLERANCE
            )
            levels = self.critical_values(points[left])
            passed[left] = solved & (self._at(levels).violation(points[left], 1) <= _ROUNDING)
            again = solved & ~passed[left]
            left, levels = left[again], levels[again]
            if not left.size:
                break
        return points, passed

    def _at(self, levels: Array) -> ConfidenceSet:
        """One set for each level, with its standard errors multiplied by it. Use it with c = 1."""
        return replace(self.accepted, shares=np.multiply.outer(levels**2, self.accepted.shares))


@dataclass(frozen=True)
class _Search:
    test: _Test
    seed: int

    def extremes(self, functionals: Array, known: Array) -> Array:
        """`known` accepted points, and ones that locally maximise and minimise each functional."""
        objectives = np.pad(np.vstack([functionals, -functionals]), ((0, 0), (0, 1)))
        objectives /= np.maximum(np.linalg.norm(objectives, axis=1, keepdims=True), 1e-300)
        rng = np.random.default_rng(self.seed)

        def best_of(points: Array) -> Array:
            return points[np.argmax(objectives @ points.T, axis=1)]

        pool = np.vstack([known, self._ascend(objectives, best_of(known), steps=3)])
        scattered = pool[rng.integers(len(pool), size=len(objectives))]
        pool = np.vstack([pool, self._ascend(objectives, scattered, steps=3)])
        return np.vstack([known, self._ascend(objectives, best_of(pool), _MOST_STEPS)])

    def _ascend(self, objectives: Array, starts: Array, steps: int) -> Array:
        points, live = starts.copy(), np.arange(len(starts))
        radius = float(np.sqrt(objectives.shape[1]) + 1)  # contains the box, so it never binds
        for _ in range(steps):
            goals = objectives[live]
            moved, passed = self.test.climb(goals, points[live], radius)
            gain = np.where(passed, (goals * (moved - points[live])).sum(axis=1), 0)
            points[live[gain > 0]] = moved[gain > 0]
            live = live[gain > _SETTLED]
            if not live.size:
                break
        return points


@dataclass(frozen=True)
class PaperResult(BandResult):
    search: _Search
    points: Array

    @property
    def coefficients(self) -> Array:
        """θ of the accepted densities whose hull is the band, one a row."""
        return self.points[:, :-1]

    def band(self, x: Array) -> Bounds:
        lower, upper = self.stochastic_band(x)
        return lower - self.chosen.eta, upper + self.chosen.eta

    def stochastic_band(self, x: Array) -> Bounds:
        lower, upper = np.empty(x.size), np.empty(x.size)
        for start in range(0, x.size, _BLOCK):
            at = slice(start, start + _BLOCK)
            values = self.coefficients @ hermite_functions(x[at], self.chosen.q).T
            lower[at], upper[at] = values.min(axis=0), values.max(axis=0)
        return lower, upper

    def _range(self, functionals: Functionals, solved: slice) -> Bounds:
        head = functionals.head / smoothness.decay(self.chosen.q)
        values = self.search.extremes(head[solved], self.points)[:, :-1] @ head.T
        tail = np.sqrt(self.chosen.M) * functionals.tail
        return values.min(axis=0) - tail, values.max(axis=0) + tail

    @cached_property
    def distribution(self) -> GridCdfBand:
        lower, upper = self._range(
            grid_band.distribution_rows(self.chosen.q), slice(0, GRID.size, 24)
        )
        return GridCdfBand.from_nodes(lower, upper, np.sqrt(self.chosen.M))

    def probability(self, start: Array, stop: Array) -> Bounds:
        # One search an interval, so that no answer depends on the others in the call.
        rows = smoothness.interval_functionals(start, stop, self.chosen.q)
        ranges = [self._range(rows[i : i + 1], slice(None)) for i in range(start.size)]
        ends: Array = np.array(ranges).reshape(-1, 2)
        return ends[:, 0], ends[:, 1]

    @property
    def gap(self) -> float:
        return np.nan

"""Algorithm 2 as published, with the sign of the imaginary moment corrected. For replication.

Its programs are not convex and are solved locally, from several starts. Every point used is
checked against the constraints, so this band lies inside the exact one: it is not certified.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import zeta

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite import grid_band, smoothness
from kotlarski_sk._hermite.functions import CRAMER_BOUND, ROOT_TWO_PI, hermite_functions
from kotlarski_sk._hermite.grid_band import GRID, GridCdfBand
from kotlarski_sk._hermite.smoothness import Functionals
from kotlarski_sk._identity.critical_values import bonferroni_quantile
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.inversion.confidence_set import ConfidenceSet
from kotlarski_sk._methods.result import BandResult, NoBand, Outcome, Result
from kotlarski_sk._methods.settings import LARGEST_AUTOMATIC_M, ChosenSettings, Settings

_DEGREE, _HIGHEST_FREQUENCY, _POSITIVE_FREQUENCIES = 7, 5.0, 25  # the paper's simulations
_SIGN_POINTS = 41
_TOLERANCE = 1e-6
_SETTLED = 2e-4
_MOST_STEPS = 12
_BLOCK = 2048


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
    c = printed_critical_value(settings.alpha, count, sample.size)
    if not np.isfinite(c):
        return NoBand(ChosenSettings(q, first_M, grid, c), Outcome.UNINFORMATIVE)
    interval = sample.means[0] + np.sqrt(sample.covariance[0, 1]) * np.linspace(-2, 2, _SIGN_POINTS)

    def attempt(M: float) -> tuple[ChosenSettings, ConfidenceSet, Array | None]:
        eta, delta = bias_bounds(q, M, float(sample.mass @ np.abs(sample.first)))
        accepted = _published_set(Moments.from_sample(sample, grid), q, eta, delta, interval)
        chosen = ChosenSettings(q, M, grid, c, eta=eta, delta=delta)
        return chosen, accepted, accepted.smoothest(c, np.eye(q + 2)[0])

    chosen, accepted, pilot = attempt(first_M)
    if pilot is None:
        smallest = 2 * first_M
        while smallest <= LARGEST_AUTOMATIC_M and attempt(smallest)[2] is None:
            smallest *= 2
        if settings.bound_given(first_M, smallest) > first_M:
            chosen, accepted, pilot = attempt(settings.bound_given(first_M, smallest))
        chosen = replace(chosen, smallest_M=smallest if smallest <= LARGEST_AUTOMATIC_M else np.inf)
    if pilot is None:
        return NoBand.for_empty_set(chosen, settings)

    reach = np.sqrt(2 * q + 1) + 1
    outside = np.arange(-reach, reach, 0.5)
    outside = outside[(outside < interval[0]) | (outside > interval[-1])]
    values = hermite_functions(np.append(interval, outside), q)
    search = _Search(accepted, c, settings.seed)
    return PaperResult(chosen, search, search.extremes(values, pilot[None]))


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
class _Search:
    accepted: ConfidenceSet
    c: float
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
            moved, passed = self.accepted.climb(goals, points[live], self.c, radius, _TOLERANCE)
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

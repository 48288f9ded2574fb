"""A study and options, solved on first use, and answering in the data's units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._core import smoothness_rules
from kotlarski_sk._core.arrays import Array, Bounds
from kotlarski_sk._core.densities import Density
from kotlarski_sk._core.point_estimate import normal_curve, posterior_curve
from kotlarski_sk._core.table import GRID
from kotlarski_sk._estimators.alerts import Alerts, data_alerts
from kotlarski_sk._estimators.diagnostics import Diagnostics, diagnose
from kotlarski_sk._estimators.parameters import Options
from kotlarski_sk._estimators.study import Study
from kotlarski_sk._methods import METHODS
from kotlarski_sk._methods.base import (
    LARGEST_AUTOMATIC_M,
    NoBand,
    Outcome,
    Result,
    Settings,
    Tuning,
)

_BLOCK_POINTS, _BLOCK_INTERVALS = 2**16, 2**10

# Multiples of the M of a normal law with the data's own mean and sd, if they are not standardised.
_IMPOSSIBLE_SHARE, _AUTOMATIC_MULTIPLE = 0.01, 10.0


@dataclass(frozen=True)
class Analysis:
    """The fitted state of a `KotlarskiBand`.

    `settled` is the q and M of a stored band, which stand in for the rules that chose them.
    """

    study: Study
    options: Options
    settled: tuple[int, float] | None = None

    def with_bound(self, M: float) -> "Analysis":
        return Analysis(self.study, replace(self.options, M=M))

    @cached_property
    def result(self) -> Result:
        """The method's answer, in the units of the smoothness class."""
        options = self.options
        q = None if isinstance(options.q, str) else options.q
        if self.study.silence is not None:
            M = smoothness_rules.LEAST_AUTOMATIC_M if isinstance(options.M, str) else options.M
            return NoBand(Tuning(q or 0, M, np.empty(0), np.inf), Outcome.UNINFORMATIVE)
        # Far from standard units the frequencies see nothing of the data, and a method would
        # answer with a narrow band around the densities that the class does hold.
        normal = self._normal_bound
        if isinstance(options.M, str) and normal > LARGEST_AUTOMATIC_M:
            return NoBand(Tuning(q or 0, LARGEST_AUTOMATIC_M, np.empty(0)), Outcome.REJECTED)
        if not isinstance(options.M, str) and _IMPOSSIBLE_SHARE * normal > options.M:
            smallest = _IMPOSSIBLE_SHARE * normal
            return NoBand(Tuning(q or 0, options.M, np.empty(0), np.nan, smallest), Outcome.EMPTY)
        highest = None if isinstance(options.max_frequency, str) else options.max_frequency
        evidence = self.study.evidence
        if self.settled is not None:
            q, M = self.settled
        elif options.M == "auto":
            M = max(smoothness_rules.automatic_bound(evidence), _AUTOMATIC_MULTIPLE * normal)
        elif options.M == "plugin":
            M = max(smoothness_rules.plug_in_bound(evidence, highest), normal)
        else:
            M = float(options.M)
        settings = Settings(
            q=q,
            M=M,
            may_raise_M=isinstance(options.M, str),
            alpha=options.alpha,
            bootstrap=options.critical_value == "bootstrap",
            max_frequency=highest,
            n_frequencies=None if isinstance(options.n_frequencies, str) else options.n_frequencies,
            n_bootstrap=options.n_bootstrap,
            max_iter=options.max_iter,
            seed=options.seed,
        )
        return METHODS[options.method].fit(evidence, settings)

    @property
    def settled_so_far(self) -> tuple[int, float] | None:
        """The q and M, if they are known without solving."""
        if "result" in vars(self) and self.result.outcome is Outcome.BAND:
            return int(self.result.tuning.q), float(self.result.tuning.M)
        return self.settled

    def points(self, count: int) -> Array:
        """The points to show by default: evenly spaced, as far as the method's band is meant."""
        return self.study.points(count, METHODS[self.options.method].shown_reach)

    @property
    def _normal_bound(self) -> float:
        """The M that the data's location and spread alone call for; zero once standardised."""
        study = self.study
        return (
            0.0
            if study.standardize
            else smoothness_rules.normal_smoothness(study.centre, study.spread)
        )

    @cached_property
    def alerts(self) -> tuple[exceptions.KotlarskiWarning, ...]:
        return (*data_alerts(self.study), *self._level_alerts(), *self._outcome_alerts())

    def _level_alerts(self) -> Alerts:
        alpha = self.options.alpha
        if alpha > 0.5:
            yield exceptions.LowConfidenceWarning(
                f"alpha={alpha:g} asks for a band that holds with probability {1 - alpha:.3g} "
                f"only. For a level of {alpha:g}, set alpha={1 - alpha:.3g}."
            )

    def _outcome_alerts(self) -> Alerts:
        outcome, tuning = self.result.outcome, self.result.tuning
        units = "" if self.study.standardize else " M is in the data's units: try standardize=True."
        if outcome is Outcome.UNINFORMATIVE and self.study.silence is None:
            yield exceptions.UninformativeDataWarning(
                f"The data say nothing about the density. {self.study.sample.size:.0f} rows are "
                f"too few for a critical value at alpha={self.options.alpha:g} and "
                f"{tuning.frequencies.size} frequencies. Use more rows or fewer frequencies."
            )
        elif outcome is Outcome.EMPTY:
            remedy = "Nor does a larger M help, so check the model with diagnostics_."
            if np.isfinite(tuning.smallest_M):
                remedy = (
                    f"The smallest M that the data allow is about {tuning.smallest_M:.3g}. "
                    "Choose one well above that, or M='auto'."
                )
            yield exceptions.EmptyBandWarning(
                f"No density with M={tuning.M:g} fits the data, so the band is NaN. {remedy}{units}"
            )
        elif outcome is Outcome.REJECTED and self._normal_bound > LARGEST_AUTOMATIC_M:
            yield exceptions.ModelRejectedWarning(
                f"X has mean {self.study.centre:.3g} and sd {self.study.spread:.3g}, too far from "
                f"0 and 1 for any reasonable M, so the band is [0, inf).{units}"
            )
        elif outcome is Outcome.REJECTED:
            yield exceptions.ModelRejectedWarning(
                "The model is rejected: no smooth density fits the data at any reasonable M, so "
                "the band is [0, inf). X may be discrete, or the errors may depend on it or on "
                f"each other. Plot the difference of the measurements against their mean.{units}"
            )

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.study, tuple(map(str, self.alerts)))

    def in_class_units(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return (x - self.study.loc) / self.study.scale

    def band(self, x: Array) -> Bounds:
        return self._density_bounds(self.result.band, x)

    def stochastic_band(self, x: Array) -> Bounds:
        return self._density_bounds(self.result.stochastic_band, x)

    def _density_bounds(self, bounds: Callable[[Array], Bounds], x: Array) -> Bounds:
        lower, upper = _blockwise(lambda part: bounds(self.in_class_units(part)), _BLOCK_POINTS, x)
        lower /= self.study.scale
        upper /= self.study.scale
        return lower, upper

    def cdf_band(self, x: Array) -> Bounds:
        cdf_band = self.result.cdf_band
        return _blockwise(lambda part: cdf_band(self.in_class_units(part)), _BLOCK_POINTS, x)

    def quantile_band(self, p: Array) -> Bounds:
        lower, upper = _blockwise(self.result.quantile_band, _BLOCK_POINTS, p)
        loc, scale = self.study.loc, self.study.scale
        return loc + scale * lower, loc + scale * upper

    def probability(self, start: Array, stop: Array) -> Bounds:
        ends = self.in_class_units(start), self.in_class_units(stop)
        return _blockwise(self._probability, _BLOCK_INTERVALS, *ends)

    def _probability(self, start: Array, stop: Array) -> Bounds:
        lower, upper = np.empty(start.size), np.empty(start.size)
        bounded = np.isfinite(start) & np.isfinite(stop)
        if not bounded.all():
            # Half-lines come from the distribution function, so that the two always agree.
            start_lower, start_upper = self.result.cdf_band(start)
            stop_lower, stop_upper = self.result.cdf_band(stop)
            lower, upper = stop_lower - start_upper, stop_upper - start_lower
        if bounded.any():
            lower[bounded], upper[bounded] = self.result.probability(start[bounded], stop[bounded])
        upper = np.clip(upper * (start < stop), 0, 1)
        return np.clip(lower, 0, upper), upper

    @cached_property
    def _density(self) -> Density:
        study = self.study
        if study.silence is not None:
            return Density.nearest(GRID, normal_curve())
        within = None
        if self.result.outcome is Outcome.BAND:
            bounds = np.array(self.band(study.centre + study.spread * GRID))
            within = tuple(np.maximum(bounds * study.spread, 0))
        return Density.nearest(GRID, posterior_curve(study.standardised), within)

    def pdf(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return self._density((x - self.study.centre) / self.study.spread) / self.study.spread

    def table(self, x: Array) -> dict[str, Array]:
        """The columns of every table of the band."""
        lower, upper = self.band(x)
        return {"x": x, "lower": lower, "estimate": self.pdf(x), "upper": upper}


def _blockwise(bounds: Callable[..., Bounds], size: int, *points: Array) -> Bounds:
    """`bounds` at the points, in bounded memory, with NaN where a point is NaN."""
    lower, upper = np.full(points[0].size, np.nan), np.full(points[0].size, np.nan)
    for start in range(0, lower.size, size):
        at = slice(start, start + size)
        known = ~np.isnan([values[at] for values in points]).any(axis=0)
        if known.any():
            lower[at][known], upper[at][known] = bounds(*(values[at][known] for values in points))
    return lower, upper

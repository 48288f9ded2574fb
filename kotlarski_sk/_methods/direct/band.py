"""The direct band: a linear estimate ± (a multiple of its sd + its largest bias)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite import grid_band, smoothness
from kotlarski_sk._hermite.grid_band import GRID, GridBand, GridCdfBand
from kotlarski_sk._hermite.smoothness import Functionals
from kotlarski_sk._identity import frequencies
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._identity.linear_problem import LinearProblem, linear_problem
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.common.result import BandResult, NoBand, Result
from kotlarski_sk._methods.common.ridge import AMPLE_DEGREE, RidgePath
from kotlarski_sk._methods.common.settings import ChosenSettings, Settings
from kotlarski_sk._methods.common.standardising import smallest_bound, widened_bound
from kotlarski_sk._methods.direct.crossings import Curve, simultaneous_multipliers
from kotlarski_sk._methods.direct.linear_estimate import EstimationError, LinearEstimate

_MISFIT_SHARE = 0.02  # of alpha: the level of the test that declares the class empty
_WIDTH_NODES = np.flatnonzero(GRID * 16 % 1 == 0)  # widths vary far more slowly than the estimate


def fit(sample: Sample, settings: Settings, M: float) -> Result:
    """Fit the direct band."""
    highest = settings.max_frequency or frequencies.highest_resolved(sample)
    if settings.max_frequency is None and settings.n_frequencies is not None:
        highest = linear_problem(sample).frequencies[-1]
    grid = frequencies.even_grid(highest, settings.n_frequencies)
    problem = LinearProblem.from_sample(sample, grid)
    q = AMPLE_DEGREE if settings.q is None else settings.q
    least_length = RidgePath.build(problem, max(q, AMPLE_DEGREE)).least_length(
        problem.degrees_of_freedom, _MISFIT_SHARE * settings.alpha
    )
    smallest = smallest_bound(least_length, sample)
    M = settings.bound_given(M, smallest)
    if smallest > M:
        chosen = ChosenSettings(q, M, problem.frequencies, np.nan, smallest)
        return NoBand.for_empty_set(chosen, settings)

    alpha = (1 - _MISFIT_SHARE) * settings.alpha
    path, widened = RidgePath.build(problem, q), widened_bound(M, sample)
    if settings.edition > 1:
        problem = problem.with_heavy_rows(sample)
    linear = LinearEstimate.build(problem, path, widened, sample.standardised)
    value, margin, bias, c = _band_parts(
        linear, grid_band.density_rows(q), alpha, sample.degrees_of_freedom
    )
    radius = np.sqrt(widened)
    delta = radius * np.hypot(*problem.operator_tails(q).reshape(2, -1))
    return DirectResult(
        ChosenSettings(q, M, problem.frequencies, c, smallest, float(bias.max()), delta),
        problem,
        linear,
        alpha,
        sample.degrees_of_freedom,
        GridBand.from_nodes(value - margin - bias, value + margin + bias, radius),
        GridBand.from_nodes(value - margin, value + margin, 0.0),
    )


def _band_parts(
    linear: LinearEstimate, rows: Functionals, alpha: float, degrees_of_freedom: float
) -> tuple[Array, Array, Array, float]:
    """At every node the estimate and the allowances for noise and bias; and the multiplier."""
    errors = linear.errors(rows[_WIDTH_NODES])
    margin, c = _simultaneous_margin(errors, alpha, degrees_of_freedom)
    return rows.head @ linear.coefficients, _refined(margin), _refined(errors.largest_bias), c


def _refined(values: Array) -> Array:
    """A slowly varying curve on the whole grid, raised by twice what a chord can cut off."""
    bend = np.zeros_like(values)
    bend[1:-1] = np.abs(np.diff(values, 2))
    return np.interp(GRID, GRID[_WIDTH_NODES], values + bend / 4)


def _simultaneous_margin(
    errors: EstimationError, alpha: float, degrees_of_freedom: float
) -> tuple[Array, float]:
    """The allowance for noise at each node, and the multiplier where the sd is largest.

    It holds whichever column locates X, so that swapping the columns only moves the band.
    """
    bias = Curve.through(errors.bias)
    noises = [Curve.through(loadings) for loadings in errors.noise]
    multipliers = np.array([simultaneous_multipliers(noise, bias, alpha) for noise in noises])
    multipliers = as_student(multipliers, degrees_of_freedom)
    margin = (multipliers * [noise.lengths for noise in noises]).max(axis=0)
    return margin, float(multipliers.min(axis=1).max())


@dataclass(frozen=True)
class DirectResult(BandResult):
    problem: LinearProblem
    linear: LinearEstimate
    alpha: float
    degrees_of_freedom: float
    density: GridBand
    stochastic: GridBand

    def band(self, x: Array) -> Bounds:
        return self.density(x)

    def stochastic_band(self, x: Array) -> Bounds:
        return self.stochastic(x)

    @cached_property
    def _distribution_and_multiplier(self) -> tuple[GridCdfBand, float]:
        rows = grid_band.distribution_rows(self.chosen.q)
        value, margin, bias, c = _band_parts(self.linear, rows, self.alpha, self.degrees_of_freedom)
        lower, upper = value - margin - bias, value + margin + bias
        return GridCdfBand.from_nodes(lower, upper, self.density.radius), c

    @property
    def distribution(self) -> GridCdfBand:
        return self._distribution_and_multiplier[0]

    def probability(self, start: Array, stop: Array) -> Bounds:
        errors = self.linear.errors(smoothness.interval_functionals(start, stop, self.chosen.q))
        sd = np.linalg.norm(errors.noise, axis=-1).max(axis=0)
        margin = self._distribution_and_multiplier[1] * sd + errors.largest_bias
        return errors.value - margin, errors.value + margin

    @computed_once
    def noise(self, of_density: bool) -> tuple[Array, Array, Array]:
        """Nodes, and at each the allowance for noise and its loadings on standard normals."""
        rows = grid_band.density_rows if of_density else grid_band.distribution_rows
        errors = self.linear.errors(rows(self.chosen.q)[_WIDTH_NODES])
        margin = _simultaneous_margin(errors, self.alpha, self.degrees_of_freedom)[0]
        return GRID[_WIDTH_NODES], margin, errors.noise[0]

    @property
    def gap(self) -> float:
        return 0.0

"""The direct band: a linear estimate ± (a multiple of its sd + its largest bias)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._core import frequencies, smoothness, table
from kotlarski_sk._core.arrays import Array, Bounds
from kotlarski_sk._core.crossings import Curve, simultaneous_multipliers
from kotlarski_sk._core.evidence import AMPLE_DEGREE, Evidence
from kotlarski_sk._core.linear_estimate import Errors, LinearEstimate
from kotlarski_sk._core.sample import Sample
from kotlarski_sk._core.smoothness import Functionals
from kotlarski_sk._core.standardising import smallest_bound, widened_bound
from kotlarski_sk._core.table import GRID, DensityTable, DistributionTable
from kotlarski_sk._methods.base import BandResult, NoBand, Result, Settings, Tuning

_MISFIT_SHARE = 0.02  # of alpha: the level of the test that declares the class empty
_FAR = 7.0  # `far_mass` is a bound from here on
_WIDTH_NODES = np.flatnonzero(GRID * 16 % 1 == 0)  # widths vary far more slowly than the estimate


def fit(evidence: Evidence, settings: Settings) -> Result:
    """Fit the direct band."""
    highest = settings.max_frequency or frequencies.highest_resolved(evidence.sample)
    if settings.max_frequency is None and settings.n_frequencies is not None:
        highest = evidence.linear_problem().frequencies[-1]
    grid = frequencies.even_grid(highest, settings.n_frequencies)
    problem = evidence.linear_problem(grid)
    q = AMPLE_DEGREE if settings.q is None else settings.q
    smallest = evidence.ridge_path(grid, max(q, AMPLE_DEGREE)).least_length(
        problem.degrees_of_freedom, _MISFIT_SHARE * settings.alpha
    )
    smallest = max(smallest_bound(smallest, evidence), _smallest_bound_by_location(evidence.sample))
    M = settings.bound_given(smallest)
    if smallest > M:
        return NoBand.for_empty_set(Tuning(q, M, problem.frequencies, np.nan, smallest), settings)

    alpha = (1 - _MISFIT_SHARE) * settings.alpha
    path, widened = evidence.ridge_path(grid, q), widened_bound(M, evidence)
    linear = LinearEstimate.build(problem, path, widened, evidence.standardised)
    value, margin, bias, c = _band_parts(linear, table.density_rows(q), alpha)
    radius = np.sqrt(widened)
    delta = radius * np.hypot(*problem.design_tails(q).reshape(2, -1))
    return DirectResult(
        Tuning(q, M, problem.frequencies, c, smallest, float(bias.max()), delta),
        linear,
        alpha,
        DensityTable.from_nodes(value - margin - bias, value + margin + bias, radius),
        DensityTable.from_nodes(value - margin, value + margin, 0.0),
    )


def _smallest_bound_by_location(sample: Sample) -> float:
    """An M below which no density lies as far from zero as the data do.

    Evenly spaced frequencies cannot tell a density from its copy 2π / step away, so without
    this, unstandardised data far from zero would get a narrow band around such a copy.
    """
    # By Cantelli's inequality, four fifths of the mass lie beyond this distance.
    distance = abs(sample.means[0]) - 2 * np.sqrt(sample.covariance[0, 0])
    return float(0.8 / smoothness.far_mass(distance)) ** 2 if distance > _FAR else 0.0


def _band_parts(
    linear: LinearEstimate, rows: Functionals, alpha: float
) -> tuple[Array, Array, Array, float]:
    """At every node the estimate and the allowances for noise and bias; and the multiplier."""
    errors = linear.errors(rows[_WIDTH_NODES])
    margin, c = _simultaneous_margin(errors, alpha)
    return rows.head @ linear.coefficients, _refined(margin), _refined(errors.largest_bias), c


def _refined(values: Array) -> Array:
    """A slowly varying curve on the whole grid, raised by twice what a chord can cut off."""
    bend = np.zeros_like(values)
    bend[1:-1] = np.abs(np.diff(values, 2))
    return np.interp(GRID, GRID[_WIDTH_NODES], values + bend / 4)


def _simultaneous_margin(errors: Errors, alpha: float) -> tuple[Array, float]:
    """The allowance for noise at each node, and the multiplier where the sd is largest.

    It holds whichever column locates X, so that swapping the columns only moves the band.
    """
    bias = Curve.through(errors.bias)
    noises = [Curve.through(loadings) for loadings in errors.noise]
    multipliers = np.array([simultaneous_multipliers(noise, bias, alpha) for noise in noises])
    margin = (multipliers * [noise.lengths for noise in noises]).max(axis=0)
    return margin, float(multipliers.min(axis=1).max())


@dataclass(frozen=True)
class DirectResult(BandResult):
    linear: LinearEstimate
    alpha: float
    density: DensityTable
    stochastic: DensityTable

    def band(self, x: Array) -> Bounds:
        return self.density(x)

    def stochastic_band(self, x: Array) -> Bounds:
        return self.stochastic(x)

    @cached_property
    def _distribution_and_multiplier(self) -> tuple[DistributionTable, float]:
        rows = table.distribution_rows(self.tuning.q)
        value, margin, bias, c = _band_parts(self.linear, rows, self.alpha)
        lower, upper = value - margin - bias, value + margin + bias
        return DistributionTable.from_nodes(lower, upper, self.density.radius), c

    @property
    def distribution(self) -> DistributionTable:
        return self._distribution_and_multiplier[0]

    def probability(self, start: Array, stop: Array) -> Bounds:
        errors = self.linear.errors(smoothness.interval_functionals(start, stop, self.tuning.q))
        sd = np.linalg.norm(errors.noise, axis=-1).max(axis=0)
        margin = self._distribution_and_multiplier[1] * sd + errors.largest_bias
        return errors.value - margin, errors.value + margin

    @property
    def gap(self) -> float:
        return 0.0

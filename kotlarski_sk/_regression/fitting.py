"""A whole regression: the naive fit, the correction that the data support, and any curve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression import smoothing
from kotlarski_sk._regression.calibration import LinearPrediction, calibrated
from kotlarski_sk._regression.curve import POINTS, Grid
from kotlarski_sk._regression.intervals import (
    Coefficients,
    corrected_coefficients,
    naive_coefficients,
)
from kotlarski_sk._regression.likelihood import (
    AMBIGUITY_SD,
    STEEPEST,
    fit_likelihood,
    two_step_errors,
)
from kotlarski_sk._regression.naive import NaiveFit, fit_naive
from kotlarski_sk._regression.observations import Observations
from kotlarski_sk._regression.posterior import MOST_REGRESSORS
from kotlarski_sk._regression.prediction import Predictor, thinned, with_posterior
from kotlarski_sk._regression.smoothing import Curve
from kotlarski_sk._regression.tilting import Tilted, fit_tilted

LEAST_ROWS = 30
"""With a smaller effective number, no law is fitted to the true values."""

_LEAST_SIGNAL = 2.0  # the true values' variance in its standard errors, for a likelihood


@dataclass(frozen=True)
class Regression:
    """`method` is "none", "moments", "likelihood" or "calibration".

    `obstacle` says why a likelihood or a curve was not fitted: "reliability", "separation",
    "rows", "regressors", "posterior" or "steep".
    """

    family: str
    alpha: float
    method: str
    naive: Coefficients
    corrected: Coefficients
    reliabilities: Array
    separated: Array
    obstacle: str | None = None
    curve: Curve | None = None


def fit_regression(
    data: Observations, family: str, smooth: int | None, alpha: float
) -> tuple[Regression, Callable[[], Predictor]]:
    """The fit, and a function that gives its predictor.

    A linear model needs the posterior only to predict, and puts off that far slower step.
    """
    naive, count = fit_naive(data, family), data.n_noisy
    plain = naive_coefficients(naive)
    fit = Regression(family, alpha, "none", plain, plain, data.reliabilities, naive.separated)
    predictor = Predictor(family, data.scaling, naive.coefficients, LinearPrediction.of(data))
    if not count:
        return fit, lambda: predictor

    values, influences = calibrated(naive)
    corrected = corrected_coefficients(data, plain, values, influences)[0].debiased()
    fit = replace(fit, method="moments" if family == "gaussian" else "calibration")
    fit, predictor = replace(fit, corrected=corrected), replace(predictor, coefficients=values)
    obstacle = _obstacle(data, fit)
    if family == "gaussian" and smooth is None:
        deferred = cache(partial(with_posterior, predictor, thinned(data)))
        return fit, (lambda: predictor) if obstacle else deferred

    first = None if obstacle else fit_tilted(data)
    start = naive.coefficients if family == "poisson" else values
    if first and smooth is not None and (curved := _with_curve(fit, naive, first, start, smooth)):
        fit, values, grid = curved
        predictor = replace(predictor, coefficients=values, posterior=first.posterior, grid=grid)
    elif first and smooth is None and (found := fit_likelihood(naive, first)):
        corrected = corrected_coefficients(data, plain, *found[:3])[0].debiased()
        fit = replace(fit, method="likelihood", corrected=corrected)
        predictor = replace(predictor, coefficients=found.coefficients, posterior=found.posterior)
    else:
        obstacle = obstacle or ("posterior" if first is None else "steep")
        curve = None if smooth is None else _straight_line(naive, values, smooth)
        fit = replace(fit, obstacle=obstacle, curve=curve)
    return fit, lambda: predictor


def _obstacle(data: Observations, fit: Regression) -> str | None:
    found = {
        "separation": fit.separated[: data.n_noisy].any(),
        "reliability": not _LEAST_SIGNAL**2 * fit.corrected.covariance[-1, -1] < 1,
        "rows": data.weighting.size < LEAST_ROWS - 1e-6,
        "regressors": data.n_noisy > MOST_REGRESSORS,
    }
    return next((name for name, holds in found.items() if holds), None)


def _with_curve(
    fit: Regression, naive: NaiveFit, first: Tilted, start: Array, regressor: int
) -> tuple[Regression, Array, Grid] | None:
    """In the table, the regressor and the intercept get the curve's chord over its span."""
    data = naive.data
    grid, span = smoothing.placed(data, regressor, first)
    model, values, spread, doubt = smoothing.fit_smooth(naive, start, first.nodes, grid)
    if fit.family != "gaussian" and not model.steepness(values, first) < STEEPEST:
        return None
    to_line = np.eye(start.size, values.size)
    ends = smoothing.heights_at(grid, span, values.size)
    to_line[[regressor, -1]] = np.linalg.solve(np.vander(span, 2), ends)

    influences, by_tilt = two_step_errors(first, model, values, spread)
    # A curve could mimic the ambiguity, and so the outcome is not asked to settle it.
    moves = AMBIGUITY_SD * first.ambiguity @ by_tilt
    corrected, covariance = corrected_coefficients(
        data, fit.naive, values, influences, doubt + moves.T @ moves, to_line
    )
    degrees = max(data.weighting.degrees_of_freedom, 1)
    widths = smoothing.half_widths(grid, span, covariance, fit.alpha, degrees)
    if corrected.unknown[regressor]:
        widths += np.inf
    curve = _curve(naive, grid, span, values, widths)
    return replace(fit, method="likelihood", corrected=corrected, curve=curve), values, grid


def _straight_line(naive: NaiveFit, values: Array, regressor: int) -> Curve:
    """What stands in for a curve that cannot be fitted. Its band is unbounded."""
    grid, span = smoothing.placed(naive.data, regressor, None)
    return _curve(naive, grid, span, np.pad(values, (0, POINTS - 2)), np.full(POINTS, np.inf))


def _curve(naive: NaiveFit, grid: Grid, span: Array, values: Array, widths: Array) -> Curve:
    data, points = naive.data, np.linspace(grid.low, grid.high, POINTS)
    plain = smoothing.fit_smooth(naive, naive.coefficients, partial(smoothing.at_means, data), grid)
    matrix = smoothing.heights_at(grid, points, values.size)
    centre, scale = data.scaling.centres[grid.regressor], data.scaling.scales[grid.regressor]
    low, high = (centre + scale * span).tolist()
    return Curve(
        centre + scale * points, matrix @ values, widths, matrix @ plain.coefficients, (low, high)
    )

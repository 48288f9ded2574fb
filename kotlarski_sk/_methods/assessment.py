"""Judging a fit on other rows, and a given density on the fitted ones."""

from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.row_summary import RowSummary
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity import density_test
from kotlarski_sk._identity.frequencies import even_grid, informative_reach, past_the_reach
from kotlarski_sk._identity.held_out import held_out_fit
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.fitted_band import FittedBand
from kotlarski_sk._methods.result import Outcome
from kotlarski_sk._parameters import density_function
from kotlarski_sk.exceptions import DataError, ParameterError

_WORST_BAND_SCORE = -1e8
_SCORES_WITHOUT_BAND = {Outcome.UNINFORMATIVE: -1e9, Outcome.REJECTED: -1e9, Outcome.EMPTY: -1e10}
_MASS_TOLERANCE = 0.01
_FAR_BELOW = 12.0  # sd


def score(fitted: FittedBand, held_out: RowSummary) -> float:
    """The held-out fit of the midpoint, in the standard units of the training rows."""
    if not held_out.n_used:
        raise DataError("No row of Y has two measurements and a weight above zero. Give others.")
    data, outcome = fitted.data, fitted.result.outcome
    if outcome is not Outcome.BAND:
        return _SCORES_WITHOUT_BAND[outcome]
    as_fitted = FittedBand(data, fitted.settings, fitted.result)  # after any power
    midpoint = data.spread * np.mean(as_fitted.band(data.centre + data.spread * GRID), axis=0)
    sample = held_out.sample(survey=False).rescaled(data.sample.means, data.spread)
    fit = held_out_fit(midpoint, linear_problem(data.standardised), sample)
    return max(fit, _WORST_BAND_SCORE)


def assess_density(fitted: FittedBand, pdf: Any) -> tuple[float, float, float]:
    """The statistic, p-value and critical value of one density, at the frequencies of the fit."""
    data, settings = fitted.data, fitted.settings
    x, masses = _discretised(pdf, *fitted.moments)
    if data.uninformative_reason is not None:
        return 0.0, 1.0, np.inf
    frequencies = fitted.result.chosen.frequencies
    if frequencies.size:
        sample, origin, unit = data.in_class_units, data.loc, data.scale
    else:  # the data's own units were out of the method's reach
        sample, origin, unit = data.standardised, data.centre, data.spread
        frequencies = even_grid(informative_reach(sample))
    if settings.max_frequency is None and settings.n_frequencies is None:
        frequencies = past_the_reach(frequencies)
    moments = Moments.from_sample(sample, frequencies)
    outcomes = []
    for z, _ in fitted.as_fitted(x):
        # After a power, mass at or below zero lies infinitely far down.
        points = np.nan_to_num((z - origin) / unit, neginf=-_FAR_BELOW, posinf=_FAR_BELOW)
        state = density_test.state_of(points, masses, moments.frequencies)
        draws = settings.n_bootstrap, settings.seed
        outcomes.append(density_test.evaluate_state(moments, state, *draws, settings.alpha))
    return min(outcomes)  # a density is rejected only if it is under every map


def _discretised(pdf: Any, centre: float, spread: float) -> tuple[Array, Array]:
    """Points and masses that stand for a frozen law or a density function."""
    density = density_function("pdf", pdf)
    quantile = getattr(pdf, "ppf", getattr(pdf, "icdf", None))
    if quantile is not None:
        try:
            low, centre, high = (np.asarray(quantile(p)).item() for p in (0.16, 0.5, 0.84))
        except (TypeError, ValueError) as error:
            raise ParameterError(
                "pdf must be one law, with a number for each of its parameters, such as "
                f"stats.gamma(5). Its quantiles could not be found: {error}"
            ) from error
        spread = (high - low) / 2
    nodes, weights = density_test.quadrature_nodes()
    x, widths = centre + spread * nodes, spread * weights
    with np.errstate(all="ignore"):
        if quantile is not None:  # differences stay exact where a density is unbounded
            masses = np.maximum(pdf.cdf(x + widths / 2) - pdf.cdf(x - widths / 2), 0)
        else:
            masses = density(x) * widths
    if not (masses >= -1e-12).all() or not abs(masses.sum() - 1) < _MASS_TOLERANCE:
        raise ParameterError(
            f"pdf must be a density in the data's units: never negative or NaN, and of mass one. "
            f"Its mass from {x[0]:.3g} to {x[-1]:.3g} is {masses.sum():.3g}, and its least value "
            f"{np.min(masses / widths):.3g}. Normalise it, or pass a frozen SciPy law."
        )
    return x, masses / masses.sum()

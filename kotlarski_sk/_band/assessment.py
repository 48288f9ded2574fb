"""Judging a fit on other rows, and a given density on the fitted ones."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity import density_test
from kotlarski_sk._identity.frequencies import even_grid, informative_reach, past_the_reach
from kotlarski_sk._identity.held_out import held_out_fit
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.common.result import Outcome
from kotlarski_sk._tallies.tally import Tally

_WORST_BAND_SCORE = -1e8
_SCORES_WITHOUT_BAND = {Outcome.UNINFORMATIVE: -1e9, Outcome.REJECTED: -1e9, Outcome.EMPTY: -1e10}
_FAR_BELOW = 12.0  # sd


def score(fitted: FittedBand, held_out: Tally) -> float:
    """The held-out fit of the midpoint, in the standard units of the training rows."""
    data, outcome = fitted.data, fitted.result.outcome
    if outcome is not Outcome.BAND:
        return _SCORES_WITHOUT_BAND[outcome]
    inside = GRID * (1 - 1e-9)  # past the grid's ends another bound takes over
    bounds = fitted.after_power.band(data.centre + data.spread * inside)
    midpoint = data.spread * np.mean(bounds, axis=0)
    sample = data.sample_like(held_out).rescaled(data.sample.means, data.spread)
    fit = held_out_fit(midpoint, linear_problem(data.standardised), sample)
    return max(fit, _WORST_BAND_SCORE)


def assess_density(fitted: FittedBand, x: Array, masses: Array) -> tuple[float, float, float]:
    """The statistic, p-value and critical value of a law, at the frequencies of the fit."""
    data, settings = fitted.data, fitted.settings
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

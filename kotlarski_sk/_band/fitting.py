"""The one function that fits a band."""

from dataclasses import replace

import numpy as np

from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.original_scale import OriginalScaleBand
from kotlarski_sk._band.plain import PlainBand
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._methods.adaptive import band as adaptive
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk._methods.common import smoothness_rules
from kotlarski_sk._methods.common.result import NoBand, Outcome, Result
from kotlarski_sk._methods.common.settings import (
    LARGEST_AUTOMATIC_M,
    ChosenSettings,
    Settings,
    Settled,
)
from kotlarski_sk._methods.hull import HullResult, TrimmedHull

# Multiples of `normal_bound`. No density with that mean and sd is near the first, and the second
# leaves room for skewness.
_IMPOSSIBLE_SHARE, _AUTOMATIC_MULTIPLE = 0.01, 10.0


def fit_band(data: PreparedData, settings: Settings, settled: Settled | None = None) -> FittedBand:
    """Fit the band."""
    refusal = _refusal(data, settings)
    if refusal is not None:
        return as_fitted_band(data, settings, refusal)
    method = METHODS[settings.method]
    hull = method.hull and settings.M == "auto"
    settled = settled or Settled(settings.q, _first_bound(data, settings, hull), hull)
    result = method.fit(data, replace(settings, q=settled.q), settled.M)
    if settled.hull and result.outcome is Outcome.BAND:
        kind = TrimmedHull if settings.edition > 1 else HullResult
        result = kind(result.chosen, result, adaptive.fit(data, settings))
    return as_fitted_band(data, settings, result)


def as_fitted_band(data: PreparedData, settings: Settings, result: Result) -> FittedBand:
    plain = PlainBand(data, settings, result)
    return plain if data.power is None else OriginalScaleBand(data, settings, result, plain)


def settled_by(fitted: FittedBand) -> Settled:
    """What makes `fit_band` give this band again, even under other rules."""
    chosen = fitted.result.chosen
    return Settled(int(chosen.q), float(chosen.M), isinstance(fitted.result, HullResult))


def normal_bound(data: PreparedData) -> float:
    """The M that the data's location and spread alone call for; zero once standardised."""
    return 0.0 if data.standardize else smoothness_rules.normal_smoothness(data.centre, data.spread)


def _refusal(data: PreparedData, settings: Settings) -> NoBand | None:
    """The result for data that no method can be given."""

    def without_band(outcome: Outcome, automatic_M: float, c: float, smallest: float) -> NoBand:
        M = automatic_M if isinstance(settings.M, str) else settings.M
        M = M if settings.uses_M else np.nan
        return NoBand(ChosenSettings(settings.q or 0, M, np.empty(0), c, smallest), outcome)

    if data.uninformative_reason is not None:
        least = smoothness_rules.LEAST_AUTOMATIC_M
        return without_band(Outcome.UNINFORMATIVE, least, np.inf, np.nan)
    if not settings.uses_M:
        return None
    # Evenly spaced frequencies cannot tell a density from its copy 2π / step away. Unstandardised
    # data far from zero would get a narrow band around such a copy.
    normal = normal_bound(data)
    if isinstance(settings.M, str):
        if normal > LARGEST_AUTOMATIC_M:
            return without_band(Outcome.REJECTED, LARGEST_AUTOMATIC_M, np.nan, np.nan)
    elif _IMPOSSIBLE_SHARE * normal > settings.M:
        return without_band(Outcome.EMPTY, np.nan, np.nan, _IMPOSSIBLE_SHARE * normal)
    return None


def _first_bound(data: PreparedData, settings: Settings, hull: bool) -> float:
    """The M that is given, or that its rule gives. A method may raise the second kind."""
    if not settings.uses_M:
        return np.nan
    sample, normal = data.in_class_units, normal_bound(data)
    if settings.M == "auto":
        return max(smoothness_rules.automatic_bound(sample, hull), _AUTOMATIC_MULTIPLE * normal)
    if settings.M == "plugin":
        return max(smoothness_rules.plug_in_bound(sample, settings.max_frequency), normal)
    return float(settings.M)

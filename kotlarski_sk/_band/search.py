"""Choosing the degree of the sieve: by width, by held-out rows, or by the paper's rule."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitting import as_fitted_band, fit_band
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._methods.common.result import Result
from kotlarski_sk._methods.common.settings import Settings

_POINTS, _REACH = 101, 2.0
# Ratios of widths that are not material. The distribution function's band is the slower to settle.
_MATERIAL, _MATERIAL_FOR_CDF = 1.02, 1.05


@dataclass(frozen=True)
class Trial:
    """One candidate's result, and its bands within 2 sd of the mean."""

    result: Result
    seconds: float
    midpoint: Array
    width: float
    cdf_width: float

    @classmethod
    def of(cls, data: PreparedData, settings: Settings, with_cdf: bool) -> "Trial":
        started = perf_counter()
        fitted = fit_band(data, settings)
        seconds, x = perf_counter() - started, data.as_measured(data.points(_POINTS, _REACH))
        lower, upper = fitted.band(x)
        # The bounds that an automatic M adds do not depend on q, and would hide what does.
        pure = as_fitted_band(data, settings, getattr(fitted.result, "pure", fitted.result))
        cdf_width = np.diff(pure.cdf_band(x), axis=0).mean() if with_cdf else np.nan
        return cls(fitted.result, seconds, (lower + upper) / 2, np.mean(upper - lower), cdf_width)


def distances(trials: list[Trial]) -> Array:
    """How far the midpoint moves from each candidate to the next that has a band."""
    usable = np.flatnonzero(np.isfinite([each.width for each in trials]))
    midpoints = np.array([each.midpoint for each in trials])[usable]
    found = np.full(len(trials), np.nan)
    found[usable[:-1]] = np.abs(np.diff(midpoints, axis=0)).max(axis=1)
    return found


def by_distance(moves: Array, widths: Array, threshold: float, rule: str) -> int:
    """The paper's rule."""
    if rule == "first_above":
        matches = np.flatnonzero(moves > threshold)[:1]
    else:
        matches = np.flatnonzero(moves <= threshold)[-1:]
    last = np.flatnonzero(np.isfinite(widths))[-1:]
    return int(np.concatenate([matches, last, [moves.size - 1]])[0])


def by_width(widths: Array, fitting: Array) -> int:
    """The first candidate that is `fitting` and past which the bands do not change materially.

    `widths` has a row for the density and one for the distribution function.

    The last candidate tests M and the model most sharply. So it is taken if it has no band, and a
    band narrower than its own, which can only come from a smaller M, is passed over.
    """
    last = widths[:, -1:]
    if not np.isfinite(last).all():
        return fitting.size - 1
    ratios = np.array([[_MATERIAL], [_MATERIAL_FOR_CDF]])
    near = ((widths <= ratios * last) & (last <= ratios * widths)).all(axis=0)
    settled = np.logical_and.accumulate(np.flip(near))[::-1]
    # If only wide bands fit best, the width decides: a larger sieve holds all that a smaller does.
    return int(np.argmax(settled & fitting if (settled & fitting).any() else settled))


def narrowest(widths: Array, fitting: Array) -> int:
    """The first of the `fitting` candidates that is not materially wider than any other of them."""
    usable = np.isfinite(widths)
    among = usable & fitting if (usable & fitting).any() else usable
    if not among.any():
        return widths.size - 1
    return int(np.argmax(among & (widths <= _MATERIAL * widths[among].min())))


def near_the_best(scores: Array) -> Array:
    """Which candidates are within a standard error of the best, from scores with one row a fold."""
    means = scores.mean(axis=0)
    best = np.argmax(means)
    return means >= means[best] - scores[:, best].std() / np.sqrt(max(len(scores) - 1, 1))

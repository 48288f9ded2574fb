"""Choosing the degree of the sieve."""

from time import perf_counter

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import fit_band
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._methods.common.result import Result
from kotlarski_sk._methods.common.settings import Settings

_POINTS, _REACH = 101, 2.0


def by_distance(fits: list[FittedBand], rho: float, rule: str) -> tuple[Array, Array, float, int]:
    """The paper's rule: the fits' widths and distances, the threshold, and the choice."""
    data = fits[0].data
    x = data.as_measured(data.points(_POINTS, _REACH))
    lower, upper = np.stack([each.band(x) for each in fits], axis=1)
    midpoints, widths = (lower + upper) / 2, np.mean(upper - lower, axis=1)

    usable = np.flatnonzero(np.isfinite(widths))
    distances = np.full(len(fits), np.nan)
    distances[usable[:-1]] = np.abs(np.diff(midpoints[usable], axis=0)).max(axis=1)
    threshold = rho * distances[usable[0]] if usable.size else np.nan
    return widths, distances, threshold, _chosen(distances, threshold, usable, rule)


def trial(data: PreparedData, settings: Settings) -> tuple[Result, float]:
    """One candidate's result, and the seconds that it took."""
    started = perf_counter()
    return fit_band(data, settings).result, perf_counter() - started


def _chosen(distances: Array, threshold: float, usable: Array, rule: str) -> int:
    if rule == "first_above":
        matches = np.flatnonzero(distances > threshold)[:1]
    else:
        matches = np.flatnonzero(distances <= threshold)[-1:]
    return int(np.concatenate([matches, usable[-1:], [distances.size - 1]])[0])

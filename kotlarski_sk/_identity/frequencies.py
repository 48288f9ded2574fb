"""Grids of positive frequencies, in standardised units."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._memo import computed_once

STEP = 0.25
"""Resolves the characteristic function of any density that lives within ±12."""

_HIGHEST = 12.0  # beyond this, no feasible sample tells the transform of a smooth law from 0
_DETAIL_REACH = 0.3  # times √n
_HIGHEST_FOR_DETAIL = 24.0  # the adaptive priors have no finer detail
_QUIET_STEPS = 6  # longer than the dip around a zero of the characteristic function
_SIGNAL_LEVEL = 3.5  # standard errors
_RESUMED_LEVEL = 4.5  # after a stretch with no signal, where a chance peak is likelier


def even_grid(highest: float, count: int | None = None) -> Array:
    """`count` frequencies up to `highest`; by default as many as `STEP` asks for."""
    count = count or max(1, int(np.ceil(highest / STEP - 1e-9)))
    return highest / count * np.arange(1, count + 1)


def highest_resolved(sample: Sample, limit: float = _HIGHEST) -> float:
    """The highest frequency worth looking at. A coarse lattice would alias beyond it."""
    if sample.step * limit <= np.pi:
        return limit
    return STEP * max(1, int(np.pi / sample.step / STEP))


def highest_for_detail(sample: Sample) -> float:
    """As `highest_resolved`, for a law with edges or narrow modes. Their transform falls as 1/t."""
    limit = np.clip(_DETAIL_REACH * np.sqrt(sample.size), _HIGHEST, _HIGHEST_FOR_DETAIL)
    return highest_resolved(sample, float(np.floor(limit + 1e-9)))


@computed_once
def informative_reach(sample: Sample) -> float:
    """The frequency past which E[e^{itY2}] and E[Y1 e^{itY2}] are lost in noise.

    There the moment restriction holds for every density. The grid continues through up to six
    frequencies with no signal, because a characteristic function can touch zero and rise again.
    The transform of rounded data rises again much later, and that is ignored.
    """
    grid = even_grid(highest_resolved(sample))
    centre, spread = sample.means[0], np.sqrt(sample.covariance[0, 0]) or 1
    factors = [1.0, (sample.first - centre) / spread]
    plain, weighted = sample.transforms(grid, sample.second, factors)
    power = 2 * sample.size * (np.abs(plain) ** 2 + np.abs(weighted) ** 2)
    last = 1
    for index in np.flatnonzero(power > _SIGNAL_LEVEL**2):
        if index - last > _QUIET_STEPS:
            break
        if index == last + 1 or power[index] > _RESUMED_LEVEL**2:
            last = max(last, int(index))
    return float(grid[min(last, grid.size - 1)])


def past_the_reach(grid: Array) -> Array:
    """An even grid, continued.

    Its last frequency was kept because its statistic was large, which would make a test that
    stops there reject too often.
    """
    step = grid[-1] - grid[-2] if grid.size > 1 else grid[0]
    return np.append(grid, grid[-1] + step * np.arange(1, _QUIET_STEPS + 1))

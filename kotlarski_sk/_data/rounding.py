"""Finding the step that measurements were rounded to."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample

_MOST_ROUNDED_VALUES = 2000  # with more, the step is too fine to matter
_MOST_DISTINCT_SHARE = 0.75  # of the points; rounded values recur more often than that
_ON_GRID = 1e-4  # of a step
_MOST_STEPS_APART = 32  # between the two commonest values
_NEARLY_BEST = 0.98  # a step's divisors fit as well as it does, and by chance a little better
_COMMON_SHARE = 0.9  # of the mass; rarer values do not count toward the usual gap


def rounding_step(sample: Sample) -> float:
    """The coarser of the steps that the two measurements were rounded to; zero if none shows."""
    return max(_step_of(values, sample.mass) for values in (sample.first, sample.second))


def _step_of(values: Array, mass: Array) -> float:
    """Rows with holes are moved by the columns' offsets, so not all need lie on the grid."""
    most = min(_MOST_ROUNDED_VALUES, _MOST_DISTINCT_SHARE * values.size)
    if not 2 <= np.count_nonzero(np.diff(np.sort(values))) + 1 <= most:
        return 0.0
    distinct, shares = commonest_first(values, mass)
    offsets = distinct - distinct[0]
    if offsets.size == 2:
        return float(abs(offsets[1]))
    # The two commonest values are a few steps apart, and the others say how many.
    steps = abs(offsets[1]) / np.arange(1, _MOST_STEPS_APART + 1)
    with np.errstate(all="ignore"):
        multiples = offsets[2:] / steps[:, None]
        fitting = (np.abs(multiples - np.round(multiples)) < _ON_GRID) @ shares[2:]
    longest = int(np.argmax(fitting >= _NEARLY_BEST * fitting.max()))
    return float(steps[longest]) if fitting[longest] > shares[2:].sum() / 2 else 0.0


def usual_gap(distinct: Array, shares: Array) -> float:
    """The median gap between the common values: a step that need not be even, as after logs."""
    count = np.searchsorted(np.cumsum(shares), _COMMON_SHARE) + 1
    gaps = np.sort(np.diff(np.sort(distinct[:count])))
    return float(gaps[(gaps.size - 1) // 2]) if gaps.size else 0.0


def commonest_first(values: Array, mass: Array) -> tuple[Array, Array]:
    """The distinct values, and the mass at each."""
    distinct, position = np.unique(values, return_inverse=True)
    shares = np.bincount(position, mass)
    order = np.argsort(-shares, kind="stable")
    return distinct[order], shares[order]

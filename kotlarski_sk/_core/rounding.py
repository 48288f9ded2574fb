"""Finding the step that measurements were rounded to, and whether it shows."""

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.sample import Sample

_MOST_ROUNDED_VALUES = 2000  # with more, the step is too fine to matter
_ON_GRID = 1e-4  # of a step


def rounding_step(sample: Sample) -> float:
    """The coarser of the steps that the two measurements were rounded to; zero if none shows."""
    return max(_step_of(values, sample.mass) for values in (sample.first, sample.second))


def _step_of(values: Array, mass: Array) -> float:
    """Rows with holes are moved by the columns' offsets, so not all need lie on the grid."""
    most = min(_MOST_ROUNDED_VALUES, 0.75 * values.size)
    if not 2 <= np.count_nonzero(np.diff(np.sort(values))) + 1 <= most:
        return 0.0
    distinct, position = np.unique(values, return_inverse=True)
    shares = np.bincount(position, mass)
    order = np.argsort(-shares, kind="stable")
    offsets, shares = distinct[order] - distinct[order[0]], shares[order]
    if offsets.size == 2:
        return float(abs(offsets[1]))
    # The two commonest values are a few steps apart, and the others say how many.
    steps = abs(offsets[1]) / np.arange(1, 33)
    with np.errstate(all="ignore"):
        multiples = offsets[2:] / steps[:, None]
        fitting = (np.abs(multiples - np.round(multiples)) < _ON_GRID) @ shares[2:]
    longest = int(np.argmax(fitting >= 0.98 * fitting.max()))
    return float(steps[longest]) if fitting[longest] > shares[2:].sum() / 2 else 0.0


def rounding_echo(sample: Sample) -> float:
    """A lower bound on how much more often a difference is an even number of steps than odd.

    It is near zero if the errors are wide enough to make rounding one more independent error.
    """
    wave = np.exp(1j * np.pi * (sample.first - sample.second) / sample.resolution)
    return float(np.abs(sample.mass @ wave) - 3 / np.sqrt(sample.size))

"""The Box–Cox power after which the errors of positive data are additive."""

import numpy as np
from scipy.special import logsumexp

from kotlarski_sk._arrays import Array
from kotlarski_sk._limits import LARGEST_VALUE

AS_LOGS = 1e-6
"""A smaller power differs from logs by less than it loses to rounding."""

ZEROS_KEPT_FROM = 0.5
"""Under a smaller power a zero would lie far below all other values, or at minus infinity."""

ZERO_SHARE = 0.1
"""There a zero stands for this share of the mean of its row's positive values."""


def is_zero(values: Array) -> Array:
    """Exactly or, as pandas reads a zero of SAS, 5.4e-79."""
    return np.abs(values) < 1 / LARGEST_VALUE


def transformed(rows: Array, power: float) -> Array:
    """(n, k) `rows`, none negative, after the power. A row of zeros alone may become NaN.

    The transform is y^λ / λ. Box and Cox (1964) subtract 1 / λ, which only costs precision.
    """
    if power < ZEROS_KEPT_FROM and (zeros := is_zero(rows)).any():
        count = np.count_nonzero((rows > 0) & ~zeros, axis=1)
        means = np.nansum(rows, axis=1) / np.where(count > 0, count, np.nan)
        rows = np.where(zeros, ZERO_SHARE * means[:, None], rows)
    return forward(rows, power)


def forward(y: Array, power: float) -> Array:
    """The transform of values that are not negative."""
    with np.errstate(divide="ignore"):
        return np.log(y) if power < AS_LOGS else y**power / power


def inverse(z: Array, power: float) -> Array:
    """The values with this transform; zero for those below the transform of zero."""
    with np.errstate(over="ignore"):
        return np.exp(z) if power < AS_LOGS else np.maximum(power * z, 0) ** (1 / power)


def mean_of_inverses(z: Array, shares: Array, power: float) -> tuple[Array, Array]:
    """For each row of `z`, the transform of the mean of its inverses, and the log of its slope.

    The mean has weights `shares`, and its slope is for a shift of the whole row. The inverse is
    continued below zero as an odd function, which keeps it rising.
    """
    if power < AS_LOGS:
        mean = logsumexp(z, axis=1, b=shares)
        return mean, mean
    # In logs, since a small power has a large inverse.
    logs = np.log(np.maximum(power * np.abs(z), 1e-300)) / power
    # SciPy 1.15's signed logsumexp gives NaN when the largest terms cancel.
    largest = logs.max(axis=1)
    mean = (np.sign(z) * np.exp(logs - largest[:, None])) @ shares
    moved = np.sign(mean) * np.abs(mean) ** power * np.exp(power * largest) / power
    return moved, logsumexp((1 - power) * logs, axis=1, b=shares)

"""How much of a measurement is error."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Advice, Message
from kotlarski_sk.exceptions import LowReliabilityWarning

_TIE_BREAK = 1e-6  # the weight of an equation that only settles what the others leave open
_LOW_RELIABILITY = 0.2  # the errors' sd is then twice that of X


def error_variances(data: PreparedData) -> Array:
    """Each column's error variance, with zero where sampling noise makes it negative.

    Var(Y_i - Y_j) is the sum of two of them. That settles three columns or more; two need
    Var(Y1) - Cov(Y1, Y2) as well.
    """
    differences, covariance = data.pairs.differences, data.pairs.sample.covariance
    share = differences.weight / differences.weight.max()
    np.fill_diagonal(share, 0)
    # The normal equations of least squares over all pairs of columns.
    system = share + np.diag(share.sum(axis=1))
    targets = (share * differences.means_and_variances()[1]).sum(axis=1)
    system[0, 0] += _TIE_BREAK
    targets[0] += _TIE_BREAK * (covariance[0, 0] - covariance[0, 1])
    variances = np.linalg.lstsq(system, targets, rcond=1e-13)[0]
    return np.where(np.diag(differences.rows) > 0, np.maximum(variances, 0), np.nan)


def reliability(data: PreparedData) -> float:
    signal = max(float(data.sample.covariance[0, 1]), 0.0)
    weights = np.diag(data.tally.differences.weight)  # a rarely filled column counts for little
    error = float(np.average(np.nan_to_num(error_variances(data)), weights=weights))
    return signal and signal / (signal + error)


def low_reliability(data: PreparedData) -> Iterator[LowReliabilityWarning]:
    found = reliability(data)
    if found < _LOW_RELIABILITY:
        yield LowReliabilityWarning(
            Message(
                f"The reliability is {found:.2f}: a measurement is mostly error, so the band rests "
                "more on its assumptions than on the data. Add measurements of each unit. Under a "
                "method with a bound M, see what hangs ",
                Advice("on M with sensitivity().", "on M by trying several values of -M."),
            )
        )

"""Room in a small M for the error of standardising.

M refers to the population's mean and sd, and the band is fitted in the sample's. Near the
smoothest density, the normal, that difference alone would put the truth outside the class.
"""

from kotlarski_sk._core.evidence import Evidence
from kotlarski_sk._core.smoothness import NORMAL_SMOOTHNESS

_ROOMY_M = 15.0  # from here on, the noise of standardising is small beside M


def _allowance(evidence: Evidence) -> float:
    """What three standard errors in the mean and the sd add to the M of a normal density."""
    if not evidence.standardised:
        return 0.0
    covariance = evidence.sample.covariance
    stretch_variance = (covariance[0, 0] * covariance[1, 1] + 1) / 4
    shift_variance = covariance.diagonal().max()  # whichever column locates X
    return float(9 * (11.4 * shift_variance + 88 * stretch_variance) / evidence.sample.size)


def widened_bound(M: float, evidence: Evidence) -> float:
    """The bound to compute with, in the sample's units."""
    return max(M, min(M + _allowance(evidence), _ROOMY_M))


def smallest_bound(squared_length: float, evidence: Evidence) -> float:
    """The least M whose widened ball reaches a point of this squared length."""
    if squared_length > _ROOMY_M:
        return squared_length
    return max(squared_length - _allowance(evidence), min(squared_length, NORMAL_SMOOTHNESS))

"""Room in a small M for the error of standardising.

M refers to the population's mean and sd, and the band is fitted in the sample's. Near the
smoothest density, the normal, that difference alone would put the truth outside the class.
"""

from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.smoothness import NORMAL_SMOOTHNESS

_ROOMY_M = 15.0  # from here on, the noise of standardising is small beside M
_STANDARD_ERRORS = 3

# The normal density is θψ₀, with θ² = NORMAL_SMOOTHNESS. A small shift by d adds dθψ₁/√2 to it, and
# a stretch by 1 + d adds dθψ₂/√2. The class weighs these by 3⁴ and 5⁴, so M grows by d² times:
_M_OF_SHIFT = 11.4  # 3⁴ θ² / 2
_M_OF_STRETCH = 88.0  # 5⁴ θ² / 2


def _allowance(sample: Sample) -> float:
    """What a few standard errors in the mean and the sd add to the M of a normal density."""
    if not sample.standardised:
        return 0.0
    covariance = sample.covariance
    stretch_variance = (covariance[0, 0] * covariance[1, 1] + 1) / 4
    shift_variance = covariance.diagonal().max()  # whichever column locates X
    added = _M_OF_SHIFT * shift_variance + _M_OF_STRETCH * stretch_variance
    return float(_STANDARD_ERRORS**2 * added * max(1, sample.clustering) / sample.size)


def widened_bound(M: float, sample: Sample) -> float:
    """The bound to compute with, in the sample's units."""
    return max(M, min(M + _allowance(sample), _ROOMY_M))


def smallest_bound(squared_length: float, sample: Sample) -> float:
    """The least M whose widened ball reaches a point of this squared length."""
    if squared_length > _ROOMY_M:
        return squared_length
    return max(squared_length - _allowance(sample), min(squared_length, NORMAL_SMOOTHNESS))

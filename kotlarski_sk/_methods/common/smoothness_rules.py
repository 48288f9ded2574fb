"""Rules that choose the smoothness bound M from the data."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.hermite import hermgauss

from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.smoothness import NORMAL_SMOOTHNESS
from kotlarski_sk._identity.li_vuong import plug_in_smoothness
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._methods.common.ridge import AMPLE_DEGREE, RidgePath

LEAST_AUTOMATIC_M = 15.0

_LARGEST_FIRST_CHOICE = 1e6  # a band is of no use well before this
_LARGEST_PLUG_IN = 1e12
_PLUG_IN_FREQUENCY = 5.0  # our choice; the paper's simulations test up to it, with a stated M

# benchmarks/calibration.py is the evidence for these.
_LIKELIHOOD_DROP = 1.35  # a one-sided 95% limit
_MULTIPLE = 100.0
_MULTIPLE_IN_HULL = 15.0  # the adaptive band answers for edges and peaks
_LOG_VARIANCES = np.linspace(np.log(1e-3), np.log(1e6), 200)


def automatic_bound(sample: Sample, hull: bool) -> float:
    """A multiple of an upper confidence limit on λ, where the v_j are independent N(0, λ).

    An upper limit makes M large when the data are too weak to rule out a rough density. The
    best measured direction is left out: it shows skewness, and says little about finer detail.
    """
    path = RidgePath.build(linear_problem(sample), AMPLE_DEGREE)
    finer = replace(path, singular=path.singular[1:], scores=path.scores[1:])
    likelihood = finer.log_evidence(np.exp(_LOG_VARIANCES))
    room = likelihood - likelihood.max() + _LIKELIHOOD_DROP
    last = np.flatnonzero(room >= 0)[-1]
    crossing = slice(last, last + 2)
    limit = np.exp(np.interp(0, -room[crossing], _LOG_VARIANCES[crossing]))
    multiple = _MULTIPLE_IN_HULL if hull else _MULTIPLE
    return float(np.clip(multiple * limit, LEAST_AUTOMATIC_M, _LARGEST_FIRST_CHOICE))


def plug_in_bound(sample: Sample, highest: float | None) -> float:
    """The plug-in estimate of M, kept within what a density can have and we can compute with."""
    estimate = plug_in_smoothness(sample, highest or _PLUG_IN_FREQUENCY)
    return float(np.fmax(NORMAL_SMOOTHNESS, np.fmin(estimate, _LARGEST_PLUG_IN)))


def normal_smoothness(mean: float, sd: float) -> float:
    """‖(x² - d²/dx²)² f‖² for a normal density; inf if that is beyond all use."""
    if not (abs(mean) < 1e6 and 1e-6 < sd < 1e6):
        return np.inf
    # Each step keeps the form p(z) f(x), with p a polynomial in z = (x - mean) / sd.
    z, p = Polynomial([0, 1]), Polynomial([1])
    for _ in range(2):
        slope = p.deriv() - z * p
        p = (mean + sd * z) ** 2 * p - (slope.deriv() - z * slope) / sd**2
    nodes, weights = hermgauss(5)
    return float(weights @ p(nodes) ** 2 / (2 * np.pi * sd))

"""Rules that choose the smoothness bound M from the data."""

from dataclasses import replace

import numpy as np

from kotlarski_sk._core.evidence import Evidence
from kotlarski_sk._core.li_vuong import plug_in_smoothness
from kotlarski_sk._core.smoothness import NORMAL_SMOOTHNESS

LEAST_AUTOMATIC_M = 15.0

_LARGEST_FIRST_CHOICE = 1e6  # a band is of no use well before this
_LARGEST_PLUG_IN = 1e12
_PLUG_IN_FREQUENCY = 5.0  # the paper's

# benchmarks/calibration.py is the evidence for these two.
_LIKELIHOOD_DROP = 1.35  # a one-sided 95% limit
_MULTIPLE = 100.0
_LOG_VARIANCES = np.linspace(np.log(1e-3), np.log(1e6), 200)


def automatic_bound(evidence: Evidence) -> float:
    """A multiple of an upper confidence limit on λ, where the v_j are independent N(0, λ).

    An upper limit makes M large when the data are too weak to rule out a rough density. The
    best measured direction is left out: it shows skewness, and says little about finer detail.
    """
    path = evidence.ridge_path()
    finer = replace(path, singular=path.singular[1:], scores=path.scores[1:])
    likelihood = finer.log_evidence(np.exp(_LOG_VARIANCES))
    room = likelihood - likelihood.max() + _LIKELIHOOD_DROP
    last = np.flatnonzero(room >= 0)[-1]
    crossing = slice(last, last + 2)
    limit = np.exp(np.interp(0, -room[crossing], _LOG_VARIANCES[crossing]))
    return float(np.clip(_MULTIPLE * limit, LEAST_AUTOMATIC_M, _LARGEST_FIRST_CHOICE))


def plug_in_bound(evidence: Evidence, highest: float | None) -> float:
    """The paper's estimate of M, kept within what a density can have and we can compute with."""
    frequency = highest or _PLUG_IN_FREQUENCY
    estimate = evidence.remembered(
        ("plug-in", frequency), lambda: plug_in_smoothness(evidence.sample, frequency)
    )
    return float(np.fmax(NORMAL_SMOOTHNESS, np.fmin(estimate, _LARGEST_PLUG_IN)))

"""Rules that choose the smoothness bound M from the data."""

import numpy as np

from kotlarski_sk._core.evidence import Evidence
from kotlarski_sk._core.li_vuong import plug_in_smoothness
from kotlarski_sk._core.smoothness import NORMAL_SMOOTHNESS

LEAST_AUTOMATIC_M = 15.0

_LARGEST_PLUG_IN = 1e12
_PLUG_IN_FREQUENCY = 5.0  # the paper's
_VARIANCES = np.geomspace(1e-3, 1e6, 400)


def automatic_bound(evidence: Evidence) -> float:
    likelihood = evidence.ridge_path().log_evidence(_VARIANCES)
    return max(LEAST_AUTOMATIC_M, 300 * float(_VARIANCES[likelihood >= likelihood.max() - 2].max()))


def plug_in_bound(evidence: Evidence, highest: float | None) -> float:
    """The paper's estimate of M, kept within what a density can have and we can compute with."""
    frequency = highest or _PLUG_IN_FREQUENCY
    estimate = evidence.remembered(
        ("plug-in", frequency), lambda: plug_in_smoothness(evidence.sample, frequency)
    )
    return float(np.fmax(NORMAL_SMOOTHNESS, np.fmin(estimate, _LARGEST_PLUG_IN)))

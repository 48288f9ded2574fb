"""How far the estimate's quantiles may be off: by sampling, and by the doubt about the errors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._estimate.law import law_of
from kotlarski_sk._estimate.scores import LEVELS, SCORES
from kotlarski_sk._identity.critical_values import symmetric_root
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.adaptive.draws import draws
from kotlarski_sk._methods.adaptive.prior import EDGES

# These were chosen on the tuning populations of benchmarks/estimates.py.
_DRAWS_FACTOR, _SAMPLING_FACTOR = 1.25, 1.1
_DISAGREEMENT, _SHARED_BIAS, _TAIL_GROWTH = 0.32, 0.13, 0.3
_MISFIT, _CHANCE_MISFIT = 0.75, 3.0


@dataclass(frozen=True)
class Uncertainty:
    """Each row is an independent error of one sd in the standardised quantiles at `SCORES`.

    `sampling` holds those that the rows' noise gives, and `doubts` those of bias. The variance is
    larger by `lean` above the estimate, and smaller by as much below it. `size` is the number of
    independent rows that would give the mean as well as these do.
    """

    sampling: Array
    doubts: Array
    lean: Array
    size: float


@computed_once
def uncertainty(data: PreparedData, seed: int) -> Uncertainty:
    law, sample = law_of(data), data.standardised
    trusted, doubted, extrapolation = law.trust**0.5, (1 - law.trust) ** 0.5, law.extrapolation
    covariance = sample.mean_and_covariance(extrapolation.features)[1]
    linear = symmetric_root(covariance) @ extrapolation.slopes
    linear = np.vstack([linear, np.full(SCORES.size, sample.origin_error)])
    drawn = np.array([np.interp(LEVELS, row, EDGES) for row in draws(sample, seed).distributions])
    # A draw's tail can stray further than the rows and the errors' size leave possible.
    reach = 3 * np.linalg.norm(linear, axis=0) + 2 * np.sqrt(extrapolation.error_share)
    drawn = np.clip(drawn - np.median(drawn, axis=0), -reach, reach)
    drawn *= trusted * _DRAWS_FACTOR / np.sqrt(len(drawn))
    lean = (drawn * np.abs(drawn)).sum(axis=0)
    sampling = np.vstack([drawn, doubted * _SAMPLING_FACTOR * linear])

    gap = law.independent.quantile(LEVELS) - law.extrapolated.quantile(LEVELS)
    # Two measurements do not give the shape, so both estimates can be off in the same way, and
    # more so the worse the model fits. The sine and cosine let the two tails be off differently.
    misfit = max(-ndtri(max(specification_pvalue(sample), 1e-300)) - _CHANCE_MISFIT, 0)
    shared = np.hypot(_SHARED_BIAS, _MISFIT * misfit / np.sqrt(sample.size))
    shared *= np.sqrt(extrapolation.error_share) * (1 + _TAIL_GROWTH * SCORES**2)
    doubts = [_DISAGREEMENT * gap, shared * np.cos(1.5 * SCORES), shared * np.sin(1.5 * SCORES)]
    size = 1 / max(covariance[-6, -6], 1e-300)  # that feature is a row's mean, with variance one
    return Uncertainty(sampling, doubted * np.array(doubts), lean, size)

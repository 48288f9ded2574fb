"""What replicate weights say about their own scale.

Let r be a row's replicate weights over its weight. Independent rows get their right variance if
Σ scale · (r - 1)² is one in every row, and the textbook scales of the jackknife, half-samples,
successive differences and the bootstrap all meet that condition (Fay, 1989, "Theory and application
of replicate weighting for variance calculations"). Here it is solved for the scales.
"""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array

_USUAL = 0.9  # a quantile of the rows: up to a tenth of them may be odd
_ODD = 2.5  # times the usual. A jackknife's rows differ by up to 2, with the size of their stratum.
_FIXED = 1e-4  # times the usual: such a row was sure to be sampled, and shows only rounding


@dataclass(frozen=True)
class ReplicateSpread:
    """The `scales` that the replicates imply, and each one's `shares` of the variance under them.

    A row is `out_of_step` if its replicate weights are far from its weight, unlike the others'.
    Dividing its ratios by its entry in `factors` brings it back.
    """

    scales: Array
    shares: Array
    out_of_step: Array
    factors: Array

    @classmethod
    def of(cls, ratios: Array) -> "ReplicateSpread":
        """From each row's replicate weights over its weight. They must vary within some row."""
        count, means = ratios.shape[1], ratios.mean(axis=1)
        own = np.where(means > 0, means, np.inf)
        spreads = count * ratios.var(axis=1) / own**2
        usual = np.quantile(spreads[spreads > 1e-12], _USUAL)
        telling = (spreads > _FIXED * usual) & (spreads < _ODD * usual)
        common = np.clip(means[telling], *np.quantile(means[telling], [1 - _USUAL, _USUAL])).mean()
        offsets = count * (means / common - 1) ** 2

        # A jackknife with one replicate a stratum leaves each row's mean off by 1 / count.
        centres = np.where(offsets < 2 * spreads / count, common, own)
        squares = ratios[telling]
        squares /= centres[telling, None]
        squares -= 1
        squares **= 2
        # Each replicate answers for the rows that it moves, which in a jackknife are one stratum's.
        moved, due = squares.sum(axis=0), 1 / squares.sum(axis=1) @ squares
        overall = np.full(count, due.sum() / moved.sum())
        scales = np.divide(due, moved, out=overall, where=moved > 1e-12 * moved.max())

        out_of_step = offsets > _ODD * usual
        factors = means[out_of_step] / common
        return cls(scales, due / due.sum(), out_of_step, np.where(factors > 0, factors, 1))

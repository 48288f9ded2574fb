"""Measurements of how well the data fit the model. The verdicts are drawn elsewhere."""

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.linear_problem import LinearProblem
from kotlarski_sk._core.sample import Sample
from kotlarski_sk._core.tally import Comparisons

_FAINT = 1e-6  # the weight of an equation that only settles what the others leave open
_NEARLY_FULL, _LEAST_SHORTFALL, _SHORTFALL_NOISE = 0.95, 0.15, 5.0
_SKEW_EFFECT = 0.85  # measured: 0.65 to 0.8 for exponential and lognormal errors


def error_variances(sample: Sample, comparisons: Comparisons) -> Array:
    """Each column's error variance. Sampling noise can make a small one negative.

    Var(Y_i - Y_j) is the sum of two of them. That settles three columns or more; two need
    Var(Y1) - Cov(Y1, Y2) as well.
    """
    share = comparisons.weight / comparisons.weight.max()
    np.fill_diagonal(share, 0)
    # The normal equations of least squares over all pairs of columns.
    system = share + np.diag(share.sum(axis=1))
    targets = (share * comparisons.means_and_variances()[1]).sum(axis=1)
    system[0, 0] += _FAINT
    targets[0] += _FAINT * (sample.covariance[0, 0] - sample.covariance[0, 1])
    variances = np.linalg.lstsq(system, targets, rcond=1e-13)[0]
    return np.where(np.diag(comparisons.rows) > 0, variances, np.nan)


def shared_error(comparisons: Comparisons, n_rows: int) -> tuple[int, int, float] | None:
    """Two columns that agree far better than independent errors allow, and by what share.

    It takes four columns to show this. Only nearly full ones are compared, since with heavy
    tails variances from different rows disagree by themselves.
    """
    full = np.flatnonzero(np.diag(comparisons.rows) >= _NEARLY_FULL * n_rows)
    if full.size < 4:
        return None
    variances = comparisons.means_and_variances()[1][np.ix_(full, full)]
    sums = variances.sum(axis=1)
    own = (sums - sums.sum() / (2 * full.size - 2)) / (full.size - 2)
    expected = own[:, None] + own
    shortfall = np.triu(
        (expected - variances) / np.maximum(expected, sums.mean() / full.size + 1e-300), 1
    )
    i, j = np.unravel_index(np.argmax(shortfall), shortfall.shape)
    if not shortfall[i, j] > _LEAST_SHORTFALL + _SHORTFALL_NOISE / np.sqrt(n_rows):
        return None
    return int(full[i]), int(full[j]), float(1 - variances[i, j] / expected[i, j])


def variance_deficit(sample: Sample) -> tuple[float, float]:
    """How far the smaller variance falls short of the covariance: a share, and a z-score.

    Under the model it cannot, as the difference is an error's variance.
    """
    centred = np.stack([sample.first, sample.second]) - sample.means[:, None]
    smaller = int(np.argmin(np.diag(sample.covariance)))
    shortfall = centred[smaller] * (centred[1 - smaller] - centred[smaller])
    shortfall /= sample.covariance[0, 1]
    share = sample.mass @ shortfall
    return float(share), float(share / (np.sqrt(sample.noise @ (shortfall - share) ** 2) + 1e-12))


def level_dependence(sample: Sample) -> float:
    """The rank correlation of |Y1 - Y2| with Y1 + Y2, after centring."""
    gap = sample.first - sample.second
    ranks = np.stack(
        [
            _mid_ranks(np.abs(gap - sample.mass @ gap), sample.mass),
            _mid_ranks(sample.first + sample.second, sample.mass),
        ]
    )
    covariance = (ranks * sample.mass) @ ranks.T
    return float(covariance[0, 1] / max(np.sqrt(covariance[0, 0] * covariance[1, 1]), 1e-12))


def dependence_from_skew(sample: Sample) -> float:
    """About the largest `level_dependence` that skewed errors give under the model.

    One large error raises both the difference and the level, and the more so the larger the
    errors' share of the level.
    """
    gap, level = sample.first - sample.second, sample.first + sample.second
    sizes = [sample.mass @ np.abs(values - sample.mass @ values) for values in (gap, level)]
    return float(_SKEW_EFFECT * sizes[0] / sizes[1])


def _mid_ranks(values: Array, mass: Array) -> Array:
    """Ranks between -1/2 and 1/2. Values that differ by rounding alone are tied."""
    position = np.unique(np.round(values, 9), return_inverse=True)[1]
    tied = np.bincount(position, mass)
    return (np.cumsum(tied) - tied / 2 - 0.5)[position]


def lumpiness(problem: LinearProblem) -> tuple[float, float, bool]:
    """Where |φ_X| most exceeds what smooth laws show: the frequency, |φ_X|, and whether it does.

    The ceiling clears two normal modes six standard deviations apart.
    """
    t = problem.frequencies
    errors = np.sqrt(np.diag(problem.covariance)[:-3].reshape(2, -1).sum(axis=0))
    modulus = np.hypot(*problem.observed.reshape(2, -1))
    excess = (modulus - 3 * errors) / np.abs(problem.blur) - 0.12 - 1.3 * np.exp(-((t / 3.5) ** 2))
    worst = int(np.argmax(excess))
    return float(t[worst]), float(modulus[worst] / np.abs(problem.blur[worst])), excess[worst] > 0

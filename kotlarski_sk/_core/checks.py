"""Measurements of how well the data fit the model. The verdicts are drawn elsewhere."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.hermite import hermgauss

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.linear_problem import LinearProblem
from kotlarski_sk._core.sample import Sample
from kotlarski_sk._core.tally import Comparisons

_FAR = 10.0  # robust standard deviations
_LONE_GAP, _LEAST_GAP = 6.0, 2.0  # ratios of distances that even t3 tails seldom show
_MOST_OUTLYING_MASS = 0.4
_SKEW_EFFECT = 0.85  # measured: 0.65 to 0.8 for exponential and lognormal errors
_MOST_ROUNDED_VALUES = 2000  # with more, the step is too fine to matter
_ON_GRID = 1e-4  # of a step


def error_variances(sample: Sample, comparisons: Comparisons) -> Array:
    """Each column's error variance. Sampling noise can make a small one negative.

    Var(Y_i - Y_j) is the sum of two of them. That settles three columns or more; two need
    Var(Y1) - Cov(Y1, Y2) as well.
    """
    k = len(comparisons.rows)
    i, j = np.triu_indices(k, 1)
    share = np.sqrt(comparisons.weight[i, j] / comparisons.weight.max())
    identity = np.eye(k)
    faint = 1e-4
    design = np.vstack([share[:, None] * (identity[i] + identity[j]), faint * identity[0]])
    first = sample.covariance[0, 0] - sample.covariance[0, 1]
    targets = np.append(share * comparisons.means_and_variances()[1][i, j], faint * first)
    variances = np.linalg.lstsq(design, targets, rcond=None)[0]
    return np.where(np.diag(comparisons.rows) > 0, variances, np.nan)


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


def rounding_step(sample: Sample) -> float:
    """The coarser of the steps that the two measurements were rounded to; zero if none shows."""
    return max(_step_of(values, sample.mass) for values in (sample.first, sample.second))


def _step_of(values: Array, mass: Array) -> float:
    """Rows with holes are moved by the columns' offsets, so not all need lie on the grid."""
    most = min(_MOST_ROUNDED_VALUES, 0.75 * values.size)
    if not 2 <= np.count_nonzero(np.diff(np.sort(values))) + 1 <= most:
        return 0.0
    distinct, position = np.unique(values, return_inverse=True)
    shares = np.bincount(position, mass)
    order = np.argsort(-shares, kind="stable")
    offsets, shares = distinct[order] - distinct[order[0]], shares[order]
    if offsets.size == 2:
        return float(abs(offsets[1]))
    # The two commonest values are a few steps apart, and the others say how many.
    steps = abs(offsets[1]) / np.arange(1, 33)
    with np.errstate(all="ignore"):
        multiples = offsets[2:] / steps[:, None]
        fitting = (np.abs(multiples - np.round(multiples)) < _ON_GRID) @ shares[2:]
    longest = int(np.argmax(fitting >= 0.98 * fitting.max()))
    return float(steps[longest]) if fitting[longest] > shares[2:].sum() / 2 else 0.0


def rounding_echo(sample: Sample) -> float:
    """A lower bound on how much more often a difference is an even number of steps than odd.

    It is near zero if the errors are wide enough to make rounding one more independent error.
    """
    wave = np.exp(1j * np.pi * (sample.first - sample.second) / sample.resolution)
    return float(np.abs(sample.mass @ wave) - 3 / np.sqrt(sample.size))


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


@dataclass(frozen=True)
class Fence:
    """Values farther than `distance` from `centre` are gross outliers."""

    centre: float
    distance: float

    def excludes(self, values: Array) -> Array:
        return np.abs(values - self.centre) > self.distance


def outlier_fence(values: Array, mass: Array, n_rows: int, resolution: float) -> Fence:
    """A fence in the first wide gap far out. Heavy tails are far out too, but leave no gap."""
    order = np.argsort(values)
    centre = values[order][np.searchsorted(np.cumsum(mass[order]), 0.5)]
    distances = np.abs(values - centre)
    order = np.argsort(distances)
    # Ties at the centre, which rounding makes, say nothing about the spread.
    tied = max(resolution, 1e-9 * np.abs(centre))
    order = order[distances[order] > tied]
    if order.size < 5:
        return Fence(centre, np.inf)
    distances, below = distances[order], np.cumsum(mass[order])
    spread = 1.48 * distances[np.searchsorted(below, below[-1] / 2)]
    beyond = below[-1] - below[:-1]
    count = np.maximum(np.round(beyond * n_rows), 1)
    needed = np.maximum(_LONE_GAP ** (1 / count), _LEAST_GAP)
    gaps = (distances[1:] > needed * distances[:-1]) & (distances[1:] > _FAR * spread)
    gaps &= beyond < _MOST_OUTLYING_MASS
    if not gaps.any():
        return Fence(centre, np.inf)
    at = int(np.argmax(gaps))
    return Fence(centre, (distances[at] + distances[at + 1]) / 2)

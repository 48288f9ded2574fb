"""Kotlarski's identity applied to the errors, which makes deconvolution linear.

With W = (Y1 + Y2)/2 and H = (Y1 - Y2)/2, both centred, and E the mean error, φ_W = φ_E φ_X and

    |φ_E(t)| = |φ_H(t)|,    arg φ_E(t) = ∫₀ᵗ Re r,    r(τ) = E[W exp(iτH)] / φ_H(τ).

docs/explanation/direct.md derives this and the influence of a row.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Features, Sample, waves
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._identity.frequencies import STEP, even_grid, highest_for_detail, highest_resolved
from kotlarski_sk._memo import computed_once
from kotlarski_sk._survey.design import Scores

_NOISE_FLOOR = 4.0  # |φ_H| is used while it exceeds this many times 1/√n
_PSEUDO_OBSERVATIONS = 4.0  # in each standard deviation
_TAIL_ROWS, _TAIL_ERRORS = 30, 2.0  # the outermost rows; standard errors of their mean log weight
_DIAGONAL_LOADING = 0.02  # the covariance's smallest eigenvalues are estimated too low
_LEAST_PATTERN_ROWS = 49.5  # with fewer φ_H is soon lost in noise, so such patterns are pooled
_REFINEMENTS = np.array([1, 2, 4, 8])  # of the step on which the phase is integrated
_PHASE_TOLERANCE = 2.0  # times 1/√n, at twice the step; the error is then a fifteenth or less


@dataclass(frozen=True)
class LinearProblem:
    """observed = operator @ v + noise, with real parts stacked above imaginary parts.

    `observed` is the transform of W less `average_mean`, which is `error_cf` times φ_X.
    `covariance` is that of the noise followed by three sample means: of W, of Y1·Y2 / 2 and of
    H. Locating X by the first column adds `origin_effect` times the last to the noise, and
    locating it by the second subtracts as much. The sample's `origin_error` moves the whole
    estimate, and no weighting of the frequencies can reduce it, so the whitening leaves it out.
    """

    asked_frequencies: Array
    frequencies: Array
    average_mean: float
    error_cf: Array
    observed: Array
    operator: Array
    operator_rest: Array
    covariance: Array
    origin_effect: Array
    origin_error: float
    whitener: Array
    degrees_of_freedom: float

    @staticmethod
    @computed_once
    def from_sample(sample: Sample, frequencies: Array) -> "LinearProblem":
        """The problem at the leading `frequencies` where the errors' transform is measurable."""
        centred = sample.rescaled(sample.means, 1.0)
        t, shares, average_transform, error_cf, influences, labels = _linearised(
            centred, frequencies
        )
        # Where there are no observations the estimated variance is zero. We add that of a few
        # pseudo-observations for each sd of X, so that the band is not too narrow there.
        unseen = _PSEUDO_OBSERVATIONS * np.pi / t[0] / np.tile(shares * sample.size, 2) ** 2
        origin_effect = stacked(1j * t * average_transform)

        def covariances(centred: Sample) -> tuple[Array, Array]:
            full = centred.mean_and_covariance(influences, labels)[1] + np.diag(
                np.pad(unseen, (0, 3))
            )
            # The same for either choice of origin, so that swapping the columns changes nothing.
            return full, full[:-3, :-3] + full[-1, -1] * np.outer(origin_effect, origin_effect)

        covariance, noise = covariances(centred)
        # A design's covariance has few degrees of freedom, and cannot be inverted.
        invertible = (
            noise if sample.design is None else covariances(replace(centred, design=None))[1]
        )
        root = cholesky(_loaded(invertible), lower=True)
        whitener = solve_triangular(root, np.eye(len(noise)), lower=True)

        rows = smoothness.fourier_rows(*t)
        error_cf = error_cf * np.exp(-1j * t * sample.means[0])
        return LinearProblem(
            asked_frequencies=frequencies,
            frequencies=t,
            average_mean=float(sample.means.mean()),
            error_cf=error_cf,
            observed=stacked(average_transform),
            operator=stacked(error_cf[:, None] * (rows[:, 0] + 1j * rows[:, 1])),
            operator_rest=np.tile(np.abs(error_cf), 2) * smoothness.VALUE_REST,
            covariance=covariance,
            origin_effect=origin_effect,
            origin_error=sample.origin_error,
            whitener=whitener,
            degrees_of_freedom=max(1.0, float(np.sum((whitener @ noise) * whitener))),
        )

    @property
    def noise_covariance(self) -> Array:
        """That of `observed`, with X located by the noisier column. `origin_error` is apart."""
        covariance, effect = self.covariance, self.origin_effect
        located = covariance[-1, -1] + 2 * abs(covariance[-1, -3])
        return _loaded(covariance[:-3, :-3] + located * np.outer(effect, effect))

    @property
    def resolution(self) -> float:
        """Half the shortest wavelength."""
        return float(np.pi / self.frequencies[-1])

    def with_heavy_rows(self, sample: Sample) -> "LinearProblem":
        """The problem with pseudo-observations as heavy as the rows in the tails, if those are."""
        if (excess := _tail_weight(sample) ** 2 - 1) <= 0:
            return self
        unseen = excess * _PSEUDO_OBSERVATIONS * np.pi / self.frequencies[0] / sample.size**2
        added = np.pad(np.full(self.observed.size, unseen), (0, 3))
        return replace(self, covariance=self.covariance + np.diag(added))

    def operator_tails(self, q: int) -> Array:
        """How far degrees past q, of unit length, can move each observation."""
        return np.hypot(np.linalg.norm(self.operator[:, q + 1 :], axis=1), self.operator_rest)


def linear_problem(sample: Sample) -> LinearProblem:
    """The problem at every frequency that the sample resolves."""
    return LinearProblem.from_sample(sample, even_grid(highest_resolved(sample)))


def finest_problem(sample: Sample) -> LinearProblem:
    """`linear_problem`, continued to higher frequencies if the errors let them through."""
    problem = linear_problem(sample)
    if problem.frequencies.size < problem.asked_frequencies.size:
        return problem
    return LinearProblem.from_sample(sample, even_grid(highest_for_detail(sample)))


def row_scores(sample: Sample, problem: LinearProblem) -> Scores:
    """Each row's part in the errors whose covariance the problem holds."""
    centred = sample.rescaled(sample.means, 1.0)
    *_, influences, labels = _linearised(centred, problem.asked_frequencies)
    return centred.scores(influences, centred.mean_and_covariance(influences, labels)[0], labels)


def _linearised(
    centred: Sample, frequencies: Array
) -> tuple[Array, Array, Array, Array, Features, Array]:
    """The usable frequencies; at each, the share of rows that inform it, φ_W and φ_E.

    Then come the points' influences, as a function of their measurements and patterns, and those
    patterns.
    """
    labels = _pattern_labels(centred)
    patterns = [
        _Pattern.from_sample(centred, labels == label, frequencies, at_least=int(label == 0))
        for label in range(labels.max() + 1)
    ]
    # A frequency is taken from the patterns whose errors' transform is measurable there.
    t = frequencies[: max(pattern.error_cf.size for pattern in patterns)]
    shares, average_transform, error_cf = np.zeros(t.size), *np.zeros((2, t.size), complex)
    for pattern in patterns:
        reach = slice(pattern.error_cf.size)
        shares[reach] += pattern.share
        average_transform[reach] += pattern.share * pattern.average_transform
        error_cf[reach] += pattern.share * pattern.error_cf
    average_transform, error_cf = average_transform / shares, error_cf / shares

    def influences(first: Array, second: Array, labels: Array) -> Array:
        average, half_gap = (first + second) / 2, (first - second) / 2
        if len(patterns) == 1:
            noise = patterns[0].noise(average, half_gap)
        else:
            noise = _pooled_noise(patterns, shares, labels, average, half_gap)
        if centred.phase is not None:
            # Single rows give one column's mean far more precisely than the other's. So the first
            # column's origin is put into the noise here, and no choice of column is left.
            noise += np.outer(1j * t * average_transform, half_gap)
            average, half_gap = first, np.zeros(first.size)
        return np.vstack([noise.real, noise.imag, average, first * second / 2, half_gap])

    return t, shares, average_transform, error_cf, influences, labels


def _tail_weight(sample: Sample) -> float:
    """A low limit on the typical weight of a row in the heavier tail, over that of all rows."""
    order = np.argsort(sample.first + sample.second)
    order = order[(sample.mass[order] > 0) & (sample.variance_weights[order] > 0)]
    weights = sample.size * sample.variance_weights[order] / sample.mass[order]
    count = min(_TAIL_ROWS, weights.size // 4 + 1)
    logs = np.log(weights)
    chance = _TAIL_ERRORS * logs.std() / np.sqrt(count)
    heavier = np.exp(max(logs[:count].mean(), logs[-count:].mean()) - chance)
    return round(float(heavier), 9)


def _pattern_labels(sample: Sample) -> Array:
    """Numbers for the sets of rows whose two errors are independent, with 0 for the heaviest.

    Where the first column has holes, the pattern of holes sets the laws of both errors of a pair.
    Among rows whose Y1 is from one column it sets only the second's.
    """
    if sample.first_column is None:
        return np.zeros(sample.mass.size, int)
    columns = np.unique(sample.first_column, return_inverse=True)[1]
    sizes = np.bincount(columns, sample.mass) ** 2 / np.bincount(columns, sample.variance_weights)
    sets = np.unique(
        np.where(sizes[columns] > _LEAST_PATTERN_ROWS, columns, -1), return_inverse=True
    )[1]
    return np.argsort(np.argsort(-np.bincount(sets, sample.mass).round(9), kind="stable"))[sets]


@dataclass(frozen=True)
class _Pattern:
    """φ_W and φ_E of rows with independent errors, and a row's part in the noise between them.

    Both transforms include `average_mean`, the mean of W in these rows. `noise` is for X located by
    that mean.
    """

    share: float
    frequencies: Array
    average_mean: float
    average_transform: Array
    error_cf: Array
    noise: Features

    @classmethod
    def from_sample(
        cls, pooled: Sample, chosen: Array, frequencies: Array, at_least: int
    ) -> "_Pattern":
        sample, share = pooled.subset(chosen), float(pooled.mass[chosen].sum())
        centred = sample.rescaled(sample.means, 1.0)
        average_mean, gap_mean = sample.means.mean(), (sample.means[0] - sample.means[1]) / 2
        coarsest = int(np.ceil(frequencies[0] / STEP - 1e-9))
        for refinement in coarsest * _REFINEMENTS:
            grid = even_grid(frequencies[-1], frequencies.size * refinement)
            values, influence, accurate = error_transform(centred, grid, at_least * refinement)
            if accurate == values.size:
                break
        kept = slice(refinement - 1, max(accurate, at_least * refinement), refinement)
        t = grid[kept]
        if not t.size:
            return cls(share, t, average_mean, t, t, influence)
        average_transform = sample.transforms(t, (sample.first + sample.second) / 2, [1.0])[0]

        def noise(average: Array, half_gap: Array) -> Array:
            relative = influence(average - average_mean, half_gap - gap_mean)[kept]
            relative *= -average_transform[:, None]
            relative += waves(t, average)
            return relative

        return cls(
            share,
            t,
            average_mean,
            average_transform,
            values[kept] * np.exp(1j * t * average_mean),
            noise,
        )


def _pooled_noise(
    patterns: list[_Pattern], shares: Array, labels: Array, average: Array, half_gap: Array
) -> Array:
    """Each row's part in the noise when the patterns are averaged, and X is located by all rows."""
    noise = np.zeros((shares.size, average.size), complex)
    for label, pattern in enumerate(patterns):
        at, count = labels == label, pattern.frequencies.size
        if count:
            # Locate X by the mean of all rows, in place of the pattern's own.
            moves = pattern.share * average - at * (average - pattern.average_mean)
            noise[:count] += np.outer(1j * pattern.frequencies * pattern.average_transform, moves)
            noise[:count, at] += pattern.noise(average[at], half_gap[at])
    return noise / shares[:, None]


def error_transform(centred: Sample, grid: Array, at_least: int = 1) -> tuple[Array, Features, int]:
    """φ_E on the start of an even `grid`, up to where φ_H is lost in noise.

    With it comes each point's influence on log φ_E, up to a constant and with the origin left out,
    as a function of its W and H; and the number of leading values whose phase is accurate.
    """
    average, half_gap = (centred.first + centred.second) / 2, (centred.first - centred.second) / 2
    sums = centred.transforms(grid, half_gap, [1.0, average, half_gap, average * half_gap])
    # A sharp turn means that a zero of φ_H lies between two frequencies.
    turned = (sums[0] * np.conj(np.append(1, sums[0, :-1]))).real <= 0
    lost = turned | (np.abs(sums[0]) < _NOISE_FLOOR / np.sqrt(centred.size))
    count = max(at_least, _leading(~lost))
    gap_transform = np.where(np.abs(sums[0, :count]) > 1e-12, sums[0, :count], 1e-12)
    ratio, gap_mean, product_mean = sums[1:, :count] / gap_transform
    # The trapezoid rule with its end correction; Re r is even, so it is flat at zero.
    ratio_slope = (1j * (product_mean - ratio * gap_mean)).real
    phase = _running_integral(ratio.real, grid[0]) - grid[0] ** 2 / 12 * ratio_slope
    # Re r swings fast where an error's transform nearly vanishes.
    error = _integration_error(ratio.real, ratio_slope, grid[0]) * np.abs(gap_transform)
    accurate = _leading(error * np.sqrt(centred.size) < _PHASE_TOLERANCE)

    integrals = _running_integral(np.eye(count), grid[0])  # a product is faster than cumsum

    def influence(average: Array, half_gap: Array) -> Array:
        scaled = waves(grid[:count], half_gap)
        scaled *= 1 / gap_transform[:, None]
        slope = (average - ratio.real[:, None]) * scaled.real
        slope += ratio.imag[:, None] * scaled.imag
        slope -= average
        scaled.imag = integrals @ slope
        return scaled

    return np.abs(gap_transform) * np.exp(1j * phase), influence, accurate


def _leading(passed: Array) -> int:
    """The number of true values before the first false one."""
    return int(np.argmin(np.append(passed, False)))


def _integration_error(values: Array, slopes: Array, step: float) -> Array:
    """How far each corrected trapezoid sum would move if the step were doubled."""
    values, slopes = np.append(0, values), np.append(0, slopes)
    changes = step**2 / 4 * (slopes[2:] - slopes[:-2]) - step / 2 * np.diff(values, 2)
    moved = np.zeros(values.size - 1)
    moved[1::2], moved[2::2] = np.cumsum(changes[::2]), np.cumsum(changes[1::2])
    return np.abs(moved)


def _loaded(covariance: Array) -> Array:
    return covariance + np.diag(_DIAGONAL_LOADING * np.abs(np.diag(covariance)))


def _running_integral(values: Array, step: float) -> Array:
    """Trapezoid sums along the first axis, of a function that is zero at the origin."""
    return step * (np.cumsum(values, axis=0) - values / 2)


def stacked(values: Array) -> Array:
    """Real parts above imaginary parts."""
    return np.concatenate([values.real, values.imag])

"""Kotlarski's identity applied to the errors, which makes deconvolution linear.

With W = (Y1 + Y2)/2 and H = (Y1 - Y2)/2, both centred, and E the mean error, φ_W = φ_E φ_X and

    |φ_E(t)| = |φ_H(t)|,    arg φ_E(t) = ∫₀ᵗ Re r,    r(τ) = E[W exp(iτH)] / φ_H(τ).

docs/direct.md derives this and the influence of a row.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Features, Sample, waves
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._identity.frequencies import STEP, even_grid, highest_resolved
from kotlarski_sk._memo import computed_once

_NOISE_FLOOR = 4.0  # |φ_H| is used while it exceeds this many times 1/√n
_PSEUDO_OBSERVATIONS = 4.0  # in each standard deviation
_DIAGONAL_LOADING = 0.02  # the covariance's smallest eigenvalues are estimated too low


@dataclass(frozen=True)
class LinearProblem:
    """observed = design @ v + noise, with real parts stacked above imaginary parts.

    `observed` is the transform of W less `level_mean`, which is `error_cf` times φ_X.
    `covariance` is that of the noise followed by three sample means: of W, of Y1·Y2 / 2 and of
    H. Locating X by the first column adds `origin_effect` times the last to the noise, and
    locating it by the second subtracts as much. The sample's `origin_error` moves the whole
    estimate, and no weighting of the frequencies can reduce it, so the whitening leaves it out.
    """

    frequencies: Array
    level_mean: float
    error_cf: Array
    observed: Array
    design: Array
    design_rest: Array
    covariance: Array
    origin_effect: Array
    origin_error: float
    whitener: Array
    degrees_of_freedom: float

    @staticmethod
    @computed_once
    def from_sample(sample: Sample, frequencies: Array) -> "LinearProblem":
        """The problem at the leading `frequencies` where the errors' transform is measurable."""
        refinement = int(np.ceil(frequencies[0] / STEP - 1e-9))
        grid = even_grid(frequencies[-1], frequencies.size * refinement)
        centred = sample.rescaled(sample.means, 1.0)
        values, relative_influence = error_transform(centred, grid, at_least=refinement)
        kept = slice(refinement - 1, values.size, refinement)
        t = grid[kept]
        level = (centred.first + centred.second) / 2
        level_transform = centred.transforms(t, level, [1.0])[0]

        def influences(first: Array, second: Array) -> Array:
            level, half_gap = (first + second) / 2, (first - second) / 2
            relative = relative_influence(level, half_gap)[kept]
            noise = waves(t, level) - level_transform[:, None] * relative
            return np.vstack([noise.real, noise.imag, level, first * second / 2, half_gap])

        covariance = centred.mean_and_covariance(influences)[1]
        # Where there are no observations the estimated variance is zero. We add that of a few
        # pseudo-observations for each sd of X, so that the band is not too narrow there.
        noisy = np.arange(2 * t.size)
        covariance[noisy, noisy] += _PSEUDO_OBSERVATIONS * np.pi / t[0] / sample.size**2
        origin_effect = _stacked(1j * t * level_transform)
        # The same for either choice of origin, so that swapping the columns changes nothing.
        noise = covariance[:-3, :-3] + covariance[-1, -1] * np.outer(origin_effect, origin_effect)
        loaded = noise + np.diag(_DIAGONAL_LOADING * np.abs(np.diag(noise)))
        whitener = solve_triangular(cholesky(loaded, lower=True), np.eye(len(noise)), lower=True)

        rows = smoothness.fourier_rows(*t)
        error_cf = values[kept] * np.exp(-1j * t * sample.means[0])
        return LinearProblem(
            frequencies=t,
            level_mean=float(sample.means.mean()),
            error_cf=error_cf,
            observed=_stacked(level_transform),
            design=_stacked(error_cf[:, None] * (rows[:, 0] + 1j * rows[:, 1])),
            design_rest=np.tile(np.abs(error_cf), 2) * smoothness.VALUE_REST,
            covariance=covariance,
            origin_effect=origin_effect,
            origin_error=sample.origin_error,
            whitener=whitener,
            degrees_of_freedom=max(1.0, float(np.sum((whitener @ noise) * whitener))),
        )

    def design_tails(self, q: int) -> Array:
        """How far degrees past q, of unit length, can move each observation."""
        return np.hypot(np.linalg.norm(self.design[:, q + 1 :], axis=1), self.design_rest)


def linear_problem(sample: Sample) -> LinearProblem:
    """The problem at every frequency that the sample resolves."""
    return LinearProblem.from_sample(sample, even_grid(highest_resolved(sample)))


def error_transform(centred: Sample, grid: Array, at_least: int = 1) -> tuple[Array, Features]:
    """φ_E on the start of an even `grid`, up to where φ_H is lost in noise.

    With it comes each point's influence on log φ_E, up to a constant and with the origin left out,
    as a function of its W and H.
    """
    level, half_gap = (centred.first + centred.second) / 2, (centred.first - centred.second) / 2
    sums = centred.transforms(grid, half_gap, [1.0, level, half_gap, level * half_gap])
    # A sharp turn means that a zero of φ_H lies between two frequencies.
    turned = (sums[0] * np.conj(np.append(1, sums[0, :-1]))).real <= 0
    lost = turned | (np.abs(sums[0]) < _NOISE_FLOOR / np.sqrt(centred.size))
    count = max(at_least, int(np.argmax(lost)) if lost.any() else grid.size)
    gap_transform = np.where(np.abs(sums[0, :count]) > 1e-12, sums[0, :count], 1e-12)
    ratio, gap_mean, product_mean = sums[1:, :count] / gap_transform
    # The trapezoid rule with its end correction; Re r is even, so it is flat at zero.
    ratio_slope = (1j * (product_mean - ratio * gap_mean)).real
    phase = _running_integral(ratio.real, grid[0]) - grid[0] ** 2 / 12 * ratio_slope

    def influence(level: Array, half_gap: Array) -> Array:
        scaled = waves(grid[:count], half_gap) / gap_transform[:, None]
        slope = level * (scaled.real - 1) - (ratio[:, None] * scaled).real
        scaled.imag = _running_integral(slope, grid[0])
        return scaled

    return np.abs(gap_transform) * np.exp(1j * phase), influence


def _running_integral(values: Array, step: float) -> Array:
    """Trapezoid sums along the first axis, of a function that is zero at the origin."""
    return step * (np.cumsum(values, axis=0) - values / 2)


def _stacked(values: Array) -> Array:
    return np.concatenate([values.real, values.imag])

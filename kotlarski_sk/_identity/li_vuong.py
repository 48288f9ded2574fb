"""The estimator of Li and Vuong (1998): Kotlarski's identity with sample means, and a kernel.

For two sums that share one term, A = S + U and B = S + V, with E U = 0,

    log φ_S(t) = ∫₀ᵗ i E[A exp(iτB)] / E[exp(iτB)] dτ.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid, trapezoid

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._identity.frequencies import informative_reach
from kotlarski_sk._identity.kernels import DEFAULT_KERNEL, KERNELS, Kernel
from kotlarski_sk._memo import computed_once

_STEPS = 400  # of every integral over frequencies
_KERNEL_WIDTH = np.sqrt(6.0)  # in bandwidths: the sd of the second-order kernel, the wider one
_BLOCK = 4096


def integrate_identity(t: Array, weighted: Array, plain: Array, floor: float) -> Array:
    """φ_S on a grid from zero, given E[A exp(itB)] and E[exp(itB)] along the last axis.

    Where the denominator is under `floor` the integrand is shrunk toward zero, so that it stays
    bounded, and the modulus is kept to one at most.
    """
    slope = 1j * weighted * np.conj(plain) / np.maximum(np.abs(plain), floor) ** 2
    exponent = cumulative_trapezoid(slope, t, initial=0)
    return np.exp(np.minimum(exponent.real, 0) + 1j * exponent.imag)


def _integrate_across_zeros(
    t: Array, first: Array, second: Array, plain: Array, floor: float
) -> Array:
    """`integrate_identity`, given E[B exp(itB)] as well, so that φ_S may change sign.

    At a zero of φ_S the integrand has a pole, and shrinking it would lose the sign. The pole
    belongs to (log φ_B)', which integrates exactly, and what is left is regular. So each step
    takes that part out if this leaves the smaller numerator.
    """
    plain = np.where(np.abs(plain) > 1e-12, plain, 1e-12)
    numerators = np.stack([first, first - second])
    slopes = 1j * numerators * np.conj(plain) / np.maximum(np.abs(plain), floor) ** 2
    steps = np.diff(t) * (slopes[:, :-1] + slopes[:, 1:]) / 2
    whole, rest = np.abs(numerators[:, :-1]) + np.abs(numerators[:, 1:])
    chosen = np.where(rest < whole, steps[1] + np.log(plain[1:] / plain[:-1]), steps[0])
    exponent = np.append(0, np.cumsum(chosen))
    return np.exp(np.minimum(exponent.real, 0) + 1j * exponent.imag)


def invert_transform(t: Array, values: Array, x: Array) -> Array:
    """(1/2π) ∫ exp(-itx) φ(t) dt, from φ on an even grid from zero along the last axis."""
    weighted = values * (t[1] / np.pi)
    weighted[..., [0, -1]] /= 2
    blocks = np.split(x, np.arange(_BLOCK, x.size, _BLOCK))
    parts = [(weighted @ np.exp(-1j * np.outer(t, block))).real for block in blocks]
    return np.concatenate(parts, axis=-1)


def transform_derivatives(sample: Sample, t: Array) -> Array:
    """φ_X and its first four derivatives, (5, t.size), on an even grid from zero."""
    powers = [(1j * sample.second) ** order for order in range(4)]
    factors = powers + [1j * sample.first * power for power in powers]
    plain, weighted = sample.transforms(t, sample.second, factors).reshape(2, 4, -1)
    base = np.where(np.abs(plain[0]) > 1e-12, plain[0], 1e-12)
    # Leibniz's rule on φ_Y2 · (log φ_X)' = i E[Y1 exp(itY2)], solved order by order.
    d1 = weighted[0] / base
    d2 = (weighted[1] - plain[1] * d1) / base
    d3 = (weighted[2] - 2 * plain[1] * d2 - plain[2] * d1) / base
    d4 = (weighted[3] - 3 * plain[1] * d3 - 3 * plain[2] * d2 - plain[3] * d1) / base
    ratios = [
        np.ones_like(d1),
        d1,
        d1**2 + d2,
        d1**3 + 3 * d1 * d2 + d3,
        d1**4 + 6 * d1**2 * d2 + 4 * d1 * d3 + 3 * d2**2 + d4,
    ]
    return integrate_identity(t, weighted[0] / 1j, base, 1e-12) * np.array(ratios)


@computed_once
def plug_in_smoothness(sample: Sample, highest: float) -> float:
    """M by Parseval's identity on |t| ≤ `highest`. x² - d²/dx² keeps its form in t.

    This is the norm itself. The paper prints an upper bound, by the triangle inequality, on that of
    a different operator.
    """
    t = np.linspace(0, highest, _STEPS + 1)
    phi = transform_derivatives(sample, t)
    image = phi[4] - 2 * t**2 * phi[2] - 4 * t * phi[1] + (t**4 - 2) * phi[0]
    return float(trapezoid(np.abs(image) ** 2, t) / np.pi)


@dataclass(frozen=True)
class Component:
    """One term of the model, as loc + scale · S, with φ_S up to where the data reach."""

    loc: float
    scale: float
    t: Array
    transform: Array
    kernel: Kernel
    bandwidth: float  # in units of `scale`

    @classmethod
    def estimate(
        cls, pair: Sample, loc: float, kernel: Kernel, bandwidth: float | None, first_error: bool
    ) -> "Component":
        """The term that the two measurements of `pair` share.

        The variance term of the AMISE divides by the transform of the first measurement's own
        error if `first_error`, as in the paper, and else by that of the second's.
        """
        scale = float(np.sqrt(pair.covariance[1, 1]) or np.sqrt(pair.covariance[0, 0]) or 1)
        unit = pair.rescaled(pair.means, scale)
        t = np.linspace(0, informative_reach(unit), _STEPS + 1)
        plain, first, second = unit.transforms(t, unit.second, [1.0, unit.first, unit.second])
        transform = _integrate_across_zeros(t, first, second, plain, unit.size**-0.5)
        if bandwidth is not None:
            return cls(loc, scale, t, transform, kernel, bandwidth / scale)
        measured = unit.transforms(t, unit.first, [1.0])[0] if first_error else plain
        best = _best_bandwidth(kernel, t, transform, measured, unit.size)
        return cls(loc, scale, t, transform, kernel, best)

    def characteristic_function(self, t: Array) -> Array:
        """In the data's units; zero beyond the data's reach."""
        value = np.interp(np.abs(t) * self.scale, self.t, self.transform, right=0)
        return np.where(t < 0, np.conj(value), value) * np.exp(1j * t * self.loc)

    def raw_density(self, x: Array) -> Array:
        """The kernel estimate in the data's units, which may be negative."""
        t = np.linspace(0, min(self.t[-1], 1 / self.bandwidth), _STEPS + 1)
        smoothed = np.interp(t, self.t, self.transform) * self.kernel.transform(t * self.bandwidth)
        z = (x - self.loc) / self.scale
        # The sum repeats itself with period 2π / step, and the integral does not.
        near = np.abs(z) < np.pi / t[1] / 2
        density = np.where(np.isnan(z), np.nan, 0.0)
        density[near] = invert_transform(t, smoothed, z[near]) / self.scale
        return density

    def grid(self) -> Array:
        """Points, in the data's units, that span and resolve the estimate."""
        half_width = 12 * max(1, _KERNEL_WIDTH * self.bandwidth)
        return self.loc + self.scale * np.linspace(-half_width, half_width, 2401)

    @cached_property
    def density(self) -> Density:
        """The kernel estimate, made non-negative and of mass one."""
        grid = self.grid()
        return Density.nearest(grid, self.raw_density(grid))


def latent_component(
    sample: Sample, bandwidth: float | None, kernel: str = DEFAULT_KERNEL
) -> Component:
    """X, the term that the two measurements share."""
    return Component.estimate(sample, float(sample.means[0]), KERNELS[kernel], bandwidth, True)


def components(
    sample: Sample, bandwidth: float | None, kernel: str = DEFAULT_KERNEL
) -> dict[str, Component]:
    """X, U1 and U2. An error is the term that its measurement shares with Y1 - Y2.

    The paper divides φ_Y1 by φ_X instead, which estimates the same thing and is lost as soon as
    φ_X is small. A given `bandwidth` is for X; the errors always get their own.
    """
    gap = sample.first - sample.second
    offset = float(sample.means[1] - sample.means[0])
    return {
        "X": latent_component(sample, bandwidth, kernel),
        "U1": Component.estimate(replace(sample, second=gap), 0.0, KERNELS[kernel], None, False),
        "U2": Component.estimate(
            replace(sample, first=sample.second, second=-gap), offset, KERNELS[kernel], None, False
        ),
    }


def integrated_variance(kernel: Kernel, h: Array, t: Array, error_cf: Array, size: float) -> Array:
    """(1/2πn) ∫ |φ_K(th) / φ_U(t)|² dt for each h, with |φ_U| = `error_cf` for t ≥ 0."""
    return trapezoid((kernel.transform(np.outer(h, t)) / error_cf) ** 2, t) / (np.pi * size)


def integrated_squared_bias(kernel: Kernel, h: Array, t: Array, transform: Array) -> Array:
    """(1/2π) ∫ |φ(t)|² (1 - φ_K(th))² dt for each h, with φ = `transform` for t ≥ 0.

    The AMISE takes its leading term in h, which is h⁴ μ₂² ∫f''² / 4. That term is zero for a
    flat-top kernel, which gets the whole integral instead.
    """
    power = np.abs(transform) ** 2
    if kernel.second_moment:
        roughness = trapezoid(t**4 * power, t) / np.pi
        return h**4 * kernel.second_moment**2 * roughness / 4
    return trapezoid(power * (1 - kernel.transform(np.outer(h, t))) ** 2, t) / np.pi


def _best_bandwidth(
    kernel: Kernel, t: Array, transform: Array, measured: Array, size: float
) -> float:
    known = np.clip(np.abs(measured) / np.maximum(np.abs(transform), 1e-12), 1e-3, 1)
    # Past the data's reach the error's transform is continued as a normal one, matched well
    # inside the reach, where it is still measured precisely.
    anchor = 3 * _STEPS // 4
    wide = np.linspace(0, 4 * t[-1], _STEPS + 1)
    continued = np.exp(np.maximum(np.log(known[anchor]) * (wide / t[anchor]) ** 2, -50))
    error_cf = np.where(wide <= t[anchor], np.interp(wide, t, known), continued)
    h = 1 / np.geomspace(wide[-1] / 64, wide[-1], 300)
    variance = integrated_variance(kernel, h, wide, error_cf, size)
    return float(h[np.argmin(variance + integrated_squared_bias(kernel, h, t, transform))])

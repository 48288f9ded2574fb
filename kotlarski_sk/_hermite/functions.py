"""Hermite functions, their Fourier transforms and their integrals.

Every function returns one row a point and one column a degree, from 0 to `q`.
"""

import numpy as np
from scipy.special import ndtr

from kotlarski_sk._arrays import Array

CRAMER_BOUND = 1.086435 * np.pi**-0.25
"""No Hermite function exceeds this in absolute value (Abramowitz and Stegun, 22.14.17)."""

ROOT_TWO_PI = float(np.sqrt(2 * np.pi))

_UNDERFLOW_RADIUS = 36.0  # exp(-x²/2) is a normal float up to here
_ZERO_RADIUS = 1e4  # every degree in use has underflowed long before
_RESCALE_EVERY = 16


def hermite_functions(x: Array, q: int) -> Array:
    """Values ψ_j(x), by the three-term recurrence (DLMF 18.9.1).

    Far out ψ_0 underflows while high degrees do not, so there the recurrence runs on a
    mantissa and keeps the power of two aside.
    """
    x = np.clip(np.asarray(x, dtype=float), -_ZERO_RADIUS, _ZERO_RADIUS)
    far = np.abs(x) > _UNDERFLOW_RADIUS
    rescale = bool(far.any())
    exponent = np.where(far, -0.5 * x * x / np.log(2), 0).astype(np.int32)
    previous = np.zeros_like(x)
    current = np.pi**-0.25 * np.exp(-0.5 * x * x - exponent * np.log(2))
    values = np.empty((q + 1, x.size))
    for j in range(q + 1):
        values[j] = np.ldexp(current, exponent) if rescale else current
        following = (2 / (j + 1)) ** 0.5 * x * current - (j / (j + 1)) ** 0.5 * previous
        previous, current = current, following
        if rescale and j % _RESCALE_EVERY == 0:
            shift = np.frexp(np.maximum(np.abs(previous), np.abs(current)))[1] * far
            previous, current = np.ldexp(previous, -shift), np.ldexp(current, -shift)
            exponent = exponent + shift
    return values.T


def fourier_transforms(t: Array, q: int) -> tuple[Array, Array]:
    """Transforms φ_j(t) = i^j √(2π) ψ_j(t), and their derivatives in t."""
    values = hermite_functions(t, q + 1)
    degree = np.arange(q + 1)
    slopes = -np.sqrt((degree + 1) / 2) * values[:, 1:]
    slopes[:, 1:] += np.sqrt(degree[1:] / 2) * values[:, :q]
    factor = ROOT_TWO_PI * np.array([1, 1j, -1, -1j])[degree % 4]
    return factor * values[:, :-1], factor * slopes


def hermite_integrals(x: Array, q: int) -> Array:
    """Integrals of ψ_j from -inf to x. Infinite x is allowed."""
    values = hermite_functions(x, q).T
    integrals = np.empty_like(values)
    integrals[0] = np.pi**-0.25 * ROOT_TWO_PI * ndtr(x)
    for j in range(q):
        below = (j / (j + 1)) ** 0.5 * integrals[j - 1] if j else 0.0
        integrals[j + 1] = below - (2 / (j + 1)) ** 0.5 * values[j]
    return integrals.T


def shift_and_stretch(theta: Array) -> tuple[Array, Array]:
    """Coefficients of f' and (x f)', which a change of origin and of unit add to f."""
    root = np.sqrt(np.arange(1, theta.size) / 2)

    def ladder(values: Array, sign: float) -> Array:
        return np.append(root * values[1:], 0) + sign * np.append(0, root * values[:-1])

    return ladder(theta, -1), ladder(ladder(theta, 1), -1)

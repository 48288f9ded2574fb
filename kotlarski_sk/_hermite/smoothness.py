"""The smoothness class Σ (2j+1)⁴ θ_j² ≤ M, and what it bounds.

The package computes in the coefficients v_j = (2j+1)² θ_j, in which the class is the ball
‖v‖ ≤ √M. A linear functional of the density is then a vector, and its largest value over
the class is √M times its length. All bounds here are for M = 1.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import factorial

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._hermite.functions import (
    CRAMER_BOUND,
    ROOT_TWO_PI,
    fourier_transforms,
    hermite_functions,
    hermite_integrals,
)

NORMAL_SMOOTHNESS = float(1 / (2 * np.sqrt(np.pi)))
"""M of the standard normal density. No density is more than 1% smoother."""

_FAR_DEGREE = 1000  # tails are summed to here; an inequality covers the rest
_FAR_HEIGHT = 0.4  # for large x, Mehler's integral tends to (5/32) x⁻⁷, and √(5/32) = 0.395
_ROUNDING = 1e-14  # relative error allowed for in the Mehler integral


@dataclass(frozen=True)
class Functionals:
    """Linear functionals: coefficients up to degree q, and the length of the rest."""

    head: Array
    tail: Array

    def rows(self) -> Array:
        """Rows that bound the functionals from above, acting on (v_0, …, v_q, ‖v_tail‖)."""
        return np.column_stack([self.head, self.tail])

    def __neg__(self) -> "Functionals":
        return Functionals(-self.head, self.tail)

    def __getitem__(self, index: Array | slice) -> "Functionals":
        return Functionals(self.head[index], self.tail[index])


def decay(q: int) -> Array:
    """The factors (2j+1)⁻² that turn v into θ."""
    return (2.0 * np.arange(q + 1) + 1) ** -2


def _remainder(power: float) -> float:
    """An upper bound on the sum of (2j+1)^-power over the degrees that are never summed."""
    return float((2 * _FAR_DEGREE + 1) ** (1 - power) / (2 * (power - 1)))


def spectral_sum(x: Array, power: int) -> Array:
    """Σ_j ψ_j(x)² / (2j+1)^power over all j, as an integral of Mehler's kernel (DLMF 18.18.28)."""
    step = 0.2
    s = np.exp(step * np.arange(-180, 21))  # a float `arange` would drift off this step
    weights = step * s**power / np.sqrt(2 * np.pi * np.sinh(2 * s)) / factorial(power - 1)
    return np.exp(-np.outer(np.square(x), np.tanh(s))) @ weights


def envelope(x: Array) -> Array:
    """The largest |f(x)| in the class. It falls with |x|."""
    return np.sqrt(spectral_sum(x, 4))


def far_envelope(x: Array) -> Array:
    """A bound on `envelope` that is cheap, and tight for |x| beyond about 8."""
    return _FAR_HEIGHT * np.abs(x) ** -3.5


def far_mass(x: Array) -> Array:
    """The largest mass on one side beyond |x|, for |x| beyond about 8."""
    return _FAR_HEIGHT / 2.5 * np.abs(x) ** -2.5


def curvature_envelope(x: Array) -> Array:
    """The largest |f''(x)| in the class, from ψ_j'' = (x² - 2j - 1) ψ_j."""
    return np.sqrt(x**4 * spectral_sum(x, 4) - 2 * x**2 * spectral_sum(x, 3) + spectral_sum(x, 2))


def density_functionals(x: Array, q: int) -> Functionals:
    """The values f(x)."""
    head = hermite_functions(x, q) * decay(q)
    tail = spectral_sum(x, 4) * (1 + _ROUNDING) - np.square(head).sum(axis=1)
    return Functionals(head, np.sqrt(np.maximum(tail, 0)))


def interval_functionals(start: Array, stop: Array, q: int) -> Functionals:
    """The probabilities of the intervals from `start` to `stop`."""
    rows = hermite_integrals(stop, _FAR_DEGREE)
    if not np.isneginf(start).all():
        rows -= hermite_integrals(start, _FAR_DEGREE)
    rows *= decay(_FAR_DEGREE)
    # Cauchy-Schwarz against a Cauchy weight gives (∫|ψ_j|)² ≤ π √2 √(2j+1).
    rest = np.pi * np.sqrt(2) * _remainder(3.5)
    tail = np.sqrt(np.square(rows[:, q + 1 :]).sum(axis=1) + rest)
    return Functionals(rows[:, : q + 1].copy(), tail)


VALUE_REST, SLOPE_REST = (ROOT_TWO_PI * CRAMER_BOUND * _remainder(p) ** 0.5 for p in (4, 3))
"""Bounds on what the degrees that are never summed add to |φ| and |φ'|."""


@lru_cache(maxsize=16)
def fourier_rows(*frequencies: float) -> Array:
    """Re φ, Im φ, Re φ' and Im φ' as functionals, of shape (frequencies, 4, degrees)."""
    values, slopes = fourier_transforms(np.array(frequencies), _FAR_DEGREE)
    return np.stack([values.real, values.imag, slopes.real, slopes.imag], 1) * decay(_FAR_DEGREE)


@lru_cache(maxsize=1)
def mass_row() -> Array:
    """The total mass φ(0) as a functional, for all degrees that are summed."""
    return fourier_transforms(np.zeros(1), _FAR_DEGREE)[0][0].real * decay(_FAR_DEGREE)


def mass_functional(q: int) -> Functionals:
    """The total mass."""
    row = mass_row()
    tail = np.hypot(np.linalg.norm(row[q + 1 :]), VALUE_REST)
    return Functionals(row[None, : q + 1], np.array([tail]))

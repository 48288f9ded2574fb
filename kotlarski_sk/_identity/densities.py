"""Turning a curve into a density: not negative, and of mass one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.optimize import brentq

from kotlarski_sk._arrays import Array, Bounds


@dataclass(frozen=True)
class Density:
    """Straight lines through (x, values), and zero outside."""

    x: Array
    values: Array

    @classmethod
    def nearest(cls, x: Array, curve: Array, within: Bounds | None = None) -> "Density":
        """The density made by lowering `curve` and cutting it at zero, or by scaling it up.

        Lowering gives the nearest density in L². The result stays `within` bounds that have
        room for it.
        """
        curve = np.maximum(curve, 0)
        curve[[0, -1]] = 0
        lower, upper = (0.0, np.inf) if within is None else within

        def moved(amount: float) -> Array:
            free = curve - amount * curve.max() if amount > 0 else curve * (1 - amount)
            return np.clip(free, lower, upper)

        def excess(amount: float) -> float:
            return float(trapezoid(moved(amount), x)) - 1

        if excess(1) < 0 < excess(-100):
            curve = moved(brentq(excess, -100, 1))
        elif within is not None and excess(-100) <= 0 and 1 < trapezoid(upper, x) < np.inf:
            # The curve is zero where the bounds have the room, so no scaling reaches it.
            room = upper - moved(-100)
            curve = moved(-100) - room * excess(-100) / trapezoid(room, x)
        elif within is not None:
            return cls.nearest(x, curve)
        return cls(x, curve / trapezoid(curve, x))

    def __call__(self, x: Array) -> Array:
        return np.interp(x, self.x, self.values, left=0, right=0)

    @cached_property
    def _cumulative(self) -> Array:
        masses = cumulative_trapezoid(self.values, self.x, initial=0)
        return masses / masses[-1]

    def cdf(self, x: Array) -> Array:
        """The exact integral of the straight lines."""
        x = np.clip(x, self.x[0], self.x[-1])
        cell = np.searchsorted(self.x, x, side="right") - 1
        within = (x - self.x[cell]) * (self.values[cell] + self(x)) / 2
        return np.minimum(self._cumulative[cell] + within, 1)

    def quantile(self, p: Array) -> Array:
        """The first point where `cdf` reaches p; for p = 0, where it starts to rise."""
        after = np.searchsorted(self._cumulative, np.maximum(p, np.finfo(float).tiny))
        cell = np.minimum(after, self.x.size - 1) - 1
        height, width = self.values[cell], np.diff(self.x)[cell]
        slope, rest = np.diff(self.values)[cell] / width, p - self._cumulative[cell]
        # The root of height · d + slope · d² / 2 = rest, in a form that allows a slope of zero.
        heights = height + np.sqrt(np.maximum(height**2 + 2 * slope * rest, 0))
        return self.x[cell] + np.minimum(2 * rest / np.where(heights > 0, heights, 1), width)

"""Bounds on a distribution function that assume nothing about where its far tails lie."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._hermite.grid_band import crossing


@dataclass(frozen=True)
class CdfTable:
    """Rising bounds at the `nodes`, joined by straight lines. Mass past them may be anywhere."""

    nodes: Array
    lower: Array
    upper: Array

    @classmethod
    def widened(cls, nodes: Array, lower: Array, upper: Array) -> "CdfTable":
        """Made monotone by widening, for bounds that are noisy and hold at no node for sure."""
        lower, upper = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper)
        return cls(nodes, np.clip(lower, 0, 1), np.clip(upper, 0, 1))

    def within(self, other: "CdfTable") -> "CdfTable":
        """Cut to other bounds at the same nodes."""
        lower, upper = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
        return CdfTable(self.nodes, np.minimum(lower, upper), np.maximum(lower, upper))

    def __call__(self, x: Array) -> Bounds:
        lower = np.interp(x, self.nodes, self.lower, left=0)
        upper = np.interp(x, self.nodes, self.upper, right=1)
        return np.where(x == np.inf, 1, lower), np.where(x == -np.inf, 0, upper)

    def quantiles(self, p: Array) -> Bounds:
        """Where each bound reaches p; infinite if it never does."""
        lower = np.where(p <= self.upper[0], -np.inf, crossing(self.nodes, self.upper, p, "left"))
        upper = np.where(p >= self.lower[-1], np.inf, crossing(self.nodes, self.lower, p, "right"))
        return lower, upper

    def cut(self, bounds: Bounds, ends: Array) -> Bounds:
        """`bounds` on the probabilities between two rows of `ends`, cut to those implied here."""
        lower, upper = self(ends)
        least, most = lower[1] - upper[0], upper[1] - lower[0]
        apart = (bounds[0] > most) | (bounds[1] < least)
        return (
            np.where(apart, least, np.maximum(bounds[0], least)),
            np.where(apart, most, np.minimum(bounds[1], most)),
        )

"""Multipliers that make a band of a biased Gaussian estimate simultaneous, by Rice's formula.

The error along a curve is Z(x) + b(x)·u, with Z Gaussian and one unknown u in the unit ball.
The band is ±(c(x) sd(x) + ‖b(x)‖). The chance of leaving it is at most half the expected number
of crossings of its edges, plus the chance of starting or ending outside. A bias that brings one
edge near takes the other far away, which the count takes into account. The expected
number of crossings is from Rice (1945).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._hermite.functions import ROOT_TWO_PI

_ALIGNMENTS = np.cos(np.linspace(0, np.pi / 2, 9) ** 2 * 2 / np.pi)[:, None]  # dense near one
_NEGLIGIBLE_LIFT = 30.0  # e^-15 of the crossing rate
_LEVEL_TOLERANCE = 1e-3  # relative
_TAIL_LIFT = 4.0  # growth of c² as log sd falls; the mean width is flat from 2 to 6


@dataclass(frozen=True)
class Curve:
    """A curve of vectors: their lengths, and the angle between each and the next."""

    lengths: Array
    angles: Array

    @classmethod
    def through(cls, vectors: Array) -> "Curve":
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors)) + 1e-150
        cosines = np.einsum("ij,ij->i", vectors[:-1], vectors[1:]) / lengths[:-1] / lengths[1:]
        return cls(lengths, np.arccos(np.clip(cosines, -1, 1)))


def simultaneous_multipliers(noise: Curve, bias: Curve, alpha: float) -> Array:
    """c(x) at each node, such that the band fails with probability at most alpha.

    c(x)² rises with -log sd(x): most of alpha goes to where the band is wide, and the least to
    the thin tails, where the normal approximation is poorest.
    """
    lift = _TAIL_LIFT * np.log(noise.lengths.max() / noise.lengths)
    matters = np.flatnonzero(lift < _NEGLIGIBLE_LIFT)
    nodes = slice(matters[0], matters[-1] + 1)
    cells = slice(matters[0], matters[-1])
    ratio = bias.lengths[nodes] / noise.lengths[nodes]
    roughness = 2 / np.pi * noise.angles[cells] ** 2
    middle_ratio = np.minimum(ratio[:-1], ratio[1:])
    turning = middle_ratio * bias.angles[cells] * np.sqrt(1 - _ALIGNMENTS**2)

    distances = np.stack([1 - _ALIGNMENTS, 1 + _ALIGNMENTS])  # to the near and the far edge
    offsets, drifts = middle_ratio * distances, np.diff(ratio) * distances

    def failure_bound(c: Array) -> float:
        # exp is slow to underflow. The cap is too high for any slope to make up for it.
        squares = np.minimum(((c[:-1] + c[1:]) / 2 + offsets) ** 2, 1200)
        climb = np.abs(np.diff(c) + drifts) + turning
        crossings = (np.exp(-squares / 2) * np.sqrt(roughness + climb**2)).sum(axis=0) / ROOT_TWO_PI
        return float(crossings.max(axis=0).sum() / 2 + ndtr(-c[0]) + ndtr(-c[-1]))

    # The bound is nearly ∝ exp(-c²/2), so this iteration settles in two or three steps. A step
    # can overshoot, so only a value that was itself seen to pass is returned.
    least = ndtri(alpha / 2) ** 2
    square, passed = least + 3, np.inf
    for _ in range(20):
        excess = np.log(failure_bound(np.sqrt(square + lift[nodes])) / alpha + 1e-300)
        if excess <= 0:
            passed = min(passed, square)
            if excess > -2 * _LEVEL_TOLERANCE or square == least:
                break
        square = max(least, square + 2 * (excess + _LEVEL_TOLERANCE))
    return np.sqrt(passed + lift)

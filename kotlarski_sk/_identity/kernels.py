"""The kernels of the Li–Vuong estimate, each given by its Fourier transform on [-1, 1]."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array

DEFAULT_KERNEL = "second_order"

_FLAT_PART = 0.05  # c in the formula of McMurry and Politis, whose b is one here


class Kernel(NamedTuple):
    """A kernel's transform, and its second moment μ₂: minus the transform's curvature at zero."""

    transform: Callable[[Array], Array]
    second_moment: float


def _second_order(t: Array) -> Array:
    """(1 - t²)³, the usual kernel of deconvolution."""
    return np.maximum(1 - t * t, 0) ** 3


def _flat_top(t: Array) -> Array:
    """exp(-exp(-1/(|t| - c)²) / (1 - |t|)²), and one up to c (McMurry and Politis, 2004)."""
    size = np.clip(np.abs(t), _FLAT_PART, 1)
    with np.errstate(divide="ignore"):  # at both ends, infinity gives the right limit
        return np.exp(-np.exp(-1 / (size - _FLAT_PART) ** 2) / (1 - size) ** 2)


KERNELS = {DEFAULT_KERNEL: Kernel(_second_order, 6.0), "flat_top": Kernel(_flat_top, 0.0)}

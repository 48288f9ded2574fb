"""Narrow bumps and dips that the data show plainly, and that the priors smooth away."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._methods.adaptive.modes import Modes
from kotlarski_sk._methods.adaptive.prior import NODES, WIDTHS

_SDS = np.array([0.55, 1.1])  # of the bumps that are tried, as shares of the resolution
_SURROUND = 2.5  # a bump takes its mass from a region this many times as wide
_CHANCE, _PLAIN = 2.5, 3.5  # standard errors
_ENLARGEMENT = 1.3  # the fit has absorbed a part of the bump


def overlooked(modes: Modes, masses: Array, resolution: float) -> Array:
    """How far below and above the density with these `masses` such features reach, at `NODES`.

    Each bump is fitted to the residuals by least squares, and counts if it is beyond chance.
    """
    sds = resolution * np.multiply.outer([1, _SURROUND], _SDS)[..., None, None]
    kernels = np.exp(-np.minimum(((NODES - NODES[::2, None]) / sds) ** 2 / 2, 50))
    narrow, wide = kernels / (kernels @ WIDTHS)[..., None]
    bumps = (narrow - wide).reshape(-1, NODES.size)
    operator = modes.fits.operator
    effects = (bumps * WIDTHS) @ operator.T
    lengths = np.linalg.norm(effects, axis=1) + 1e-9
    scores = effects @ (modes.fits.target[0] - operator @ masses) / lengths
    counted = np.interp(np.abs(scores) / np.sqrt(max(modes.variance, 1)), [_CHANCE, _PLAIN], [0, 1])
    found = (_ENLARGEMENT * counted * scores / lengths)[:, None] * bumps
    return np.array([-found.min(axis=0, initial=0), found.max(axis=0, initial=0)])

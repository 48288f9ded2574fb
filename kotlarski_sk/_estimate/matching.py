"""Giving a density a stated mean and sd."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import softmax

from kotlarski_sk._arrays import Array
from kotlarski_sk._estimate.scores import LEVELS
from kotlarski_sk._identity.densities import Density

_PENALTY = 0.02  # a tilt by one in a standardised moment is as bad as missing that moment by this


def tilted(density: Density, mean: float, sd: float) -> Density:
    """The density times exp(a x + b x²), which is the least change that gives those moments.

    Unlike moving and stretching it leaves an edge where it is, and lets a tail take up the variance
    that a few extreme rows bring. The tilt stays mild, so the moments may be missed.
    """
    z, masses = (density.x - mean) / sd, _masses(density)
    near = np.clip(z, *(density.quantile(LEVELS[[0, -1]]) - mean) / sd)
    terms, moments = np.stack([near, near**2]), np.stack([z, (z**2 - 1) / 2])
    logs = np.log(np.maximum(masses, 1e-300))

    def misses(tilt: Array) -> Array:
        return np.append(moments @ softmax(logs + tilt @ terms), _PENALTY * tilt)

    def slopes(tilt: Array) -> Array:
        shares = softmax(logs + tilt @ terms)
        return np.vstack([moments * shares @ (terms.T - terms @ shares), _PENALTY * np.eye(2)])

    tilt = least_squares(misses, np.zeros(2), slopes, method="lm", xtol=1e-12, ftol=1e-14).x
    values = softmax(logs + tilt @ terms) / np.maximum(masses, 1e-300) * density.values
    return Density(density.x, values)


def matched(density: Density, mean: float, sd: float) -> Density:
    """Tilted, and then moved and stretched by what the tilt has left."""
    density = tilted(density, mean, sd)
    masses = _masses(density)
    centred = density.x - masses @ density.x
    stretch = sd / np.sqrt(masses @ centred**2)
    return Density(mean + stretch * centred, density.values / stretch)


def _masses(density: Density) -> Array:
    """By the trapezoid rule."""
    widths = np.diff(density.x)
    return density.values * (np.append(widths, 0) + np.append(0, widths)) / 2

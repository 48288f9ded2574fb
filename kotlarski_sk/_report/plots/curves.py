"""Bringing a density that is drawn over a band to the band's scale and kind."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand

Curve = Callable[[Array], Array]


def mapped(density: Curve, fitted: FittedBand) -> Curve:
    """A density on the scale of the fit, in the user's units."""

    def in_users_units(x: Array) -> Array:
        z, jacobian = fitted.as_fitted(x)[0]
        return density(z) * jacobian

    return in_users_units


def integrated(density: Curve, fitted: FittedBand, x: Array) -> Array:
    """The distribution function at `x`, from a grid that is fine near the mean and reaches far."""
    mean, sd = fitted.moments
    grid = mean + sd * np.sinh(np.linspace(-8, 8, 8001))
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(density(grid), posinf=0)
    return np.interp(x, grid, cumulative_trapezoid(heights, grid, initial=0))

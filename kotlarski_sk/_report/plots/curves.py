"""Turning a density that is drawn over a band into a distribution function."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData

Curve = Callable[[Array], Array]


def integrated(density: Curve, data: PreparedData, x: Array) -> Array:
    """The distribution function at `x`, from a grid that is fine near the mean and reaches far."""
    grid = data.centre + data.spread * np.sinh(np.linspace(-8, 8, 8001))
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(density(grid), posinf=0)
    return np.interp(x, grid, cumulative_trapezoid(heights, grid, initial=0))

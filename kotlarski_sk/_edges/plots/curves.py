"""Turning a density that is drawn over a band into a distribution function."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._estimators.study import Study

Curve = Callable[[Array], Array]


def integrated(density: Curve, study: Study, x: Array) -> Array:
    """The distribution function at `x`, from a grid that is fine near the mean and reaches far."""
    grid = study.centre + study.spread * np.sinh(np.linspace(-8, 8, 8001))
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(density(grid), posinf=0)
    return np.interp(x, grid, cumulative_trapezoid(heights, grid, initial=0))

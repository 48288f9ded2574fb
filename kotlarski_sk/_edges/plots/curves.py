"""The curves that are drawn over a band, as densities or as distribution functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.densities import Density
from kotlarski_sk._core.li_vuong import components
from kotlarski_sk._estimators.study import Study
from kotlarski_sk.exceptions import ParameterError

Curve = Callable[[Array], Array]


def li_vuong_density(study: Study) -> Curve:
    """What `LiVuong().fit(Y).pdf` gives, without another pass over the rows."""
    component = components(study.sample, None)["X"]
    grid = component.grid()
    return Density.nearest(grid, component.raw_density(grid))


def given_density(law: Any) -> Curve:
    """A frozen law's density, or the user's function, checked."""
    density = getattr(law, "pdf", law)
    if not callable(density):
        raise ParameterError(
            "true_density must be a density function or a continuous SciPy law such as "
            f"stats.norm(0, 1), not {type(law).__name__}."
        )

    def evaluated(x: Array) -> Array:
        try:
            return np.asarray(density(x), dtype=float).reshape(x.shape)
        except (TypeError, ValueError):  # a function of one number at a time
            return np.array([density(point) for point in x], dtype=float)

    return evaluated


def integrated(density: Curve, study: Study, x: Array) -> Array:
    """The distribution function at `x`, from a grid that is fine near the mean and reaches far."""
    grid = study.centre + study.spread * np.sinh(np.linspace(-8, 8, 8001))
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(density(grid), posinf=0)
    return np.interp(x, grid, cumulative_trapezoid(heights, grid, initial=0))

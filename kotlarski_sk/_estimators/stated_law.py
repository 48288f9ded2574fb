"""A law that a user states, as points and masses."""

from typing import Any

import numpy as np
from scipy.stats import rv_continuous, rv_histogram

from kotlarski_sk._arrays import Array
from kotlarski_sk._identity import density_test
from kotlarski_sk._messages import announce
from kotlarski_sk._parameters import density_function
from kotlarski_sk.exceptions import ParameterError, StandardLawWarning

_MASS_TOLERANCE = 0.01


def discretised(pdf: Any, centre: float, spread: float) -> tuple[Array, Array]:
    """Points and masses that stand for a frozen law or a density function."""
    density = density_function("pdf", pdf)
    quantile = getattr(pdf, "ppf", getattr(pdf, "icdf", None))
    if quantile is not None:
        try:
            low, centre, high = (np.asarray(quantile(p)).item() for p in (0.16, 0.5, 0.84))
        except (TypeError, ValueError) as error:
            raise ParameterError(
                "pdf must be one law, with a number for each of its parameters, such as "
                f"stats.gamma(5). Its quantiles could not be found: {error}"
            ) from error
        spread = (high - low) / 2
    if isinstance(pdf, rv_continuous) and not isinstance(pdf, rv_histogram):
        warning = StandardLawWarning(
            f"The law has no parameters set, so the test is of its standard member, with median "
            f"{centre:.3g}, whatever the data's location and spread. State them, as in "
            "stats.norm(100, 15)."
        )
        announce([warning])
    nodes, weights = density_test.quadrature_nodes()
    x, widths = centre + spread * nodes, spread * weights
    with np.errstate(all="ignore"):
        if quantile is not None:  # differences stay exact where a density is unbounded
            masses = np.maximum(pdf.cdf(x + widths / 2) - pdf.cdf(x - widths / 2), 0)
        else:
            masses = density(x) * widths
    if not (masses >= -1e-12).all() or not abs(masses.sum() - 1) < _MASS_TOLERANCE:
        raise ParameterError(
            f"pdf must be a density in the data's units: never negative or NaN, and of mass one. "
            f"Its mass from {x[0]:.3g} to {x[-1]:.3g} is {masses.sum():.3g}, and its least value "
            f"{np.min(masses / widths):.3g}. Normalise it, or pass a frozen SciPy law."
        )
    return x, masses / masses.sum()

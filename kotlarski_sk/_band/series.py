"""The point estimate as a series of Hermite functions."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._hermite.functions import hermite_functions
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.common.ridge import AMPLE_DEGREE

_NODES = np.linspace(-36, 36, 4609)  # every Hermite function in use dies out within them
_TOLERANCE = 0.008  # of the standardised density
_HIGHEST = 256


def degree(fitted: FittedBand) -> int:
    return _series(fitted).size - 1


def coefficients(fitted: FittedBand) -> Array:
    return _series(fitted).copy()


@computed_once
def _series(fitted: FittedBand) -> Array:
    """The inner products of the estimate with the Hermite functions, in the class's units.

    The estimate does not depend on the band's degree, so the series goes on if it needs more.
    """
    data = fitted.data
    least = int(fitted.result.chosen.q) if fitted.settings.uses_M else AMPLE_DEGREE
    # Unstandardised data may lie between the nodes, and so bring nodes of their own.
    z = np.union1d(_NODES, fitted.in_class_units(data.centre + data.spread * _NODES))
    steps = np.diff(z, prepend=z[0], append=z[-1])
    density = data.scale * fitted.after_power.pdf(data.loc + data.scale * z)
    basis = hermite_functions(z, max(least, _HIGHEST))
    theta = (density * (steps[:-1] + steps[1:]) / 2) @ basis
    errors = np.abs(np.cumsum(basis * theta, axis=1)[:, least:] - density[:, None]).max(axis=0)
    enough = np.append(errors[:-1] * data.spread / data.scale < _TOLERANCE, True)
    return theta[: least + np.argmax(enough) + 1]

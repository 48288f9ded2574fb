"""The point estimate as a series of Hermite functions."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._hermite.functions import hermite_functions
from kotlarski_sk._methods.common.ridge import AMPLE_DEGREE

_NODES = np.linspace(-36, 36, 4609)  # every Hermite function in use dies out within them


def degree(fitted: FittedBand) -> int:
    """That of the band's sieve. The adaptive band has none, and gets an ample one."""
    return int(fitted.result.chosen.q) if fitted.settings.uses_M else AMPLE_DEGREE


def coefficients(fitted: FittedBand) -> Array:
    """The inner products of the estimate with the Hermite functions, in the class's units."""
    data = fitted.data
    # Unstandardised data may lie between the nodes, and so bring nodes of their own.
    z = np.union1d(_NODES, fitted.in_class_units(data.centre + data.spread * _NODES))
    steps = np.diff(z, prepend=z[0], append=z[-1])
    density = data.scale * fitted.after_power.pdf(data.loc + data.scale * z)
    return (density * (steps[:-1] + steps[1:]) / 2) @ hermite_functions(z, degree(fitted))

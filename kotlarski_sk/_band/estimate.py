"""The point estimate in the data's units, before it is held to a band."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.long_run import long_run_map, maps_of_other_powers
from kotlarski_sk._data.prepared import FEW_ZEROS, PreparedData
from kotlarski_sk._estimate.law import law_of
from kotlarski_sk._estimate.matching import tilted
from kotlarski_sk._estimate.moments import mean_and_sd
from kotlarski_sk._estimate.scores import LEVELS
from kotlarski_sk._hermite.functions import ROOT_TWO_PI
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._power.long_run import LongRunMap

_LARGEST_MEAN = 1e100


@dataclass(frozen=True)
class Scale:
    """Between the data's units and the standardised ones in which the law of X is estimated.

    Without the data's `power`, it leads only to the scale of the fit.
    """

    data: PreparedData
    power: float | None

    def measured(self, z: Array) -> Array:
        x = self.data.centre + self.data.spread * z
        return x if self.power is None else long_run_map(self.data, 0.0).mean_at(x)

    def standardised(self, x: Array) -> Array:
        z = x if self.power is None else long_run_map(self.data, 0.0).z_at(x)
        with np.errstate(over="ignore"):
            return (z - self.data.centre) / self.data.spread

    def errors(self, z: Array) -> list[Array]:
        """What the way back from a power adds to the errors of the estimate's quantiles `z`."""
        data = self.data
        if self.power is None:
            return []

        def under(maps: list[LongRunMap]) -> Array:
            low, high = (each.z_at(self.measured(z)) for each in maps)
            return (high - low) / 2 / data.spread

        errors = [under([long_run_map(data, -1.0), long_run_map(data, 1.0)])]
        if others := maps_of_other_powers(data):  # limits, which are about two sd out
            errors.append(under(others) / 2)
        # How far the moments in the data's units moved the estimate shows how wrong the map is.
        errors.append(z - law_of(data).density.quantile(LEVELS))
        return [np.nan_to_num(each, posinf=0, neginf=0) for each in errors]


def scale_of(data: PreparedData) -> Scale | None:
    """The data's, or that of the rows without their power if zeros defeat it; else None."""
    choices = [data, data.measured]
    # The map back gives all units one error law, and so lifts those that are nearly always zero.
    if data.zero_share >= FEW_ZEROS and data.measured:
        choices = [data.measured]
    usable = (each for each in choices if each and each.uninformative_reason is None)
    return next((Scale(each, each.power) for each in usable), None)


def estimate_of(data: PreparedData) -> Density:
    scale = scale_of(data) or Scale(data, data.power)
    density, (mean, sd) = density_on(scale), mean_and_sd(data)
    unknown = data.uninformative_reason or (data.measured or data).uninformative_reason
    return density if scale.power is None or unknown or not sd else tilted(density, mean, sd)


def density_on(scale: Scale) -> Density:
    """Less any mass that a power would put below zero. If the data say nothing, Z is normal."""
    data = scale.data
    law = _placeholder(data) if data.uninformative_reason else law_of(data).density
    z = np.union1d(law.x, GRID)  # a band is straight between the points of the grid
    x, at = np.unique(scale.measured(z), return_index=True)
    kept = (scale.power is None) | ((x > 0) & (x < _LARGEST_MEAN))
    x, z = x[kept], z[at[kept]]
    curve = law(z)
    if scale.power is not None:
        curve *= long_run_map(data, 0.0).jacobian(data.centre + data.spread * z)
    return Density(x, curve / trapezoid(curve, x))


def _placeholder(data: PreparedData) -> Density:
    """A normal law, whose variance is the covariance or, if that is more, its standard error."""
    (first, shared), (_, second) = data.standardised.covariance
    variance = max(shared, np.sqrt(first * second / data.sample.size))
    x = GRID * np.sqrt(variance if 1e-6 < variance < 1 else 1)
    return Density.nearest(x, np.exp(-(GRID**2) / 2) * GRID[-1] / x[-1] / ROOT_TWO_PI)

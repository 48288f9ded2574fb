"""The map from Z, the true value after a power, to T, the unit's long-run mean as measured.

With g the power, T = h(Z) for h(z) = E g⁻¹(z + U1). The mean is taken over a law with the first
four moments of U1, which the data give without deconvolution.
docs/explanation/power.md has more.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._memo import computed_once
from kotlarski_sk._power import box_cox
from kotlarski_sk._power.long_run import LongRunMap

_TABLE = 2 * np.sinh(np.linspace(-4, 4, 4000))  # in sd of Z: fine near the mean, and out to 55
_NORMAL_NODES, _NORMAL_WEIGHTS = hermegauss(5)
# Where the errors are small, their higher cumulants are mostly noise.
_MOST_SKEWNESS, _MOST_KURTOSIS = 3.0, 15.0
_BENT_REACH, _MOST_BEND, _MOST_VARIATION = 3.0, 0.14, 1.0  # they keep the map rising
_DIFFERENCE_STEP = 1e-3  # standard errors


def _map(data: PreparedData, cumulants: Array, power_error: float = 0.0) -> LongRunMap:
    """The map for errors with these cumulants, if the right power is higher by so much."""
    assert data.power is not None
    errors, shares = error_law(cumulants)
    bent, slopes = _reskewed(data, cumulants[0], power_error)
    points = data.centre + data.spread * (bent[:, None] + errors)
    means, log_slopes = box_cox.mean_of_inverses(points, shares, data.power)
    z = data.centre + data.spread * _TABLE
    return LongRunMap(data.power, z, means - z, log_slopes + np.log(slopes))


def _reskewed(data: PreparedData, error_variance: float, power_error: float) -> tuple[Array, Array]:
    """The table's points, moved as a change in the power would move them; and their slopes.

    The mean and variance of T do not depend on the power. Its third cumulant is that shared by Y1²
    and Y2, less the covariance of T with the errors' variance, which goes as T^(2 - 2λ). So its
    skewness rises by 2 · Δλ · (error variance / Var T) · (sd / mean), and Cornish and Fisher's
    (1938) expansion moves the point u by a sixth of that, times u² - 1.
    """
    power = data.power or 0.0
    variation = data.spread / max(
        power * data.centre if power else 1, data.spread / _MOST_VARIATION
    )
    curvature = np.clip(power_error * error_variance * variation / 3, -_MOST_BEND, _MOST_BEND)
    u = _TABLE - (1.5 - power) * variation  # centred where T's mean and variance stay as they are
    near = np.clip(u, -_BENT_REACH, _BENT_REACH)
    return _TABLE + curvature * (near * (2 * u - near) - 1), 1 + 2 * curvature * near


@computed_once
def long_run_map(data: PreparedData, standard_errors: float) -> LongRunMap:
    """The estimated map, or one that is higher at the mean of Z by so many standard errors."""
    assert data.power is not None
    cumulants, covariance = error_cumulants(_first_and_rest(data))
    power = data.power

    def at_mean(cumulants: Array) -> float:
        errors, shares = error_law(cumulants)
        return float(
            box_cox.mean_of_inverses(data.centre + data.spread * errors[None], shares, power)[0][0]
        )

    steps = _DIFFERENCE_STEP * np.sqrt(np.maximum(np.diag(covariance), 1e-12))
    changes = [at_mean(cumulants + step) - at_mean(cumulants - step) for step in np.diag(steps)]
    gradient = np.array(changes) / (2 * steps * data.spread)
    sd = np.sqrt(max(gradient @ covariance @ gradient, 0))
    direction = covariance @ gradient / (sd + 1e-6)  # none if h does not depend on the errors
    return _map(data, cumulants + standard_errors * direction)


@computed_once
def maps_of_other_powers(data: PreparedData) -> list[LongRunMap]:
    """The maps at the limits of what an automatic power may be off by.

    The rule takes skewed errors for a wrong power. Gamma errors, for one, are additive in logs but
    symmetric in cube roots (Wilson and Hilferty, 1931), and move the rule by a third of the errors'
    share of the variance. That much is allowed for on either side.
    """
    if data.power is None or not data.power_was_chosen:
        return []
    cumulants = error_cumulants(_first_and_rest(data))[0]
    doubt = max(cumulants[0], 0) / (1 + max(cumulants[0], 0)) / 3
    limits = np.clip(data.power + doubt * np.array([-1, 1]), 0, 1)
    return [_map(data, cumulants, limit - data.power) for limit in limits]


@computed_once
def _first_and_rest(data: PreparedData) -> Sample:
    """The first column and the mean of the others, in standard units."""
    table, sample = data.table, data.pairs.sample
    if table is not None and sample.first_column is not None:
        sample = table.against_the_rest(0)
    return sample.rescaled(sample.means, data.spread)


@computed_once
def error_cumulants(sample: Sample) -> tuple[Array, Array]:
    """The second, third and fourth cumulants of U1, and their covariance, for a centred sample.

    The k-th is the joint cumulant of Y1 - Y2 with k - 1 copies of Y1, as they share only U1.
    """

    def features(a: Array, b: Array) -> Array:
        d = a - b
        return np.stack([a * d, a * a * d, a**3 * d, a * a, a, d, a**3])

    (ad, aad, aaad, aa, _, _, aaa), covariance = sample.mean_and_covariance(features)
    # The columns for a and d carry the effect of centring at the sample's means.
    slopes = np.array(
        [
            [1, 0, 0, 0, 0, 0, 0],
            [0, 1, 0, 0, -2 * ad, -aa, 0],
            [-3 * aa, 0, 1, -3 * ad, -3 * aad, -aaa, 0],
        ]
    )
    return np.array([ad, aad, aaad - 3 * aa * ad]), slopes @ covariance @ slopes.T


def error_law(cumulants: Array) -> tuple[Array, Array]:
    """Points and masses with mean zero and, as nearly as can be, these three cumulants.

    Half the variance is normal. The rest is on zero and two other points, which carry the
    skewness and kurtosis.
    """
    sd = np.sqrt(max(cumulants[0], 1e-12) / 2)  # of each half
    skewness = np.clip(cumulants[1] / sd**3, *(2**1.5 * _MOST_SKEWNESS * np.array([-1, 1])))
    kurtosis = 3 + min(cumulants[2] / sd**4, 4 * _MOST_KURTOSIS)
    product = max(kurtosis - skewness**2, 1)  # at one, no mass is left on zero
    distance = np.sqrt(skewness**2 + 4 * product)
    points = np.array([skewness - distance, 0, skewness + distance]) / 2
    masses = np.array([-1 / (points[0] * distance), 1 - 1 / product, 1 / (points[2] * distance)])
    shares = np.outer(masses, _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum())
    return sd * np.add.outer(points, _NORMAL_NODES).ravel(), shares.ravel()

"""The map from Z, the true value after a power, to T, the unit's long-run mean as measured.

With g the power, T = h(Z) for h(z) = E g⁻¹(z + U1). The mean is taken over a law with the first
four moments of U1, which the data give without deconvolution. Where the later moments count, the
map is then moved to agree with the mean of the first column.
docs/explanation/power.md has more.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy.special import logsumexp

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
_BENT_REACH, _MOST_BEND, _MOST_VARIATION = 3.0, 0.4, 1.0
_MOST_FLATTENING = 0.84  # keeps a bent map rising
_DIFFERENCE_STEP = 1e-3  # standard errors
_NEGLIGIBLE = 0.25  # standard errors
_TILT_NODES, _TILT_WEIGHTS = leggauss(8)
_LEAST_FIRST_VALUES = 30


def _map(
    data: PreparedData, cumulants: Array, shift: float, power_error: float = 0.0
) -> LongRunMap:
    """The map for errors with these cumulants and mean, if the right power is higher by so much."""
    assert data.power is not None
    errors, shares = error_law(cumulants)
    bent, slopes = _reskewed(data, cumulants[0], power_error)
    points = data.centre + data.spread * (bent[:, None] + errors + shift)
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
    reach = _MOST_FLATTENING / max(2 * abs(curvature), _MOST_FLATTENING / _BENT_REACH)
    near = np.clip(u, -reach, reach)
    return _TABLE + curvature * (near * (2 * u - near) - 1), 1 + 2 * curvature * near


@computed_once
def long_run_map(data: PreparedData, standard_errors: float) -> LongRunMap:
    """The estimated map, or one that is higher at the mean of Z by so many standard errors."""
    estimate, direction = _estimated(data)
    *cumulants, shift = estimate + standard_errors * direction
    return _map(data, np.array(cumulants), shift)


@computed_once
def _estimated(data: PreparedData) -> tuple[Array, Array]:
    """Three cumulants and a shift, and the change in them that raises the map by its sd.

    The shift stands for the later cumulants. Its estimate is noisy where Z has heavy tails, so it
    gets the weight that it would if the later terms of the series were as large as the last.
    """
    assert data.power is not None
    power, sample = data.power, _first_and_rest(data)
    cumulants, covariance = error_cumulants(sample)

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
    # Near the mean of Z, g⁻¹ is an exponential of this rate, but for the size of its later
    # derivatives. From a power of 1/4 they are nil or small.
    rate = (
        data.spread / max(power * data.centre, 1e-300) if power >= box_cox.AS_LOGS else data.spread
    )
    fifth = np.prod(np.maximum(1 - power * np.arange(1, 5), 0))
    if data.measured is None or not fifth:  # a fit stored in format 2 keeps its map
        return np.append(cumulants, 0), np.append(direction, 0)
    last = max(abs(cumulants[1]) * rate**2 / 6, abs(cumulants[2]) * rate**3 / 24)
    doubt = last * min(1, rate * np.sqrt(max(cumulants[0], 0)))
    if fifth * doubt <= _NEGLIGIBLE * sd:
        return np.append(cumulants, 0), np.append(direction, 0)
    whole, error = exponential_mean(sample, rate)
    errors, shares = error_law(cumulants)
    weight = fifth * doubt**2 / (doubt**2 + error**2)
    shift = weight * (whole - logsumexp(rate * errors, b=shares) / rate)
    added = np.hypot((1 - weight) * sd, (fifth - weight) * doubt) + weight * error - sd
    return np.append(cumulants, shift), np.append(direction, added)


def exponential_mean(sample: Sample, rate: float) -> tuple[float, float]:
    """log E exp(rate · U1) / rate and its standard error, for a centred sample.

    Under weights exp(s Y1) the mean of Y1 - Y2 is the slope of that logarithm at s, since the
    weights tilt U1 and not U2. With logs, the value makes E h(Z) the mean of the first column.
    """
    gap, value, influence = sample.first - sample.second, 0.0, np.zeros(())
    first = np.minimum(sample.first - sample.first[sample.mass > 0].max(), 0)
    for s, share in zip(rate * (1 + _TILT_NODES) / 2, _TILT_WEIGHTS / 2, strict=True):
        tilt = np.exp(s * first)
        tilt /= sample.mass @ tilt
        slope = sample.mass @ (tilt * gap)
        value, influence = value + share * slope, influence + share * tilt * (gap - slope)
    variance = sample.covariance_of_means((influence - gap)[None]).item()
    return float(value), float(np.sqrt(max(variance, 0)))


@computed_once
def maps_of_other_powers(data: PreparedData) -> list[LongRunMap]:
    """The maps at the limits of what an automatic power may be off by.

    The rule takes skewed errors for a wrong power. Gamma errors, for one, are additive in logs but
    symmetric in cube roots (Wilson and Hilferty, 1931), and move the rule by a third of the errors'
    share of the variance. That much is allowed for on either side.
    """
    if data.power is None or not data.power_was_chosen:
        return []
    cumulants, (shift,) = np.split(_estimated(data)[0], [3])
    doubt = max(cumulants[0], 0) / (1 + max(cumulants[0], 0)) / 3
    limits = np.clip(data.power + doubt * np.array([-1, 1]), 0, 1)
    return [_map(data, cumulants, shift, limit - data.power) for limit in limits]


@computed_once
def _first_and_rest(data: PreparedData) -> Sample:
    """The first column and the mean of the others, in standard units."""
    rows = data.adjusted or data
    table, sample = rows.table, rows.pairs.sample
    filled = table is not None and table.present[0].sum() >= _LEAST_FIRST_VALUES
    if table is not None and filled and sample.first_column is not None:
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

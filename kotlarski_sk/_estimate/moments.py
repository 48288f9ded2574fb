"""The mean, the sd and the reliability. They need only errors of mean zero given the unit."""

from dataclasses import replace

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._estimate.intervals import Figures, Linearisation, critical_value
from kotlarski_sk._memo import computed_once

_LEAST_ROWS = 19.5  # for the interval of a second moment
_SKEWNESS_FACTOR = 2.5  # a sample that lacks its tail is too little skewed as well
_CLEAR = 4.0  # standard errors


@computed_once
def _as_measured(data: PreparedData) -> tuple[Sample, float]:
    """The pairs in the data's units, and the factor by which their covariance exceeds Var X."""
    if (measured := data.measured) is not None:
        return measured.sample, _gain(data, measured)
    # An earlier release kept only the pairs after the power. Undoing it gives X times a factor.
    pairs = data.sample
    first, second = data.as_measured(pairs.first), data.as_measured(pairs.second)
    slope = (pairs.mass @ first) ** (1 - (data.power or 0))
    sample = replace(pairs, first=first, second=second, origin_error=slope * pairs.origin_error)
    return sample, float((sample.means[1] / sample.means[0]) ** (1 - (data.power or 0)))


def mean_and_sd(data: PreparedData) -> tuple[float, float]:
    """In the data's units. The sd is zero if the measurements' covariance is not positive."""
    sample, gain = _as_measured(data)
    return float(sample.means[0]), float(np.sqrt(max(sample.covariance[0, 1], 0) / gain))


def _gain(data: PreparedData, measured: PreparedData) -> float:
    """An offset after the power is a factor in the data's units, and multiplies the covariance."""
    sample = measured.unhalved.sample
    if data.power is None or not (sample.means > 0).all():
        return 1.0
    gap, sampling = sample.mean_and_covariance(lambda a, b: (a - b)[None])
    if gap.item() ** 2 < _CLEAR**2 * sampling.item():
        return 1.0
    columns = 2 - 2 / data.tally.lowest.size if measured.halved else 1
    return float((sample.means[1] / sample.means[0]) ** ((1 - data.power) * columns))


def moments(data: PreparedData, reliability: float | None, alpha: float) -> Figures:
    """The three figures. Without the `reliability`, it is taken from the pairs."""
    (mean, sd), sample = mean_and_sd(data), _as_measured(data)[0]
    unit = float(np.sqrt(np.trace(sample.covariance))) or 1.0
    if reliability is None:
        others = np.trace(data.tally.differences.weight) / data.tally.total_weight - 1
        variances = np.diag(sample.covariance) - sample.covariance[0, 1]
        error = max(variances @ [1, others**2] / (1 + others), 0)  # the second is a mean of others
        reliability = sd and sd**2 / (sd**2 + error)
    sample = sample.rescaled(sample.means, unit)
    (_, covariance, gaps), sampling = sample.mean_and_covariance(_features)
    if not sample.degrees_of_freedom or unit < 1e-12 * abs(mean) or not (gaps or covariance):
        return Figures(np.pad([[mean, sd, reliability]], ((0, 3), (0, 0)), constant_values=np.nan))
    # One measurement's error variance is a fixed multiple of the squared gap within a pair.
    multiple = covariance * (1 / reliability - 1) / gaps if reliability * gaps > 0 else 0.5
    total, factor = covariance + multiple * gaps, (sd / unit) ** 2 / covariance if sd else 1.0
    slopes = np.array([[unit, 0, 0], [0, factor, 0], [0, gaps, -covariance]])
    slopes[2] *= multiple / total**2 if total > 0 else np.nan
    sampled = np.sqrt(np.maximum(np.diag(slopes @ sampling @ slopes.T), 0))
    errors = np.hypot(sampled, [unit * sample.origin_error, 0, 0])

    freedom = min(sample.degrees_of_freedom, max(sample.size - 1, 1))
    reach = critical_value(alpha, freedom) * errors[0]
    influences = slopes[1:] @ _features(sample.first, sample.second)
    reaches = [_skewed_reach(sample, each, alpha) for each in influences]
    lower, upper = np.sqrt(np.maximum(factor * covariance + errors[1] * reaches[0], 0)) * unit
    # Near zero the sd is far from linear in the variance, and its error is taken from the interval.
    sd_error = min(errors[1] * unit**2 / 2 / sd if sd else np.inf, upper / 2)
    table = [
        [mean, errors[0], mean - reach, mean + reach],
        [sd, sd_error, lower, upper],
        [reliability, errors[2], *np.clip(reliability + errors[2] * reaches[1], 0, 1)],
    ]
    if sample.size < _LEAST_ROWS:
        table[1][1:] = table[2][1:] = [np.nan] * 3
    shares = sampled / np.where(errors > 0, errors, 1)
    return Figures(np.transpose(table), Linearisation(sample, _features, slopes, shares))


def _features(first: Array, second: Array) -> Array:
    return np.stack([first, first * second, (first - second) ** 2])


def _skewed_reach(sample: Sample, influence: Array, alpha: float) -> Array:
    """The two ends of an interval for a mean of these values, in standard errors.

    The side of the longer tail gets Satterthwaite's degrees of freedom, and the skewness term of
    the Cornish-Fisher expansion of a t statistic.
    """
    steps = sample.variance_weights / np.where(sample.mass > 0, sample.mass, 1)
    centred = influence - sample.mass @ influence
    second, third, fourth = (sample.mass * steps ** (n - 1) @ centred**n for n in (2, 3, 4))
    if not fourth > 0:
        return np.zeros(2)
    normal, skewness = critical_value(alpha, np.inf), third / second**1.5
    tails = (
        np.minimum(1 + np.array([-1, 1]) * third / np.sqrt(second * fourth), 1)
        * fourth
        / second**2
        / 2
    )
    reaches = [
        critical_value(alpha, 1 / (each + 1 / sample.degrees_of_freedom + 1e-9)) for each in tails
    ]
    shift = _SKEWNESS_FACTOR * skewness * (2 * normal**2 + 1) / 6
    return np.array([min(shift, 0) - reaches[0], max(shift, 0) + reaches[1]])

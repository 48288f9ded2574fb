"""An estimate that needs no model of the errors, only that each has mean zero given the unit.

The mean of two measurements has half the error variance of one. So the change in shape from one
measurement to the mean is, to first order, the change that is left from the mean to X. This is the
split-sample jackknife of Jochmans and Weidner (2024), "Inference on a distribution from noisy
draws", applied to standardised quantiles.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._estimate.scores import LEVELS, MASSES, SCORES, STEP

_BANDWIDTH = 0.8  # times n^(-1/4), in robust sd
_ERROR_BANDWIDTH = 0.25  # of the errors' sd, which has blurred finer detail already
_ROUNDING_BANDWIDTH = 0.4  # of the step between rounded values
_CORRECTION_BANDWIDTH = 0.5  # in normal scores; the difference of two shapes is mostly noise
_LEAST_SLOPE, _SOFTNESS = 0.3, 0.2  # of the slope of the rows' means, so that the quantiles rise
_BINS, _REACH = 6, 5  # bins in a bandwidth, and bandwidths in the kernel's reach
_KNOTS = slice(120, 721, 25)  # the scores from -3 to 3, a quarter apart


@dataclass(frozen=True)
class Extrapolation:
    """From a standardised sample. Each law has mean 0 and sd about 1, and is given at `SCORES`."""

    sample: Sample

    @cached_property
    def _shares(self) -> Array:
        """The weights of the two measurements: by precision, as far as it clearly differs."""
        first, second = self.sample.first, self.sample.second
        excess, sampling = self.sample.mean_and_covariance(lambda a, b: (a * a - b * b)[None])
        clear = excess.item() ** 3 / (excess.item() ** 2 + 4 * sampling.item() + 1e-30)
        tilt = np.clip(clear / (self.sample.mass @ (first - second) ** 2 + 1e-30), -1, 1)
        return np.array([1 - tilt, 1 + tilt]) / 2

    @cached_property
    def _sds(self) -> tuple[float, float]:
        """Of a row's mean, and of one of its measurements chosen by the weights."""
        covariance, shares = self.sample.covariance, self._shares
        return np.sqrt(shares @ covariance @ shares), np.sqrt(shares @ np.diag(covariance))

    @property
    def error_share(self) -> float:
        """Of the variance of a row's mean."""
        return max(1 - 1 / self._sds[0] ** 2, 0)

    @cached_property
    def _bandwidth(self) -> float:
        sample = self.sample
        means = self._shares @ [sample.first, sample.second] / self._sds[0]
        order = np.argsort(means)
        low, high = np.interp([0.1, 0.9], np.cumsum(sample.mass[order]), means[order])
        spread = np.clip((high - low) / 2.56, 1e-4, 1)
        rounding = _ROUNDING_BANDWIDTH * sample.step / self._sds[1]
        parts = _BANDWIDTH * spread * sample.size**-0.25, _ERROR_BANDWIDTH * self.error_share**0.5
        return max(np.hypot(parts[0], min(parts[1], spread / 4)), rounding)

    @cached_property
    def _shapes(self) -> Array:
        """The smoothed quantiles of a row's mean and of one measurement, each over its sd."""
        sample, shares, width = self.sample, self._shares, self._bandwidth
        pairs = np.stack([sample.first, sample.second])
        two = _smoothed_quantiles(shares @ pairs / self._sds[0], sample.mass, width)
        one = _smoothed_quantiles(pairs / self._sds[1], np.outer(shares, sample.mass), width)
        return np.stack([two, one])

    @cached_property
    def quantiles(self) -> Array:
        two, one = self._shapes
        steps = np.diff(two)
        excess = (1 - _LEAST_SLOPE) * steps + np.diff(_correction(two - one))
        slopes = _LEAST_SLOPE * steps + _SOFTNESS * steps * np.logaddexp(
            0, excess / steps / _SOFTNESS
        )
        rising = np.append(0, np.cumsum(slopes))
        return (rising - MASSES @ (rising - two)) / np.hypot(1, self._bandwidth)

    def features(self, first: Array, second: Array) -> Array:
        """The means that the estimate is made of: shares below the knots, and six moments."""
        shares, (two, one) = self._shares, self._shapes[:, _KNOTS, None]

        def below(knots: Array, values: Array) -> Array:
            # A straight ramp with the kernel's variance.
            return np.clip(0.5 + (knots - values) / (12**0.5 * self._bandwidth), 0, 1)

        pairs = np.stack([first, second])
        mean, each = shares @ pairs / self._sds[0], pairs / self._sds[1]
        either = shares[0] * below(one, each[0]) + shares[1] * below(one, each[1])
        moments = [
            mean,
            mean**2 / 2,
            shares @ each,
            shares @ each**2 / 2,
            first,
            first * second / 2,
        ]
        return np.vstack([below(two, mean), either, moments])

    @cached_property
    def slopes(self) -> Array:
        """The derivative of the `quantiles` in each mean of the `features`, one a row."""
        knots, count = SCORES[_KNOTS], SCORES[_KNOTS].size
        hats = make_interp_spline(knots, np.eye(count), k=1)(np.clip(SCORES, *knots[[0, -1]])).T
        hats /= np.gradient(LEVELS)[_KNOTS, None]
        changes = np.zeros((2, 2 * count + 6, SCORES.size))
        for which, shape in enumerate(self._shapes):
            changes[which, which * count : (which + 1) * count] = -hats * np.gradient(shape)
            changes[which, 2 * (count + which) : 2 * (count + which + 1)] = [0 * shape - 1, -shape]
        slopes = (changes[0] + _correction(changes[0] - changes[1])) / np.hypot(1, self._bandwidth)
        slopes[-2], slopes[-1] = 1, self.quantiles
        return slopes


def _correction(difference: Array) -> Array:
    """Smoothed along the scores in a way that keeps straight lines, and centred."""
    slopes = np.diff(difference, prepend=2 * difference[..., :1] - difference[..., 1:2])
    smooth = gaussian_filter1d(slopes, _CORRECTION_BANDWIDTH / STEP, mode="nearest").cumsum(-1)
    return smooth - (smooth @ MASSES)[..., None]


def _smoothed_quantiles(values: Array, mass: Array, bandwidth: float) -> Array:
    """Those of a normal kernel estimate. Long gaps are closed first, so outliers cost few bins."""
    order = np.argsort(values, axis=None)
    values, mass, step = values.ravel()[order], mass.ravel()[order], bandwidth / _BINS
    gaps = np.minimum(np.diff(values, prepend=-np.inf), 2 * (_REACH + 1) * bandwidth)
    packed = np.cumsum(gaps) / step
    bins, size = packed.astype(int), int(packed[-1]) + (_REACH + 1) * _BINS
    upper = mass * (packed - bins)
    counts = np.bincount(bins, mass - upper, size) + np.bincount(bins + 1, upper, size)
    shares = gaussian_filter1d(counts, _BINS, mode="constant", truncate=_REACH).cumsum()
    places = np.interp(LEVELS, shares / shares[-1], np.arange(size) + 0.5)
    nearest = np.searchsorted((packed[1:] + packed[:-1]) / 2, places)
    return values[nearest] + step * (places - packed[nearest])

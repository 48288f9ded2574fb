"""The regressors, and their standard units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.weighting import Weighting

_ALIASED = 1e-11  # the share of a column's variance that the earlier ones leave unexplained
_CONSTANT = 1e-13  # an sd below this share of the mean is rounding


@dataclass(frozen=True)
class Regressors:
    """Each noisy regressor's (n, k) measurements, with NaN for holes, and the (n, p) exact ones."""

    noisy: Sequence[Array]
    exact: Array

    def __len__(self) -> int:
        return len(self.exact)

    def __getitem__(self, at: Array | slice) -> "Regressors":
        return Regressors([values[at] for values in self.noisy], self.exact[at])


@dataclass(frozen=True)
class Scaling:
    """Measurements times `gains`, less `offsets`, read as their regressor's first column does.

    `kept` numbers the regressors that are not constant or combinations of earlier ones.
    """

    gains: Sequence[Array]
    offsets: Sequence[Array]
    centres: Array
    scales: Array
    kept: Array

    def standard(self, values: Array, regressor: int) -> Array:
        return (values - self.centres[regressor]) / self.scales[regressor]

    def measurements(self, regressors: Regressors) -> list[Array]:
        return [
            self.standard(values * self.gains[j] - self.offsets[j], j)
            for j, values in enumerate(regressors.noisy)
        ]

    def design(self, regressors: Regressors) -> Array:
        """The rows' means, which are zero for no measurement, the exact regressors, and ones."""
        count = len(self.gains)
        exact = (regressors.exact - self.centres[count:]) / self.scales[count:]
        means = map(row_means, self.measurements(regressors))
        chosen = self.kept[self.kept >= count] - count
        return np.column_stack([*means, exact[:, chosen], np.ones(len(regressors))])

    @property
    def to_data_units(self) -> Array:
        """The matrix that gives every regressor's coefficient, and then the intercept."""
        matrix = np.zeros((self.scales.size + 1, self.kept.size + 1))
        matrix[self.kept, np.arange(self.kept.size)] = 1 / self.scales[self.kept]
        matrix[-1] = np.append(-(self.centres / self.scales)[self.kept], 1)
        return matrix


def counts(values: Array) -> Array:
    return ~np.isnan(values) @ np.ones(values.shape[1])


def row_means(values: Array) -> Array:
    """Zero for a row with no measurement."""
    return filled(values) @ np.ones(values.shape[1]) / np.maximum(counts(values), 1)


def filled(values: Array) -> Array:
    return np.where(np.isnan(values), 0, values)


def deviations(values: Array) -> Array:
    """From the row's mean, and zero in the holes."""
    return filled(values - row_means(values)[:, None])


def fit_scaling(
    regressors: Regressors, weighting: Weighting, proportional: Sequence[bool]
) -> tuple[Scaling, Array]:
    """The scaling, and each row's influence on where the offsets put each noisy regressor.

    Columns of `proportional` data differ by a factor, and other columns by a constant.
    """
    mass, gains, offsets = weighting.mass, [], []
    influences = np.empty((mass.size, len(regressors.noisy)))
    for j, values in enumerate(regressors.noisy):
        offset, influences[:, j] = _offsets(values, mass)
        level, gain = mass @ row_means(values - offset), np.ones(offset.size)
        if proportional[j] and min(level, level + offset.min()) > 0:
            gain, offset = level / (level + offset), 0 * offset
        gains.append(gain)
        offsets.append(offset)

    size = len(gains) + regressors.exact.shape[1]
    raw = Scaling(gains, offsets, np.zeros(size), np.ones(size), np.arange(size))
    centres = np.sum([mass[at] @ raw.design(regressors[at]) for at in weighting.blocks()], 0)[:-1]
    products = np.zeros((size, size))
    for at in weighting.blocks():
        centred = raw.design(regressors[at])[:, :-1] - centres
        products += centred.T * mass[at] @ centred
    scales = np.sqrt(np.diag(products))
    varying = scales > _CONSTANT * np.abs(centres)
    scales = np.where(varying, scales, 1)
    kept = _independent(products / np.outer(scales, scales) * np.outer(varying, varying))
    return Scaling(gains, offsets, centres, scales, kept), influences / scales[: len(gains)]


def _offsets(values: Array, mass: Array) -> tuple[Array, Array]:
    """By least squares within rows, and each row's influence on the mean of the adjusted rows."""
    present = ~np.isnan(values)
    shares = present * (mass / counts(values))[:, None]
    inverse = np.zeros((values.shape[1],) * 2)
    within = np.diag(mass @ present) - shares.T @ present
    inverse[1:, 1:] = np.linalg.pinv(within[1:, 1:], 1e-10, hermitian=True)
    offsets = inverse @ (mass @ deviations(values))
    return offsets, -deviations(values - offsets) @ (inverse @ shares.sum(axis=0))


def _independent(correlations: Array) -> Array:
    rest, kept = correlations.copy(), []
    for column in range(len(rest)):
        if rest[column, column] > _ALIASED:
            kept.append(column)
            rest -= np.outer(rest[column], rest[column]) / rest[column, column]
    return np.array(kept, np.intp)

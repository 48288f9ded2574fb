"""Regressions between units and within them, with each row's influence on the coefficients."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.weighting import RowFeatures, Weighting

_COLLINEAR = 1e-9  # the share of a regressor's variance that the earlier ones leave


class UnidentifiedError(Exception):
    """The data do not give the term at `position` of this `kind`. `_input` words it for users."""

    def __init__(self, kind: str, position: int) -> None:
        super().__init__(kind, position)
        self.kind, self.position = kind, position


def _inverse(gram: Array, sizes: Array, kind: str) -> Array:
    """Of a matrix of second moments, whose diagonal would be `sizes` if nothing were taken out."""
    units = np.sqrt(np.where(sizes > 0, sizes, 1))
    scaled = gram / np.outer(units, units)
    rest = scaled.copy()
    for column in range(len(rest)):
        if rest[column, column] < _COLLINEAR:
            raise UnidentifiedError(kind, column)
        rest -= np.outer(rest[column], rest[column]) / rest[column, column]
    return np.linalg.inv(scaled) / np.outer(units, units)


@dataclass(frozen=True)
class Between:
    """Weighted least squares on (n, p) covariates of the unit, and a constant.

    A row's `leverage` is the weight of its own value in its fitted value, without the constant's.
    """

    covariates: Array
    weighting: Weighting
    means: Array
    inverse: Array
    leverage: Array

    @classmethod
    def of(cls, covariates: Array, weighting: Weighting) -> "Between":
        mass, blocks = weighting.mass, weighting.blocks()
        # From the first row, so that a constant column is exactly zero about its mean.
        means = covariates[0] + sum(mass[at] @ (covariates[at] - covariates[0]) for at in blocks)
        gram = np.zeros((means.size, means.size))
        for at in blocks:
            centred = covariates[at] - means
            gram += (centred.T * mass[at]) @ centred
        inverse, distances = _inverse(gram, np.diag(gram), "covariates"), np.empty(mass.size)
        for at in blocks:
            centred = covariates[at] - means
            distances[at] = ((centred @ inverse) * centred).sum(axis=1)
        leverage = distances * weighting.variance_weights / mass
        return cls(covariates, weighting, means, inverse, leverage)

    def coefficients(self, y: Array) -> Array:
        weighted = self.weighting.mass * (y - self.weighting.mass @ y)
        blocks = self.weighting.blocks()
        return self.inverse @ sum(
            weighted[at] @ (self.covariates[at] - self.means) for at in blocks
        )

    def effect(self, coefficients: Array) -> Array:
        """Each row's fitted value, less that at the means."""
        blocks = self.weighting.blocks()
        return np.concatenate([(self.covariates[at] - self.means) @ coefficients for at in blocks])

    def influence(self, residuals: Array) -> RowFeatures:
        """With residuals enlarged as in HC2 (MacKinnon and White, 1985)."""
        enlarged = residuals / np.sqrt(1 - self.leverage)
        return lambda at: self.inverse @ (self.covariates[at] - self.means).T * enlarged[at]


def within(values: Array, occasions: Array, mass: Array) -> tuple[Array, Array, Array]:
    """Fit (n, k) values on their column and on (n, k, q) occasion covariates, within each row.

    Gives the columns' offsets from the first, the coefficients, and the (q, n) influences on those.
    """
    present = ~np.isnan(values)
    counts, mask = present.sum(axis=1), present[:, :, None]
    gaps = np.where(present, values - np.nanmean(values, axis=1, keepdims=True), 0)
    # From each row's first occasion, so that what does not change is exactly zero.
    firsts = np.take_along_axis(occasions, mask.argmax(axis=1, keepdims=True), axis=1)
    changes = np.where(mask, occasions - firsts, 0)
    changes = np.where(mask, changes - changes.sum(1, keepdims=True) / counts[:, None, None], 0)
    # The columns' indicators are taken out first, so that only occasions can be collinear.
    laplacian = np.diag(mass @ present) - (present.T * mass / counts) @ present
    solver = np.linalg.pinv(laplacian, 1e-12, hermitian=True)
    levels, paths = solver @ (mass @ gaps), solver @ np.einsum("n,nkq->kq", mass, changes)
    sizes = np.einsum("n,nkq,nkq->q", mass, changes, changes)
    changes -= mask * (paths - (present @ paths / counts[:, None])[:, None])
    gaps -= present * (levels - (present @ levels / counts)[:, None])
    weighted = changes * mass[:, None, None]
    inverse = _inverse(np.tensordot(weighted, changes, ([0, 1], [0, 1])), sizes, "occasions")
    coefficients = inverse @ np.tensordot(gaps, weighted, 2)
    offsets = levels - paths @ coefficients
    scores = np.einsum("nk,nkq->qn", gaps - changes @ coefficients, changes)
    return offsets - offsets[0], coefficients, inverse @ scores

"""Errors that some columns share. It takes four columns to show that.

With independent errors, the variance of the difference of two columns is a sum of one term for
each. Both checks regress what is left on a pattern over the pairs of columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.table import Table
from kotlarski_sk._diagnostics.loadings import loadings, scores_beyond_chance
from kotlarski_sk.exceptions import DependentErrorsWarning

_LEAST_ROWS = 50
_LEAST_FALL = 0.02  # of the variance of X, from neighbours to the farthest columns
_LEAST_SHORTFALL = 0.15
_RARE = 0.25  # of the commonest pair's rows; two columns that meet less often barely move the band
_STILL_FALLING = 0.5  # of the score that gives the warning
_COLUMNS_NAMED = 8


@dataclass(frozen=True)
class _Differences:
    """The variances of the differences of the (k, n) `values`, which are zero for none."""

    table: Table
    values: Array

    @cached_property
    def shares(self) -> Array:
        """Of the weight that has both of two columns."""
        shares = (self.table.present * self.table.weighting.mass) @ self.table.present.T
        return shares - np.diag(np.diag(shares))

    @cached_property
    def variances(self) -> Array:
        weighted = self.values * self.table.weighting.mass
        squares = (weighted * self.values) @ self.table.present.T
        totals = squares + squares.T - 2 * weighted @ self.values.T
        return np.divide(totals, self.shares, out=np.zeros(totals.shape), where=self.shares > 0)

    def terms(self, matrix: Array, chosen: Array | bool = True) -> Array:
        """The least-squares a in matrix[i, j] = a[i] + a[j], over the `chosen` pairs."""
        shares = self.shares * chosen
        system = shares + np.diag(shares.sum(axis=1))
        return np.linalg.lstsq(system, (shares * matrix).sum(axis=1), rcond=1e-10)[0]

    def shared(
        self, pattern: Array, chosen: Array | bool = True, comparisons: int = 1
    ) -> tuple[float, float]:
        """The errors' covariance for each unit of `pattern`, and its score beyond chance."""
        terms = self.terms(pattern, chosen)
        contrast = (pattern - terms[:, None] - terms) * chosen * (self.shares > 0)
        information = float(np.sum(self.shares * contrast**2))
        if information < 1e-9:
            return 0.0, np.nan
        values, present = self.values, self.table.present
        own = values**2 - present * self.terms(self.variances)[:, None]
        rows = (values * (contrast @ values) - own * (contrast @ present)).sum(axis=0) / information
        score = scores_beyond_chance(self.table, rows[None], comparisons)[0]
        return float(rows @ self.table.weighting.mass), float(score)


def dependent_errors(data: PreparedData) -> Iterator[DependentErrorsWarning]:
    if data.tally.lowest.size < 4 or (table := data.table) is None:
        return
    if np.count_nonzero(table.present.sum(axis=1) >= _LEAST_ROWS) < 4:
        return
    values = np.nan_to_num(table.columns - data.centre) / data.spread
    # Columns with like loadings agree better too, so a finding must hold once those are taken out.
    versions = [_Differences(table, values)]
    if (found := loadings(data)) is not None:
        versions.append(_Differences(table, values / found[:, None]))
    findings: dict[float, str] = {}
    if all(falls := [_fall(each) for each in versions]) and falls[-1]:
        fall, score = falls[-1]
        findings[score] = (
            "The errors seem to last from one column to the next: the covariance of two columns "
            f"falls with their distance, by {fall:.0%} of the variance of X. "
            f"If the columns are in time order, keep only {_kept(data, versions[-1])}."
        )
    if all(pairs := [_closest_pair(each) for each in versions]) and pairs[-1]:
        i, j, shortfall, score = pairs[-1]
        findings[score] = (
            f"The errors of {data.label(i)} and {data.label(j)} seem to be shared, as within one "
            f"visit: their difference has {shortfall:.0%} less variance than independent errors "
            "would give. Use one column, or one average, for each visit. If the columns measure "
            "two things, fit each apart."
        )
    if findings:
        clearest_first = (findings[score] for score in sorted(findings, reverse=True))
        yield DependentErrorsWarning(
            " ".join([*clearest_first, "As it is, the band may be wrong."])
        )


def _lags(k: int) -> Array:
    return np.maximum(np.abs(np.subtract.outer(np.arange(k), np.arange(k))), 1)


def _fall(differences: _Differences) -> tuple[float, float] | None:
    """The covariance of neighbours less that of the farthest columns, and its score, if clear."""
    lags = _lags(len(differences.values))
    slope, score = differences.shared(1 / lags)
    fall = slope * (1 - 1 / lags.max())
    return (fall, score) if score > 1 and fall > _LEAST_FALL else None


def _kept(data: PreparedData, differences: _Differences) -> str:
    """Columns further apart than the lag from which no fall shows, since a small one would not."""
    k = len(differences.values)
    lags, lag = _lags(k), 2
    while (score := differences.shared(lag / lags, lags >= lag)[1]) > _STILL_FALLING:
        lag += 1 + lag // 4
    spacing = k - 1 if np.isnan(score) else min(lag + 1, k - 1)
    kept = np.linspace(0, k - 1, (k - 1) // spacing + 1).round().astype(int)
    if kept.size > _COLUMNS_NAMED:
        return f"one column in every {spacing}"
    *others, last = (data.label(int(column)) for column in kept)
    return f"{', '.join(others)} and {last}"


def _closest_pair(differences: _Differences) -> tuple[int, int, float, float] | None:
    """Two columns that agree far better than independent errors allow, by what share and score."""
    variances, own = differences.variances, differences.terms(differences.variances)
    expected = own[:, None] + own
    least = max(_LEAST_ROWS / differences.table.weighting.size, _RARE * differences.shares.max())
    compared = differences.shares >= least
    if not compared.any():
        return None
    usual = np.average(variances, weights=differences.shares) + 1e-300
    shortfalls = np.triu(compared * (expected - variances) / np.maximum(expected, usual))
    i, j = map(int, np.unravel_index(np.argmax(shortfalls), shortfalls.shape))
    pattern = np.zeros(variances.shape)
    pattern[i, j] = pattern[j, i] = 1
    if shortfalls[i, j] <= _LEAST_SHORTFALL:
        return None
    score = differences.shared(pattern, comparisons=int(compared.sum()) // 2)[1]
    return (i, j, float(1 - variances[i, j] / expected[i, j]), score) if score > 1 else None

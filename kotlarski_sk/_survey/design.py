"""Survey designs: the covariance of weighted means, and its degrees of freedom.

Every statistic of the package is a smooth function of weighted means, so this is all that a design
has to supply. The formulas are the linearisation and replication estimators of Wolter (2007),
"Introduction to Variance Estimation", with clusters taken as drawn with replacement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.replicate_scale import ReplicateSpread

_BLOCK = 2048  # rows at a time
_RANK_TOLERANCE = 1e-3  # of the largest singular value; rounding the weights adds smaller ones

Scores = Callable[[Array], Array]
"""Maps the positions of some rows to mass · (feature - mean), with one column for each."""


@dataclass(frozen=True)
class Clusters:
    """The number of each row's cluster, and each cluster's stratum and name as text.

    Clusters are sorted by stratum. One that has no row here still counts toward its stratum.
    """

    codes: Array
    strata: Array
    names: Array

    @classmethod
    def of(cls, strata: Array, names: Array, chosen: Array) -> "Clusters":
        """The clusters in a list that may repeat them. `chosen` indexes it, once for each row."""
        stratum, name = (np.unique(each, return_inverse=True)[1] for each in (strata, names))
        keys = stratum * (names.size + 1) + name
        _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
        return cls(codes[chosen], strata[firsts], names[firsts])

    def followed_by(self, other: "Clusters") -> "Clusters":
        """The design of these rows and the other's. Equal labels mean the same cluster."""
        return Clusters.of(
            np.append(self.strata, other.strata),
            np.append(self.names, other.names),
            np.append(self.codes, other.codes + self.names.size),
        )

    @cached_property
    def _stratum(self) -> Array:
        return np.unique(self.strata, return_inverse=True)[1]

    @cached_property
    def stratum_sizes(self) -> Array:
        return np.bincount(self._stratum)

    @cached_property
    def degrees_of_freedom(self) -> int:
        """Clusters less strata, among those with rows (Korn and Graubard, 1999, section 5.2).

        Strata with one such cluster are compared with each other, so together they count as one.
        """
        counts = np.bincount(self._stratum[np.unique(self.codes)])
        return int(counts.sum() - np.count_nonzero(counts > 1) - (counts == 1).any())

    def evenness(self, mass: Array) -> float:
        """Kish's effective number of clusters, as a share of their number."""
        totals = np.bincount(self.codes, mass)
        return float(totals.sum() ** 2 / (totals @ totals) / np.count_nonzero(totals))

    def covariance(self, scores: Scores, mass: Array) -> Array:
        """Σ over strata of n / (n - 1) times the scatter of their n clusters' totals.

        A cluster alone in its stratum is compared with the mean of all, which is conservative.
        """
        sizes = self.stratum_sizes
        compared = np.where(sizes > 1, sizes, max(2, int((sizes == 1).sum())))
        factors = compared / (compared - 1)
        order = np.argsort(self.codes, kind="stable")
        clusters, strata = _Totals(), _Totals()
        for start in range(0, order.size, _BLOCK):
            at = order[start : start + _BLOCK]
            stratum = self._stratum[self.codes[at]]
            values = scores(at) * np.sqrt(factors[stratum])
            clusters.add(values, self.codes[at])
            strata.add(values * np.sqrt((sizes > 1) / sizes)[stratum], stratum)
        return clusters.squares() - strata.squares()


class _Totals:
    """The sum of the outer products of groups' totals, from blocks of rows sorted by group."""

    def __init__(self) -> None:
        self._squares: Array | float = 0.0
        self._open_group, self._open_total = -1, np.zeros(())

    def add(self, values: Array, groups: Array) -> None:
        totals = np.add.reduceat(values, np.flatnonzero(np.diff(groups, prepend=-1)), axis=1)
        if groups[0] == self._open_group:
            totals[:, 0] += self._open_total
        else:
            self._squares = self.squares()
        self._squares = self._squares + totals[:, :-1] @ totals[:, :-1].T
        self._open_group, self._open_total = groups[-1], totals[:, -1]

    def squares(self) -> Array:
        return self._squares + np.outer(self._open_total, self._open_total)


@dataclass(frozen=True)
class Replicates:
    """Each row's replicate weights over its weight, (n, R), and each replicate's scale if given."""

    ratios: Array
    given_scales: Array | None

    def followed_by(self, other: "Replicates") -> "Replicates":
        return Replicates(np.vstack([self.ratios, other.ratios]), self.given_scales)

    @cached_property
    def spread(self) -> ReplicateSpread:
        return ReplicateSpread.of(self.ratios)

    @property
    def scales(self) -> Array:
        return self.spread.scales if self.given_scales is None else self.given_scales

    @cached_property
    def _ratios(self) -> Array:
        """As if a weight that was changed, by trimming say, had been changed in each replicate."""
        if not self.spread.out_of_step.any():
            return self.ratios
        ratios = self.ratios.copy()
        ratios[self.spread.out_of_step] /= self.spread.factors[:, None]
        return ratios

    @cached_property
    def degrees_of_freedom(self) -> int:
        """The number of independent ways in which the replicates differ from the weights."""
        values = self._spectrum(np.full(len(self.ratios), 1 / len(self.ratios)))
        return int(np.count_nonzero(values > _RANK_TOLERANCE**2 * max(values[-1], 1e-20)))

    def evenness(self, mass: Array) -> float:
        """The degrees of freedom of Satterthwaite (1946), as a share of their number."""
        values = self._spectrum(mass)
        return float(min(1, values.sum() ** 2 / (values @ values) / self.degrees_of_freedom))

    def _spectrum(self, mass: Array) -> Array:
        changes = (self._ratios - mass @ self._ratios) * np.sqrt(mass)[:, None]
        changes *= np.sqrt(self.scales)
        return np.linalg.eigvalsh(changes.T @ changes)

    def changes(self, scores: Scores, mass: Array) -> Array:
        """Each replicate's means less the sample's, times the root of its scale."""
        blocks = np.split(np.arange(mass.size), np.arange(_BLOCK, mass.size, _BLOCK))
        totals = sum(scores(at) @ self._ratios[at] for at in blocks)
        # A replicate whose scale is zero counts for nothing, and need give no weight to any row.
        return totals / np.where(self.scales > 0, mass @ self._ratios, 1) * np.sqrt(self.scales)

    def covariance(self, scores: Scores, mass: Array) -> Array:
        changes = self.changes(scores, mass)
        return changes @ changes.T


Design = Clusters | Replicates


def joint_covariance(
    designs: tuple[Design, Design],
    scores: tuple[Scores, Scores],
    masses: tuple[Array, Array],
    named: bool,
) -> Array | None:
    """The covariance of two samples' means together; None if nothing links the samples.

    Unless the user `named` the clusters of both, they are mere row numbers. Those link only two
    separate subgroups of one table, which share the strata's sizes and no unit.
    """
    match designs:
        case Replicates() as a, Replicates() as b if a.scales.size == b.scales.size:
            changes = np.vstack([a.changes(scores[0], masses[0]), b.changes(scores[1], masses[1])])
            return changes @ changes.T
        case Clusters() as a, Clusters() as b if named or _separate_subgroups(a, b):
            both, count = a.followed_by(b), a.codes.size
            if both.names.size == a.names.size + b.names.size:
                return None

            def stacked(at: Array) -> Array:
                first = at < count
                upper, lower = (
                    scores[0](np.where(first, at, 0)),
                    scores[1](np.where(first, 0, at - count)),
                )
                return np.vstack([upper * first, lower * ~first])

            return both.covariance(stacked, np.concatenate(masses))
    return None


def _separate_subgroups(a: Clusters, b: Clusters) -> bool:
    one_table = np.array_equal(a.strata, b.strata) and np.array_equal(a.names, b.names)
    return one_table and not np.isin(a.codes, b.codes).any()

"""The rows of a survey. They are kept one by one, since the tally forgets their clusters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.design import Clusters, Design, Replicates
from kotlarski_sk._tallies.pairing import paired


@dataclass(frozen=True)
class SurveyRows:
    """The usable rows as pairs, with their design, which is one of `clusters` and `replicates`.

    `columns` holds their (k, n) values, unless some were stored in format 2. `singles` holds the
    rows with one value, as pairs of it with itself in the group of its column, unless the design
    of some is unknown. After a power, `measured` holds the rows without it, as in `Tally`.
    """

    groups: Array
    pairs: Array
    weights: Array
    clusters: Clusters | None
    replicates: Replicates | None
    arguments: tuple[str, ...]
    columns: Array | None = None
    singles: "SurveyRows | None" = None
    measured: "SurveyRows | None" = None

    @classmethod
    def of(
        cls, rows: Array, weights: Array, design: Design, arguments: tuple[str, ...]
    ) -> "SurveyRows":
        """From the usable rows, after any power."""
        pairs, groups, _ = paired(rows.T, ~np.isnan(rows.T), weights)
        return cls(np.asarray(groups), pairs, weights, *_by_kind(design), arguments, rows.T)

    @classmethod
    def of_singles(cls, rows: Array, weights: Array, design: Design) -> "SurveyRows":
        """From rows with one value."""
        pairs = np.tile(np.fmax.reduce(rows, axis=1), (2, 1))
        return cls(np.isnan(rows).argmin(axis=1), pairs, weights, *_by_kind(design), ())

    @property
    def design(self) -> Design:
        design = self.clusters or self.replicates
        assert design is not None
        return design

    def followed_by(self, other: "SurveyRows") -> "SurveyRows":
        """These rows and the other's, which came with the same `arguments`."""
        clusters = replicates = columns = None
        if self.clusters and other.clusters:
            clusters = self.clusters.followed_by(other.clusters)
        elif self.replicates and other.replicates:
            replicates = self.replicates.followed_by(other.replicates)
        if self.columns is not None and other.columns is not None:
            columns = np.hstack([self.columns, other.columns])
        singles = self.singles or other.singles
        if self.singles and other.singles:
            singles = self.singles.followed_by(other.singles)
        return SurveyRows(
            np.append(self.groups, other.groups),
            np.hstack([self.pairs, other.pairs]),
            np.append(self.weights, other.weights),
            clusters,
            replicates,
            self.arguments,
            columns,
            singles,
            self.measured and other.measured and self.measured.followed_by(other.measured),
        )


def joined(batches: Sequence[SurveyRows]) -> SurveyRows:
    """All the batches' rows. Joining by halves copies each row only a few times."""
    middle = len(batches) // 2
    return joined(batches[:middle]).followed_by(joined(batches[middle:])) if middle else batches[0]


def _by_kind(design: Design) -> tuple[Clusters | None, Replicates | None]:
    return (design, None) if isinstance(design, Clusters) else (None, design)

"""The rows of a survey. They are kept one by one, since the tally forgets their clusters."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.design import Clusters, Design, Replicates
from kotlarski_sk._tallies.pairing import paired


@dataclass(frozen=True)
class SurveyRows:
    """The usable rows as pairs, with their design, which is one of `clusters` and `replicates`.

    After a power, `measured` holds the rows without it, as in `Tally`.
    """

    groups: Array
    pairs: Array
    weights: Array
    clusters: Clusters | None
    replicates: Replicates | None
    arguments: tuple[str, ...]
    measured: "SurveyRows | None" = None

    @classmethod
    def of(
        cls, rows: Array, weights: Array, design: Design, arguments: tuple[str, ...]
    ) -> "SurveyRows":
        """From the usable rows, after any power."""
        pairs, groups, _ = paired(rows.T, ~np.isnan(rows.T), weights)
        if isinstance(design, Clusters):
            return cls(np.asarray(groups), pairs, weights, design, None, arguments)
        return cls(np.asarray(groups), pairs, weights, None, design, arguments)

    @property
    def design(self) -> Design:
        design = self.clusters or self.replicates
        assert design is not None
        return design

    def followed_by(self, other: "SurveyRows") -> "SurveyRows":
        """These rows and the other's, which came with the same `arguments`."""
        clusters = replicates = None
        if self.clusters and other.clusters:
            clusters = self.clusters.followed_by(other.clusters)
        elif self.replicates and other.replicates:
            replicates = self.replicates.followed_by(other.replicates)
        return SurveyRows(
            np.append(self.groups, other.groups),
            np.hstack([self.pairs, other.pairs]),
            np.append(self.weights, other.weights),
            clusters,
            replicates,
            self.arguments,
            self.measured and other.measured and self.measured.followed_by(other.measured),
        )

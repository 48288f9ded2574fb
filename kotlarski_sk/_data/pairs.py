"""From a tally to its sample of pairs: each row's first value, and the mean of its others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._data.table import Table
from kotlarski_sk._survey.second_phase import Phase, SecondPhase
from kotlarski_sk._survey.survey_rows import SurveyRows
from kotlarski_sk._survey.weighting import Weighting
from kotlarski_sk._tallies.column_differences import ColumnDifferences
from kotlarski_sk._tallies.pairing import first_columns, group_corrections
from kotlarski_sk._tallies.tally import Tally

_FAR_MORE = 2.0  # times as many single values must the second of two columns have, to be the anchor


@dataclass(frozen=True)
class Pairs:
    """The steps from a tally to its sample. With a design, `rows` stand in for the lattice."""

    tally: Tally
    survey: bool
    rows: SurveyRows | None = None

    @cached_property
    def sample(self) -> Sample:
        """The pairs in the data's units, with the columns' offsets taken out."""
        tally, (groups, positions, _) = self.tally, self._points
        if np.ptp(groups) or self._first_has_holes:
            positions = positions - group_corrections(tally.composition, self.offsets)[:, groups]
        columns = first_columns(tally.lowest.size)[groups]
        return replace(
            Sample.of(positions[0], positions[1], self.weighting),
            step=0.0 if self.rows else tally.lattice.step,
            origin_error=self._origin_error(positions[0]),
            first_column=columns if np.ptp(columns) else None,
        )

    @cached_property
    def weighting(self) -> Weighting:
        """With the single rows, where they can be used."""
        return self._with_singles(self._anchored, self._points[2], self.survey)

    @cached_property
    def plain_weighting(self) -> Weighting:
        """Without the single rows."""
        return self.weighting_of(self._points[2], self.survey)

    @cached_property
    def anchor(self) -> int:
        """The column whose single values are used."""
        singles = self.tally.singles
        if singles is None or singles.rows.size > 2:
            return 0
        return int(singles.powers[0, 1] > _FAR_MORE * singles.powers[0, 0])

    @cached_property
    def differences(self) -> ColumnDifferences:
        """The tally's, as they would be if the rows had been measured again at random."""
        if self.weighting.phase is None:
            return self.tally.differences
        groups, (first, second), _ = self._points
        offsets = self.tally.differences.offsets()
        gaps = first - second + group_corrections(self.tally.composition, offsets)[1, groups]
        linked, moments = ~np.isnan(self._anchored), []
        for weighting in (self.plain_weighting, self.weighting):
            mean = np.average(gaps, weights=weighting.mass * linked)
            moments.append([mean, np.average((gaps - mean) ** 2, weights=weighting.mass * linked)])
        return self.tally.differences.with_first_moved(*np.diff(moments, axis=0)[0])

    @cached_property
    def offsets(self) -> Array:
        return self.differences.offsets()

    @cached_property
    def table(self) -> Table | None:
        """None for three columns or more that were stored in format 1 or 2."""
        kept, whole, weighting = self.tally.kept, True, self.weighting
        if self.tally.lowest.size == 2:
            columns = self._points[1]
        elif self.rows and self.rows.columns is not None:
            columns = self.rows.columns
        elif kept is None:
            return None
        else:
            columns, whole = kept.columns, kept.whole
            weights = kept.weights * (self.tally.total_weight / kept.weights.sum())
            # A sample of rows that stand for several units each is a sample of clusters.
            sums = np.stack([weights, weights**2])
            weighting = self._with_singles(columns[0], sums, self.survey or not whole)
        return Table(columns - self.offsets[:, None], weighting, whole)

    def weighting_of(self, sums: Array, survey: bool) -> Weighting:
        """For points with these sums of w and, if there are weights, of w²."""
        total, design = sums[0].sum(), self.rows.design if self.rows else None
        return Weighting(sums[0] / total, sums[-1 if survey else 0] / total / total, design)

    @cached_property
    def _points(self) -> tuple[Array, Array, Array]:
        return self.tally.lattice.points() if self.rows is None else _as_points(self.rows)

    @cached_property
    def _anchored(self) -> Array:
        """Each point's value in the anchor's column."""
        groups, positions, _ = self._points
        has_first = first_columns(self.tally.lowest.size)[groups] == 0
        return np.where(has_first, positions[self.anchor], np.nan)

    @property
    def _first_has_holes(self) -> bool:
        return bool(self.tally.differences.rows[0, 0] < self.tally.n_used)

    def _with_singles(self, anchored: Array, sums: Array, survey: bool) -> Weighting:
        plain, singles, design = self.weighting_of(sums, survey), self.tally.singles, None
        if singles is None or singles.lattice is None or not singles.rows[self.anchor]:
            return plain
        if self.rows is None:
            groups, positions, weights = singles.lattice.as_coarse_as(self.tally.lattice).points()
        elif self.rows.singles and self.rows.singles.weights.size == singles.rows.sum():
            groups, positions, weights = _as_points(self.rows.singles)
            design = self.rows.followed_by(self.rows.singles).design
        else:
            return plain
        values = np.where(groups == self.anchor, positions[0], np.nan)
        phase = SecondPhase.of(
            Phase(anchored, sums[0], sums[-1 if survey else 0]),
            Phase(values, weights[0], weights[-1 if self.survey else 0]),
            design,
        )
        return plain if phase is None else plain.scaled(phase.factors, phase)

    def _origin_error(self, first: Array) -> float:
        """What the offsets' errors add to the sd of the mean of Y1, where the first is missing.

        With a share p of the rows filled in, the rows show only p² of the variance of the first
        column's mean error, though through the offsets all of it reaches the origin.
        """
        if not self._first_has_holes:
            return 0.0
        tally, differences = self.tally, self.tally.differences
        overlap = differences.weight / tally.total_weight
        if self.survey:
            overlap = np.minimum(overlap, differences.rows / tally.n_used)
        errors = np.nan_to_num(differences.offset_errors(self.weighting.size * overlap), posinf=0)
        # The weight of the rows in which each column gives Y1.
        giving = np.bincount(first_columns(errors.size), tally.composition.sum(axis=1))
        p = giving[0] / giving.sum()
        error = float(np.average(errors[1:], weights=giving[1:]) * np.sqrt(1 - p * p))
        if self.rows is None or self.table is None:
            return error
        # That takes the rows to be independent. The design's variance may be larger.
        moves = giving / giving.sum() @ offset_influences(self.table)
        shown, whole = np.diag(self.weighting.covariance(np.stack([first, first - moves])))
        return max(error, float(np.sqrt(max(whole - shown, 0))))


def offset_influences(table: Table) -> Array:
    """(k, n): each row's influence on the least-squares offsets of `ColumnDifferences`."""
    present, values = table.present, np.where(table.present, table.columns, 0)
    residuals = present * (present.sum(axis=0) * values - values.sum(axis=0))
    shared = (present * table.weighting.mass) @ present.T
    influences = np.linalg.pinv(np.diag(shared.sum(axis=1)) - shared, 1e-12) @ residuals
    return influences - influences[0]


def _as_points(rows: SurveyRows) -> tuple[Array, Array, Array]:
    return rows.groups, rows.pairs, np.stack([rows.weights, rows.weights**2])

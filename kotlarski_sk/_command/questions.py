"""The quantiles and shares that were asked for, with thresholds that may differ by group."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._command.groups import Group
from kotlarski_sk._files.selection import Units
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import DataError, KotlarskiWarning

_SIDES = ("above", "below")
_LEAST_SHARE_OF_RANGE = 0.05  # that the measurements should span


def threshold_columns(given: Namespace) -> list[str]:
    return [at for side in _SIDES for at in getattr(given, side) or () if isinstance(at, str)]


@dataclass(frozen=True)
class Questions:
    """`thresholds` holds, for each column of them, the value of each group by its labels.

    Without --by, all rows are one group with no labels.
    """

    given: Namespace
    thresholds: dict[str, dict[tuple[str, ...], float]]

    @classmethod
    def of(cls, given: Namespace, units: Units | None, groups: list[Group]) -> "Questions":
        if units is None:
            return cls(given, {})
        groups = groups or [Group((), (), np.arange(len(units.values)))]
        return cls(
            given,
            {
                name: {group.labels: _threshold(name, units, group) for group in groups}
                for name in threshold_columns(given)
            },
        )

    def about(self, *groups: Group) -> dict[str, Any]:
        """The arguments of `summary` for these groups, or for all. A threshold must be shared."""
        given = self.given
        asked = {"quantiles": given.quantiles, "ratios": given.ratios or (), "gini": given.gini}
        for side in _SIDES:
            found = (self._values(at, groups) for at in getattr(given, side) or ())
            asked[side] = [values[0] for values in found if len(values) == 1]
        return asked

    def _values(self, at: float | str, groups: tuple[Group, ...] = ()) -> list[float]:
        if not isinstance(at, str):
            return [at]
        own = self.thresholds[at]
        return sorted({own[group.labels] for group in groups} or set(own.values()))

    def doubts(self, lowest: float, highest: float) -> Iterator[Warning]:
        """Of a range or a threshold in the wrong units, which gives results that are all zero."""
        given = self.given
        asked = [("--range", given.range)] if given.range else []
        for side in _SIDES:
            for at in getattr(given, side) or ():
                outside = [value for value in self._values(at) if not lowest <= value <= highest]
                asked += [(f"--{side}", [value]) for value in outside[:1]]
        for flag, ends in asked:
            shared = min(ends[-1], highest) - max(ends[0], lowest)
            if shared >= _LEAST_SHARE_OF_RANGE * (ends[-1] - ends[0]) or lowest == highest:
                continue
            remedy = "Give it in the data's units"
            if given.log:
                remedy = "With --log, give it in natural logs"
                if ends[0] > 0:
                    logs = " ".join(f"{np.log(end):.4g}" for end in ends)
                    remedy += f" (in logs it is {flag} {logs})"
            yield KotlarskiWarning(
                f"{flag} {' '.join(f'{end:g}' for end in ends)} "
                f"{'lies almost wholly' if shared > 0 else 'lies'} outside the "
                f"{'logs of the ' if given.log else ''}measurements, which run from {lowest:.6g} "
                f"to {highest:.6g}, so the results show little or nothing of the density. "
                f"{remedy}, or leave it out."
            )


def _threshold(name: str, units: Units, group: Group) -> float:
    """The one value that the group's usable units state. Some of them may leave it blank."""
    column: Array = units.further[name]
    subject = f"Column {quoted(name)}, which --above or --below names,"
    if column.dtype == object:
        raise DataError(f"{subject} holds text. Give a number, or a column of thresholds.")
    stated = group.positions[(units.usable & ~np.isnan(column))[group.positions]]
    where = f" in group {quoted(group.name)}" * bool(group.labels)
    if not stated.size:
        raise DataError(f"{subject} is empty{where}. Fill in the threshold.")
    first, other = stated[0], stated[(column[stated] != column[stated[0]]).argmax()]
    if other != first:
        raise DataError(
            f"{subject} must hold one threshold for each group, but{where} it is "
            f"{column[first]:.15g} in row {units.rows[first]} and {column[other]:.15g} in row "
            f"{units.rows[other]}. Give --by all the columns on which the threshold depends, or "
            f"the column itself: --by {' '.join(map(quoted, [*group.columns, name]))}."
        )
    return float(column[first])

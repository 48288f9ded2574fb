"""What a run has fitted and what it was asked, from which every output is made."""

import warnings
from argparse import Namespace
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kotlarski_sk import Comparison, Estimates, KotlarskiBand, compare
from kotlarski_sk._command.groups import Group
from kotlarski_sk._command.questions import Questions
from kotlarski_sk._command.table import stacked
from kotlarski_sk._limits import FEW_GROUPS
from kotlarski_sk._messages import announce
from kotlarski_sk.exceptions import KotlarskiWarning


@dataclass(frozen=True)
class Fit:
    """A band with its table, its `outcome` as JSON gives it, and the ends of its default range."""

    band: KotlarskiBand
    estimates: Estimates
    outcome: str
    ends: tuple[float, float]

    @classmethod
    def of(cls, band: KotlarskiBand, asked: dict[str, Any]) -> "Fit":
        """Gives the table's own notes as warnings, since a CSV file cannot carry them."""
        record = band.to_dict(quantiles=())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", KotlarskiWarning)
            table = band.estimates(**asked)
        found: list[Any] = [each.message for each in caught]
        known = {*map(str, found), *band.diagnostics_.warnings}
        announce(
            [*found, *(KotlarskiWarning(text) for text in table.warnings if text not in known)]
        )
        x = record["band"]["x"]
        return cls(band, table, record["outcome"], (min(x), max(x)))


@dataclass(frozen=True)
class Results:
    """The fit to all rows and, with --by, to each group."""

    pooled: Fit
    questions: Questions
    fits: list[tuple[Group, Fit]] = field(default_factory=list)

    @cached_property
    def comparisons(self) -> list[tuple[Group, Group, Comparison]]:
        """Among a few groups, the first that has a band less each of the others."""
        if not 1 < len(self.fits) <= FEW_GROUPS:
            return []
        first, base = min(self.fits, key=lambda pair: pair[1].outcome != "band")
        return [
            (first, group, compare(base.band, fit.band, names=(first.title, group.title)))
            for group, fit in self.fits
            if group is not first
        ]

    @property
    def estimates(self) -> Estimates:
        """Of each group or, without groups, of all rows."""
        each = [(group, fit.estimates) for group, fit in self.fits]
        return stacked(each) if each else self.pooled.estimates

    @property
    def any_empty(self) -> bool:
        return "empty" in (self.pooled.outcome, *(fit.outcome for _, fit in self.fits))

    @property
    def default_range(self) -> tuple[float, float]:
        ends = [end for _, fit in self.fits for end in fit.ends] or self.pooled.ends
        return min(ends), max(ends)


def subject(given: Namespace) -> str:
    return "log X" if given.log else "X"

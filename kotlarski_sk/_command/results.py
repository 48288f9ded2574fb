"""What a run has fitted and what it was asked, from which every output is made."""

from argparse import Namespace
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kotlarski_sk import Comparison, KotlarskiBand
from kotlarski_sk._command.groups import Group
from kotlarski_sk._command.questions import Questions


@dataclass(frozen=True)
class Results:
    """The fit to all rows and, with --by, each group's fit and the first's comparisons."""

    pooled: KotlarskiBand
    questions: Questions
    fits: list[tuple[Group, KotlarskiBand]] = field(default_factory=list)
    comparisons: list[tuple[Group, Group, Comparison]] = field(default_factory=list)

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        """Of the fit to all rows, and then of each group, at their default points."""
        fits = (self.pooled, *(fit for _, fit in self.fits))
        return [fit.to_dict(quantiles=()) for fit in fits]

    @property
    def default_range(self) -> tuple[float, float]:
        x = [x for record in self.records[1:] or self.records for x in record["band"]["x"]]
        return min(x), max(x)


def subject(given: Namespace) -> str:
    return "log X" if given.log else "X"

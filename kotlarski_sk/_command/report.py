"""The report that is printed."""

import sys
from argparse import Namespace
from dataclasses import replace
from typing import TextIO

from kotlarski_sk import Estimates, Summary
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import sources, terminal, units
from kotlarski_sk._command.results import Results, subject
from kotlarski_sk._messages import listed, printable, quoted

_OWN_MEANS = (
    "Each group is taken at its own means of the covariates, so the groups'\n"
    "differences are not adjusted for them."
)


def repeated(warned: tuple[str, ...], screen: TextIO) -> tuple[str, ...]:
    """A report repeats the warnings, unless they are about to appear beside it."""
    beside = screen is sys.stderr or terminal.is_terminal(screen)
    return (f"{len(warned)}, given below.",) if warned and beside else warned


def of_band(
    results: Results,
    x: Array | None,
    given: Namespace,
    read: sources.Source,
    warned: tuple[str, ...],
) -> str:
    """Any groups and their comparisons, and then the summary of all rows."""
    about = results.questions.about
    parts = [each.summary(**about(first, other)) for first, other, each in results.comparisons]
    # The comparisons show each group's table too, but only with the thresholds that they share.
    own_thresholds = any(about(group) != about() for group, _ in results.fits)
    lead = by_group(results.estimates) if results.fits and (own_thresholds or not parts) else ""
    if results.fits and given.covariates:
        lead = f"{_OWN_MEANS}\n\n{lead}"
    source = origin(given, read.occasions)
    if given.units is not None:
        source["Units file"] = units.described(given)
    if given.log:
        source["Scale"] = (
            "natural logs: every figure, x too, is for log X, where X is a unit's geometric mean. "
            "--power 0 gives its arithmetic mean."
        )
    summary = Summary.from_estimator(
        results.pooled.band, x, subject=subject(given), source=source, warnings=warned, **about()
    )
    return lead + "\n\n".join(map(str, [*parts, summary])) + "\n"


def by_group(table: Estimates) -> str:
    """Its warnings are left to the rest of the report."""
    return f"{replace(table, warnings=())}\n\n"


def origin(given: Namespace, occasions: tuple[str, ...] | None) -> dict[str, str]:
    """The summary's lines on where the rows came from."""
    name = sources.DEMOS[given.demo].source if given.demo else printable(given.file, 300)
    facts = {"Source": name} | ({"Groups": "pooled in this part of the report"} if given.by else {})
    if given.value is None:
        return facts
    order = (
        "not given (--occasion), so a unit's measurements must be exchangeable, or in a fixed "
        "order with no absent rows"
    )
    if occasions is not None:
        order = (
            f"{len(occasions)} in {listed(given.occasion)}; the error of the first, "
            f"{quoted(occasions[0])}, is taken to have mean zero"
        )
    unit = f"below, a row is a unit of {listed(given.id)}"
    return facts | {"Long data": unit, "Occasions": order}

"""The summary, the record and the figure of a difference between two groups."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band import difference
from kotlarski_sk._band.difference import Difference, Kind
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._diagnostics.checks import band_warnings
from kotlarski_sk._messages import printable
from kotlarski_sk._report import spread, wording
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.estimates import cells
from kotlarski_sk._report.formatting import number, plain
from kotlarski_sk._report.layout import Section
from kotlarski_sk._report.plots import ComparisonDisplay, notes
from kotlarski_sk._report.summary import Summary
from kotlarski_sk._report.table import reference_notes, table_of, table_of_difference

_Y_LABELS = {"density": "Density", "cdf": "Distribution function", "quantile": "Quantile"}


def _curves(found: Difference, kind: Kind, x: Array) -> dict[str, Array]:
    lower, upper = found.band(kind, x)
    return {"x": x, "lower": lower, "estimate": found.estimate(kind, x), "upper": upper}


def as_record(
    found: Difference, names: Sequence[str], x: Array, asked: Questions
) -> dict[str, Any]:
    """Users' programs read these keys, so they may be added to and never removed or redefined."""
    bands = {"band": _curves(found, "density", x), "cdf_band": _curves(found, "cdf", x)}
    figures = asked.answered(found.estimate, found.band, total=0)
    table = {"estimates": table_of_difference(found.groups, names, asked).to_records()}
    return dict(plain({"first": names[0], "second": names[1], **figures, **bands, **table}))


def as_summary(found: Difference, names: Sequence[str], x: Array, asked: Questions) -> Summary:
    first, second = (printable(name, 80) for name in names)
    level, sd = wording.level(found.groups[0]), min(group.moments[1] for group in found.groups)
    lower, upper = found.band("cdf", x)
    findings = []
    for lower_group, other, apart in ((first, second, lower > 0), (second, first, upper < 0)):
        if apart.any():
            # The longest stretch, since the points in between two stretches show nothing.
            runs = np.split(np.arange(x.size), np.flatnonzero(np.diff(apart)) + 1)
            stretch = x[max((run for run in runs if apart[run[0]]), key=len)]
            ends = " to ".join(number(end, sd) for end in stretch[[0, -1]])
            findings.append(
                f"The groups differ: {lower_group} has a larger share than {other} below any "
                f"value from {ends}."
            )
    none = (
        "The band for the whole distribution does not show that the groups differ. An interval for "
        "one figure is narrower, and may."
    )
    if found.groups[0].settings.method == "inversion":
        none += " The direct and adaptive methods give narrower bounds."
    answered = asked.answered(found.estimate, found.band, total=0)
    sections = [
        Section("Finding", paragraphs=tuple(findings) or (none,)),
        Section("Differences", table=tuple(cells(table_of_difference(found.groups, names, asked)))),
        *spread.bounds_section(answered, level, sd),
    ]
    notes = []
    for name, group in zip((first, second), found.groups, strict=True):
        table = table_of(group, asked)
        sections.append(spread.section(group, asked, table, _heading(name, group)))
        if table.warnings:
            notes.append(f"The fit of {name} gave warnings. Read them before the figures above.")
    if notes := notes + reference_notes(found.groups):
        sections.append(Section("Warnings", paragraphs=tuple(notes)))
    return Summary(f"{first} less {second}, with {level} bounds", tuple(sections))


def _heading(name: str, group: FittedBand) -> str:
    power = "" if group.data.power is None else f", power {group.data.power:g}"
    return f"{name} ({group.data.tally.n_used:,} rows{power})"


def as_display(
    found: Difference, names: Sequence[str], kind: Kind, x: Array, note: notes.Option
) -> ComparisonDisplay:
    if note is True:
        note = [warning for group in found.groups for warning in band_warnings(group)]
    groups = []
    for group in found.groups:
        lower, upper = difference.band(group, kind, x)
        groups.append(np.array([lower, difference.estimate(group, kind, x), upper]))
    curves, quantity = _curves(found, kind, x), found.groups[0].data.quantity
    return ComparisonDisplay(
        curves.pop("x"),
        groups[0],
        groups[1],
        list(curves.values()),
        names=names,
        label="Share of units below" if kind == "quantile" else quantity,
        y_label=_Y_LABELS[kind],
        band_label=f"{wording.level(found.groups[0])} band",
        note=notes.text(found.groups[0], note),
    )

"""--table: the estimates, with a row for each group and term."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kotlarski_sk import Estimates
from kotlarski_sk._command.groups import Group
from kotlarski_sk._files import tables

_FIGURES = ("at", "estimate", "se", "lower", "upper")
_HEADINGS = ("term", *_FIGURES, "label")


def stacked(each: Sequence[tuple[Group, Estimates]]) -> Estimates:
    names = [f"group_{name}" if name in _HEADINGS else name for name in each[0][0].columns]
    return Estimates.stack({group.labels: table for group, table in each}, names)


def as_file(table: Estimates, name: str, warnings: tuple[str, ...]) -> bytes:
    """With all the run's `warnings` under it, in the formats that are for reading."""
    return WRITERS[Path(name).suffix.lower()](replace(table, warnings=warnings))


def _columns(table: Estimates) -> tables.Columns:
    groups = {name: np.array(labels, object) for name, labels in table.groups.items()}
    return {
        **tables.label_columns("group", groups, _HEADINGS),
        "term": np.array(table.term, object),
        **{name: getattr(table, name) for name in _FIGURES},
        "label": np.array(table.label, object),
    }


WRITERS: dict[str, Callable[[Estimates], bytes]] = {
    ".csv": lambda table: tables.as_csv(_columns(table)),
    ".xlsx": lambda table: tables.as_workbook(_columns(table), "estimates"),
    ".md": lambda table: f"{table.to_markdown()}\n".encode(),
    ".tex": lambda table: f"{table.to_latex()}\n".encode(),
}

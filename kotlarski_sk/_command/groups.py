"""--by: the groups, and a fit for each."""

import warnings
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._command import terminal
from kotlarski_sk._command.wording import FileRows, in_flags
from kotlarski_sk._files.selection import Units
from kotlarski_sk._limits import FEW_GROUPS, MOST_POINTS
from kotlarski_sk._messages import announce, listed, quoted
from kotlarski_sk.exceptions import DataError, KotlarskiError, KotlarskiWarning

_MOST_GROUPS, _LEAST_UNITS = 200, 3
_LETTERS_OF_KIND = 20  # A warning with no class of its own is known by how it starts.


@dataclass(frozen=True)
class Group:
    """A group's label in each of the `columns` of --by, and the positions of its units."""

    columns: tuple[str, ...]
    labels: tuple[str, ...]
    positions: Array

    @property
    def name(self) -> str:
        return ", ".join(self.labels)

    @property
    def title(self) -> str:
        pairs = zip(self.columns, self.labels, strict=True)
        return ", ".join(f"{column.strip()}={label}" for column, label in pairs)

    def members(self, units: Units) -> Array:
        chosen = np.zeros(len(units.values), bool)
        chosen[self.positions] = True
        return chosen


def found(units: Units, usable: Array, given: Namespace) -> list[Group]:
    """The groups that are large enough to fit. A warning names the others."""
    assert units.groups is not None
    codes, names, columns = units.groups.codes, units.groups.names, listed(given.by)
    sizes = np.bincount(codes[usable & (codes >= 0)], minlength=len(names))
    if len(names) < 2 or not 1 <= np.count_nonzero(sizes >= _LEAST_UNITS) <= _MOST_GROUPS:
        shown = listed([", ".join(name) for name in names[:10]]) + " and more" * (len(names) > 10)
        raise DataError(
            f"--by takes 2 to {_MOST_GROUPS} groups, of {_LEAST_UNITS} usable units or more, and "
            f"column {columns} has {len(names):,} label(s){f': {shown}' * bool(names)}. Name a "
            "column of groups, or merge some."
        )
    if unlabelled := np.count_nonzero(usable & (codes < 0)):
        _warn(
            f"{unlabelled:,} unit(s) have no label in column {columns}, or a sign or code for a "
            "missing one. They count toward the results for all rows, and toward no group."
        )
    if small := [", ".join(names[code]) for code in np.flatnonzero(sizes < _LEAST_UNITS)]:
        _warn(
            f"Skipped the group(s) {listed(small)} of column {columns}, with fewer than "
            f"{_LEAST_UNITS} usable units. A unit needs a weight above zero and, for a band, two "
            "measurements. If a label is mistyped, correct it."
        )
    large = np.flatnonzero(sizes >= _LEAST_UNITS)
    return [Group(tuple(given.by), names[code], np.flatnonzero(codes == code)) for code in large]


def each_fit(
    groups: list[Group], units: Units, fit: Callable[[Units, Group], Any]
) -> list[tuple[Group, Any]]:
    """What `fit` gives for each group. One whose data cannot be used is named and skipped."""
    fits, failures, said = [], [], []
    with terminal.progress("Fitting groups") as show:
        for done, group in enumerate(groups):
            show(done / len(groups))
            own, rows = units.subgroup(group.members(units)), FileRows()
            rows.extend(own.rows)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", KotlarskiWarning)
                try:
                    fits.append((group, fit(own, group)))
                except KotlarskiError as error:
                    failures.append(f"group {quoted(group.name)}: {in_flags(error, rows)}")
                    continue
            said += [(group.name, each.category, in_flags(each.message, rows)) for each in caught]
    if not fits:
        raise DataError(f"No group could be fitted. In {failures[0]}")
    for failure in failures:
        _warn(f"Skipped {failure}")
    announce(_gathered(said, len(groups) > FEW_GROUPS))
    return fits


def _gathered(said: list[tuple[str, type[Warning], str]], many: bool) -> Iterator[Warning]:
    """Each warning with its group. Among many groups, the first of each kind names the others."""
    kinds = defaultdict(list)
    for number, (name, category, text) in enumerate(said):
        kind = category, text[:_LETTERS_OF_KIND] if category is KotlarskiWarning else ""
        kinds[kind if many else number].append((name, category, text))
    for alike in kinds.values():
        first = alike[0][0]
        others = list(dict.fromkeys(name for name, _, _ in alike if name != first))
        also = f" The same kind of warning applies to {listed(others)}." * bool(others)
        for name, category, text in alike:
            if name == first:
                yield category(f"In group {quoted(name)}: {text}{also}")


def check_outputs(count: int, given: Namespace) -> None:
    """Refuse, before they are fitted, what cannot be made for `count` groups."""
    if given.plot is not None and count > FEW_GROUPS:
        raise DataError(
            f"--plot draws at most {FEW_GROUPS} groups, and --by gives {count}. Leave it out, "
            "and write the numbers with --table or --output."
        )
    if problem := too_many_points(count, given):
        raise DataError(f"{problem}.")


def too_many_points(count: int, given: Namespace) -> str | None:
    as_json = str(given.output).lower().endswith(".json")
    most = MOST_POINTS // 2 if as_json else FEW_GROUPS * MOST_POINTS
    if given.output is None or (given.points or 0) * count <= most:
        return None
    return (
        f"With --by, --points times the number of groups must be at most {most:,} in this "
        f"--output. For {count} groups, give --points {most // count} or fewer"
    )


def _warn(message: str) -> None:
    announce([KotlarskiWarning(message)])

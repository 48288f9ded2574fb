"""The visits or instruments of long data: their order, their names, and each row's column."""

import contextlib
import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk import _spelling as spelling
from kotlarski_sk._arrays import Array
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import DataError


@dataclass(frozen=True)
class Wording:
    """How an error names the occasions and a row. Without `rows`, rows count from 0."""

    subject: str
    option: str
    unit: str
    rows: Array | None = None

    def row(self, index: int) -> str:
        return f"row {index} (counting from 0)" if self.rows is None else f"row {self.rows[index]}"


@dataclass(frozen=True)
class Occasions:
    """Each row's column of the wide table, or -1 if the row has no value, and their names."""

    columns: Array
    names: tuple[str, ...]
    wording: Wording

    @classmethod
    def of(
        cls,
        codes: Array,
        labels: Sequence[Any],
        present: Array,
        wording: Wording,
        ordered: bool = False,
    ) -> "Occasions":
        """Row i was taken on `labels[codes[i]]`, which are sorted unless already `ordered`.

        Only rows with a value `present` count: an empty first column could not locate X.
        """
        unplaced = present & (codes < 0)
        if unplaced.any():
            raise DataError(
                f"In {wording.row(int(unplaced.argmax()))} there is a value, but {wording.subject} "
                "is missing. Fill that in, or delete the row."
            )
        used = np.unique(codes[present])
        found = [labels[code] for code in used]
        if not ordered:
            found = _numbers_if_all_are(found)
        distinct = found if ordered else _sorted(found, wording)
        place = {label: column for column, label in enumerate(distinct)}
        columns = np.full(len(labels) + 1, -1)
        columns[used] = [place[label] for label in found]
        return cls(np.where(present, columns[codes], -1), tuple(map(_name, distinct)), wording)

    def refuse_more_than(self, most: int) -> None:
        if len(self.names) <= most:
            return
        columns, firsts = np.unique(self.columns, return_index=True)
        index = int(np.sort(firsts[columns >= 0])[most])
        raise DataError(
            f"There are {len(self.names):,} different values of {self.wording.subject}, and room "
            f"for {most:,} columns: {quoted(self.names[self.columns[index]])} in "
            f"{self.wording.row(index)} is the first too many. Give occasions that the units "
            f"share, such as the visit's number and not its date, or leave out "
            f"{self.wording.option} if the measurements are exchangeable."
        )

    def refuse_repeats(self, units: Array) -> None:
        rows = np.flatnonzero(self.columns >= 0)
        cells = units[rows].astype(np.int64) * len(self.names) + self.columns[rows]
        _, firsts, which = np.unique(cells, return_index=True, return_inverse=True)
        earlier = rows[firsts[which]]
        if (earlier != rows).any():
            at = (earlier != rows).argmax()
            raise DataError(
                f"In {self.wording.row(rows[at])} a unit has a second value where "
                f"{self.wording.subject} is {quoted(self.names[self.columns[rows[at]]])}. Its "
                f"first is in {self.wording.row(earlier[at])}. If these are two units, as when ids "
                f"restart at each site, give {self.wording.unit} all the columns that together "
                "name a unit. Otherwise give each measurement of a unit its own occasion, like "
                "1a and 1b, or delete the row if it is a copy."
            )


def _numbers_if_all_are(labels: list[Any]) -> list[Any]:
    """A text file gives its numbers as text, in which 1 and 1.0 differ and -1 follows 0."""
    if not all(isinstance(label, str) for label in labels):
        return labels
    with contextlib.suppress(ValueError):  # long whole numbers would merge as floats
        return [int(label.replace("_", "?")) for label in labels]
    numbers = [spelling.code_value(label, None) for label in labels]
    return labels if None in numbers else numbers


def _sorted(labels: list[Any], wording: Wording) -> list[Any]:
    if all(isinstance(label, str) for label in labels):
        return sorted(set(labels), key=as_people_sort)
    try:
        return sorted(set(labels))
    except TypeError as error:
        raise DataError(
            f"The values of {wording.subject} cannot be put in order ({error}). Make them all "
            "numbers, all text or all dates, or an ordered Categorical."
        ) from error


def as_people_sort(text: str) -> tuple[list[Any], str]:
    """'week 2' before 'Week 10'."""
    parts = re.split("([0-9]{1,100})", text.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], text


def _name(label: Any) -> str:
    if isinstance(label, float):
        return str(label + 0.0).removesuffix(".0")
    if isinstance(label, datetime.datetime):
        return str(label).removesuffix(" 00:00:00")
    return str(label)

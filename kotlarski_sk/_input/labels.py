"""Columns that name things, such as units, occasions or clusters, in Python and in files.

Text is trimmed, and a number is one label however it is stored: 3, 3.0 and "3". Labels that a
reader would take for one, such as Male and male, stay apart and get a warning.
"""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._input import frames
from kotlarski_sk._messages import announce, quoted
from kotlarski_sk._spelling import as_seen, trimmed
from kotlarski_sk.exceptions import DataError, LabelsWarning

# Not 1E3, which may be a well of a plate, and not 3,000 or 3.000, which may be thousands.
_NUMBER = re.compile(r"(?![1-9]\d{0,2}[.,]000$)[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]\d\d?)?", re.A)
_ZERO_FRACTION = re.compile(r"(-?(?:0|[1-9]\d*))[.,](?!000$)0+", re.A)


@dataclass(frozen=True)
class Labels:
    """Row i has the label `names[codes[i]]`, or none if its code is -1.

    The names come in the order of their first rows, unless the column is `ordered` by itself.
    """

    codes: Array
    names: list[Any]
    ordered: bool = False


def as_column(data: Any, name: str) -> Any:
    """Labels as a `Frame` or an array, each of which has a shape and can be sliced."""
    frame = frames.as_frame(data, name)
    if frame is not None:
        return frame
    if frames.is_dask(data):
        data = data.compute()
    # As objects, or NumPy would turn 1 and "1" into one label, and NaN into text.
    return data if isinstance(data, np.ndarray) else np.asarray(data, dtype=object)


def as_labels(data: Any, name: str, *, spelled: bool = False) -> Labels:
    """Number the labels of a column of any library, as `Numbering` does."""
    column, order = as_column(data, name), None
    if column.ndim != 1:
        raise DataError(f"{name} must be 1-D, one label a row, but its shape is {column.shape}.")
    if isinstance(column, frames.Frame):
        column, order = frames.cells(column.data), frames.ordered_categories(column.data)
    elif column.dtype == "datetime64[ns]":  # which would become a list of integers
        column = column.astype("datetime64[us]")
    numbering = Numbering(spelled)
    try:
        numbering.codes(order or ())
        codes = numbering.codes(column.tolist())
    except TypeError as error:
        raise DataError(f"{name} must hold numbers or text, one a row ({error}).") from error
    announce(lookalikes(numbering.names, name))
    return Labels(codes, numbering.names, order is not None)


def combined(parts: Sequence[Labels]) -> Labels:
    """Several columns as one, whose names are tuples in the order of their first rows.

    A row that lacks one of its labels has none.
    """
    named = np.flatnonzero(np.all([part.codes >= 0 for part in parts], axis=0))
    keys = np.zeros(named.size, np.int64)
    for part in parts:
        keys = keys * len(part.names) + part.codes[named]
        _, firsts, keys = np.unique(keys, return_index=True, return_inverse=True)
    codes = np.full(len(parts[0].codes), -1, np.intp)
    codes[named] = np.argsort(np.argsort(firsts))[keys]
    rows = named[np.sort(firsts)]
    columns = ([part.names[code] for code in part.codes[rows].tolist()] for part in parts)
    return Labels(codes, list(zip(*columns, strict=True)))


class Numbering:
    """Numbers labels in the order of their first rows, over any number of batches.

    Ids and groups are `spelled`: 007 and 7, or 1.1 and 1.10, may name two of them. Clusters and
    strata are not, since splitting one of those narrows the band.
    """

    def __init__(self, spelled: bool = False) -> None:
        self.names: list[Any] = []  # each as it was first written, but trimmed
        self._spelled = spelled
        self._known: dict[Hashable, int] = {}  # by every cell seen, and by its `label_text`

    def codes(self, cells: Iterable[Any]) -> Array:
        """Each cell's number, or -1 if it is missing."""
        known = self._known
        return np.fromiter((known[c] if c in known else self._add(c) for c in cells), np.intp)

    def _add(self, cell: Any) -> int:
        is_text = isinstance(cell, (str, bytes))
        text = label_text(cell, self._spelled) if is_text or not _is_missing(cell) else ""
        if not text:
            return -1
        code = self._known.setdefault(text, len(self.names))
        if code == len(self.names):
            self.names.append(trimmed(cell) if isinstance(cell, str) else cell)
        self._known[cell] = code
        return code


def _is_missing(label: Any) -> bool:
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def label_text(label: Any, spelled: bool = False) -> str:
    """The one text that all spellings of a label share, whichever batch they come in."""
    if type(label) is str and label.isalnum() and label.isascii() and label[0] != "0":
        return label  # as most ids are
    if isinstance(label, bytes):
        label = label.decode(errors="backslashreplace")
    if isinstance(label, float | np.floating) and label.is_integer():
        label = int(label)
    text = str(label)
    if type(label) is int:
        return text
    text = text.strip() if text.isascii() else unicodedata.normalize("NFC", trimmed(text))
    if spelled:
        return whole[1] if (whole := _ZERO_FRACTION.fullmatch(text)) else text
    if not _NUMBER.fullmatch(text):
        return text
    digits = f"{Decimal(text.replace(',', '.')):f}"
    digits = digits.rstrip("0").removesuffix(".") if "." in digits else digits
    return "0" if digits == "-0" else digits


def lookalikes(names: Sequence[Any], subject: str) -> list[Warning]:
    """The warning, if some different labels are alike but for case, spacing, dots or zeros."""
    if not any(isinstance(name, str | bytes) for name in names):
        return []
    firsts: dict[str, Any] = {}
    alike = (
        (firsts.setdefault(as_seen(label_text(name)).rstrip("."), name), name) for name in names
    )
    pairs = [(first, name) for first, name in alike if first is not name]
    if not pairs:
        return []
    more = f", as do {len(pairs) - 1:,} more pair(s)" if len(pairs) > 1 else ""
    return [
        LabelsWarning(
            f"In {subject}, {quoted(pairs[0][0])} and {quoted(pairs[0][1])} differ only in letter "
            f"case, spacing, dots or zeros{more}. They were taken as different labels. If they "
            "name one thing, the results are wrong: spell them alike."
        )
    ]

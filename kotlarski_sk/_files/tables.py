"""Tables of numbers and of users' text, as files in which a spreadsheet leaves the text alone."""

import codecs
import csv
import functools
import io
import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk.exceptions import FileError

Columns = Mapping[str, Array]
"""Each column holds numbers, with NaN for a blank, or objects that are text, with None for one."""

_BLOCK_ROWS = 50_000
_SHEET_ROWS, _CELL_LETTERS = 2**20, 32_767
# A workbook spells these like _x000D_, and so too the underscore of text that looks like that.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_FORMULA = re.compile(r"""\s|[=+\-@＝＋－＠'"#]""")
_SHOWN_AS_TYPED = re.compile(r"0|[1-9][0-9]{0,10}")  # a longer number is shown as 1.2E+11
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?"
)
_VALUE = re.compile(
    rf"true|false|(?=.*\d)({_MONTH}|[\d\W]|(?<=[\d.])[et](?=[\d+-])|(?<=[\d ])[ap]m?$)+", re.I
)


def kept_as_text(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet could take it for a formula, number or date.

    Text that starts with an apostrophe gets another, so removing one always restores the text.
    """
    changed = _FORMULA.match(text) or (
        _VALUE.fullmatch(text) and not _SHOWN_AS_TYPED.fullmatch(text)
    )
    return f"'{text}" if changed else text


def label_columns(heading: str, parts: Columns, taken: Collection[str]) -> dict[str, Array]:
    """Labels under `heading`. If they have several `parts`, those follow under their own names."""
    if len(parts) < 2:
        return dict.fromkeys([heading], *parts.values()) if parts else {}
    rows = zip(*parts.values(), strict=True)
    columns = {
        heading: np.array([None if None in r else ", ".join(map(str, r)) for r in rows], object)
    }
    for name, cells in parts.items():
        columns[f"{heading}_{name}" if name in (heading, *taken) else name] = cells
    return columns


def as_csv(columns: Columns) -> bytes:
    """With the shortest digits that read back as the same floats."""
    content = io.BytesIO()
    with io.TextIOWrapper(content, "utf-8", newline="") as text:
        text.write(",".join(map(_heading, columns)) + "\n")
        # All text is quoted, so that a program which splits at semicolons finds no formula in it.
        writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        marked = functools.lru_cache(1000)(kept_as_text)  # a group's label stands in many rows
        writer.writerows(
            [marked(cell) if isinstance(cell, str) else cell for cell in row]
            for row in _rows(columns)
        )
        text.flush()
        data = content.getvalue()
    return data if data.isascii() else codecs.BOM_UTF8 + data  # Excel needs the mark


def _heading(name: str) -> str:
    text = kept_as_text(name)
    return text if text.isidentifier() else '"{}"'.format(text.replace('"', '""'))


def as_workbook(columns: Columns, title: str = "units") -> bytes:
    """An xlsx file, whose cells have types, so that text needs no apostrophe."""
    count = len(next(iter(columns.values())))
    if count >= _SHEET_ROWS:
        raise FileError(
            f"A sheet holds {_SHEET_ROWS - 1:,} rows, not {count:,}. Write a .csv file."
        )
    for column in columns.values():
        if column.dtype == object and any(len(str(cell)) > _CELL_LETTERS for cell in column):
            raise FileError(f"A sheet's cell holds {_CELL_LETTERS:,} letters. Write a .csv file.")
    openpyxl = require("openpyxl", "cli")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)

    def typed(value: Any) -> Any:
        if not isinstance(value, str) and value not in (math.inf, -math.inf):
            return value
        text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
        cell = openpyxl.cell.WriteOnlyCell(sheet, text)
        cell.data_type, cell.number_format = "s", "@"
        return cell

    for row in itertools.chain([columns], _rows(columns)):
        sheet.append([typed(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(next(iter(columns.values()))), _BLOCK_ROWS):
        parts = (column[start : start + _BLOCK_ROWS] for column in columns.values())
        yield from zip(*map(_cells, parts), strict=True)


def _cells(column: Array) -> list[Any]:
    if column.dtype == object:
        return [None if cell is None else str(cell) for cell in column]
    return [None if cell != cell else cell for cell in column.tolist()]

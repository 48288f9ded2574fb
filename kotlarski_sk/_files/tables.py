"""Tables of numbers and of users' text, as files in which a spreadsheet leaves the text alone."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._messages import printable
from kotlarski_sk.exceptions import FileError

Columns = Mapping[str, Array]
"""Each column holds numbers, with NaN for a blank, or objects that are text, with None for one."""

_BLOCK_ROWS = 50_000
_SHEET_ROWS, _CELL_LETTERS = 2**20, 32_000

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


def as_csv(columns: Columns) -> bytes:
    """With the shortest digits that read back as the same floats."""
    content = io.StringIO()
    content.write(",".join(columns) + "\n")
    # All text is quoted, so that a program which splits at semicolons finds no formula inside it.
    writer = csv.writer(content, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(
        [kept_as_text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in _rows(columns)
    )
    text = content.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def as_workbook(columns: Columns) -> bytes:
    """An xlsx file, whose cells have types, so that text needs no apostrophe."""
    count = len(next(iter(columns.values())))
    if count >= _SHEET_ROWS:
        raise FileError(
            f"A sheet holds {_SHEET_ROWS - 1:,} rows, not {count:,}. Write a .csv file."
        )
    openpyxl = require("openpyxl", "cli")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("units")

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = openpyxl.cell.WriteOnlyCell(sheet, printable(value, _CELL_LETTERS))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    sheet.append(list(columns))
    for row in _rows(columns):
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

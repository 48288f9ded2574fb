"""The sheets of xlsx, xlsb, ods and xls workbooks, as rows of Python values.

Calamine gives a formula's error as an empty cell, cannot tell that a formula was never calculated,
and aborts if a sheet's corners are too far apart for the memory. So it reads a copy of the
workbook in which such cells are marked text, made while the corners are checked. An xls file
cannot be copied in that way, and xlrd reads it.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from struct import pack, unpack_from
from typing import Any, NamedTuple

from kotlarski_sk._extras import require
from kotlarski_sk._files import unpacking
from kotlarski_sk._files.records import Request

# Characters of private use, which start the text of a marked cell.
ERROR, UNCALCULATED = "\ue000", "\ue001"
MAX_CELLS = 50_000_000  # Calamine takes 32 bytes for each, empty or not.

_XLSX_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^>]*)?(?<!/)>(.*?)</\1c>", re.DOTALL)
_XLSX_PLACE = re.compile(rb"""\sr=["']([A-Z]+)([0-9]+)""")
_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|[<:]f[\s/>]|>[0-9]{16,}<""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*|/)?>")
_ODS_TEXT = re.compile(rb"\s*<(text:p|office:annotation)")

# The first and the last cell of each merged range, as (row, column) from 0.
Merged = list[tuple[tuple[int, int], tuple[int, int]]]


class Sheet(NamedTuple):
    rows: Iterator[Sequence[Any]]
    n_rows: int
    merged: Merged


def open_sheets(request: Request) -> dict[str, Callable[[], Sheet]]:
    """Give, by its title, a function that loads each sheet."""
    if not request.start().startswith(b"PK"):
        book = require("xlrd", "cli").open_workbook(
            request.path, io.StringIO(), use_mmap=False, formatting_info=True, ragged_rows=True
        )
        return {sheet.name: partial(_xls_sheet, sheet) for sheet in book.sheets()}
    calamine = require("python_calamine", "cli")
    path = request.scratch_file()
    with zipfile.ZipFile(request.path) as archive, zipfile.ZipFile(path, "w") as copy:
        merged = _copy_marked(archive, copy, request)
    book = request.resources.enter_context(calamine.load_workbook(path))

    def load(title: str, part: str) -> Sheet:
        sheet = book.get_sheet_by_name(title)
        if sheet.end is None:
            return Sheet(iter(()), 0, [])
        left = [""] * sheet.start[1]  # Calamine keeps empty rows above the cells, but no columns.
        rows = (left + row for row in sheet.iter_rows())
        return Sheet(rows, sheet.end[0] + 1, sheet.merged_cell_ranges or merged.get(part, []))

    titles = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    return {title: partial(load, title, f"sheet{n}") for n, title in enumerate(titles, 1)}


def _xls_sheet(sheet: Any) -> Sheet:
    xlrd = require("xlrd", "cli")
    convert = {
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, sheet.book.datemode),
        xlrd.XL_CELL_ERROR: lambda code: ERROR + xlrd.error_text_from_code[code],
    }
    rows = (
        [convert[cell.ctype](cell.value) if cell.ctype in convert else cell.value for cell in row]
        for row in sheet.get_rows()
    )
    merged = [((top, left), (end - 1, stop - 1)) for top, end, left, stop in sheet.merged_cells]
    return Sheet(rows, sheet.nrows, merged)


def _copy_marked(
    archive: zipfile.ZipFile, copy: zipfile.ZipFile, request: Request
) -> dict[str, Merged]:
    """Fill `copy`, and give the merged ranges that Calamine does not, by names like sheet1."""
    if not unpacking.is_workbook(archive):
        raise request.error("it is an archive inside another. Unpack it.")
    parts, limit = unpacking.parts_of(archive, request), unpacking.MAX_UNPACKED_BYTES
    if sum(part.file_size for part in parts) > limit:
        raise request.error(
            f"the workbook unpacks to a size over the limit of {limit / 1e6:,.0f} MB. Save the "
            "sheet as CSV, which has no limit."
        )

    def content(part: zipfile.ZipInfo) -> bytes:
        with archive.open(part) as file:
            return file.read(part.file_size + 1)  # A false size then costs no memory.

    settings = b"".join(content(part) for part in parts if part.filename.endswith("workbook.xml"))
    stale = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))
    merged: dict[str, Merged] = {}
    n_cells = 0
    for part in parts:
        name, data = part.filename, content(part)
        with copy.open(name, "w") as file:
            if name == "content.xml":
                places = _mark_ods(data, file.write, merged)
            elif sheet := re.search(r"worksheets/([^/]+)\.bin$", name):
                places = _mark_xlsb(data, file.write, merged.setdefault(sheet[1], []))
            else:
                places = _mark_xlsx(data, file.write, stale)
            for n_rows, n_columns in places:
                if (n_cells := n_cells + n_rows * n_columns) > MAX_CELLS:
                    raise request.error(
                        f"a sheet has cells as far as row {n_rows:,} and column {n_columns:,}, "
                        f"which takes the workbook over the limit of {MAX_CELLS:,} cells. Delete "
                        "any stray cells, or copy the columns that you need to a new workbook."
                    )
    return merged


# Each of these writes a part with its cells marked, and yields each sheet's rows and columns.
_Write = Callable[[bytes], object]
_Sizes = Iterator[tuple[int, int]]


def _mark_xlsx(data: bytes, write: _Write, stale: bool) -> _Sizes:
    """`stale` means that the writer, such as XlsxWriter, stored 0 and left the work to Excel."""
    done, n_rows, last = 0, 0, (0, b"")
    for cell in _XLSX_CELL.finditer(data):
        if place := _XLSX_PLACE.search(cell[0]):
            n_rows, last = max(n_rows, int(place[2])), max(last, (len(place[1]), place[1]))
        if not _XLSX_SUSPECT.search(cell[0]):
            continue
        prefix, attributes, body = cell.groups(b"")
        kind, (formula, value) = _attribute(attributes, b"t"), _children(body, b"f", b"v")
        unstored = value is None or (not value and kind != b"str")
        if formula is not None and (unstored or (stale and value in (b"0", b"0.0"))):
            text = UNCALCULATED.encode() + b"=" + formula
        elif value and kind == b"e":
            text = ERROR.encode() + value
        elif value and kind in (b"", b"n") and len(value) > 15 and value.isdigit():
            text = value  # As floats, long ids would merge.
        else:
            continue
        at = place[0] + place.string[place.end() : place.end() + 1] if place else b""
        write(data[done : cell.start()])
        write(b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, at, prefix, text, prefix, prefix))
        done = cell.end()
    write(data[done:])
    yield n_rows, sum((letter - ord("@")) * 26**at for at, letter in enumerate(last[1][::-1]))


def _mark_ods(data: bytes, write: _Write, merged: dict[str, Merged]) -> _Sizes:
    done = top = bottom = right = n_rows = n_columns = 0
    for tag in _ODS_TAG.finditer(data):
        name, attributes = tag.groups(b"")
        if name == b"table":
            ranges = merged[f"sheet{len(merged) + 1}"] = []
            yield n_rows, n_columns
            bottom = n_rows = n_columns = 0
        elif name == b"table-row":
            top, right = bottom, 0
            bottom += int(_attribute(attributes, b"table:number-rows-repeated") or 1)
        else:
            left = right
            right += int(_attribute(attributes, b"table:number-columns-repeated") or 1)
            if height := _attribute(attributes, b"table:number-rows-spanned"):
                ranges.append(((top, left), (top + int(height) - 1, left)))
            if formula := _attribute(attributes, b"table:formula"):
                text = b""
                if b'value-type="error"' in attributes:  # as LibreOffice writes it
                    (shown,) = _children(data[tag.end() : tag.end() + 200], b"p")
                    text = ERROR.encode() + (shown or b"")
                elif b"value=" not in attributes and not _ODS_TEXT.match(data, tag.end()):
                    text = UNCALCULATED.encode() + formula.removeprefix(b"of:")
                if text:
                    others = re.sub(rb'\s(office|calcext):[-\w]*="[^"]*"', b"", attributes)
                    write(data[done : tag.start(2)])
                    write(
                        b' office:value-type="string" office:string-value="%b"%b' % (text, others)
                    )
                    done = tag.end(2)
            if b"office:" in attributes:
                n_rows, n_columns = bottom, max(n_columns, right)
    write(data[done:])
    yield n_rows, n_columns


def _mark_xlsb(data: bytes, write: _Write, merged: Merged) -> _Sizes:
    """Go through the records, whose numbers and layouts are those of Microsoft's [MS-XLSB]."""
    done = end = row = n_rows = n_columns = 0
    while end < len(data):
        start = end
        kind, end = _varint(data, end)
        size, body = _varint(data, end)
        end = body + size
        if kind == 0:  # BrtRowHdr
            (row,) = unpack_from("<I", data, body)
        elif 2 <= kind <= 11:  # a cell with a value
            n_rows = max(n_rows, row + 1)
            n_columns = max(n_columns, unpack_from("<I", data, body)[0] + 1)
        elif kind == 176:  # BrtMergeCell
            top, bottom, left, right = unpack_from("<4I", data, body)
            merged.append(((top, left), (bottom, right)))
        if kind in (3, 11):  # BrtCellError and BrtFmlaError become BrtCellSt.
            text = ERROR + require("xlrd", "cli").error_text_from_code.get(data[body + 8], "#")
            record = data[body : body + 8] + pack("<I", len(text)) + text.encode("utf-16-le")
            write(data[done:start] + bytes([6, len(record)]) + record)
            done = end
    write(data[done:])
    yield n_rows, n_columns


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Read a number stored seven bits to a byte, and give the position after it too."""
    if data[at] < 128:
        return data[at], at + 1
    high, end = _varint(data, at + 1)
    return data[at] - 128 + 128 * high, end


def _attribute(attributes: bytes, name: bytes) -> bytes:
    found = name in attributes and re.search(rb"""\s%b=(["'])(.*?)\1""" % name, attributes)
    return found[2].replace(b'"', b"&quot;") if found else b""


def _children(body: bytes, *names: bytes) -> list[bytes | None]:
    """Give the text of the first XML element of each name, or None if there is none."""
    found = [re.search(rb"<(?:\w+:)?%b(?:[\s/][^>]*)?>([^<]*)" % name, body) for name in names]
    return [child[1].strip() if child else None for child in found]

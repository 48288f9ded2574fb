"""Reading Excel workbooks."""

import contextlib
import datetime
import itertools
import warnings
import zipfile
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk._extras import require
from kotlarski_sk._files import headers
from kotlarski_sk._files.notation import is_named_missing
from kotlarski_sk._files.records import Batch, Request
from kotlarski_sk._messages import listed, not_a_number, quoted

MAX_UNPACKED_BYTES = 500_000_000
BATCH_ROWS = 10_000
_SHEET_ROWS = 1_048_576

# A row's number and its openpyxl cells.
_Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class _Table:
    sheet: Any
    header_row: int
    header: list[str]
    declared_rows: int


def read_workbook(request: Request) -> Generator[Batch, None, None]:
    _check_archive(request)
    with contextlib.ExitStack() as stack:
        book = stack.enter_context(_open(request, formulas=False))
        table = _choose_table(book.worksheets, request)
        where = f" This is the sheet {quoted(table.sheet.title)}; --sheet chooses another."
        hint = headers.HEADER_ROW_HINT + (where if len(book.worksheets) > 1 else "")
        positions = headers.find_columns(table.header, request, hint)
        formulas = stack.enter_context(contextlib.closing(_formula_rows(table, request)))
        rows = _rows(table.sheet, table.header_row + 1)
        while batch := _next_batch(rows, formulas, table, positions, request):
            yield batch


def _check_archive(request: Request) -> None:
    """Go by the sizes in the archive's index, beyond which `zipfile` never unpacks."""
    with zipfile.ZipFile(request.path) as archive:
        parts = archive.infolist()
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        raise request.error(
            "it is a zip archive, or a spreadsheet other than xlsx. Unpack it, or save it as "
            "xlsx or CSV."
        )
    size = sum(part.file_size for part in parts)
    if size > MAX_UNPACKED_BYTES:
        raise request.error(
            f"the workbook unpacks to {size / 1e6:,.0f} MB, over the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet as CSV, which has no limit."
        )


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Hide openpyxl's warnings about styles and extensions, which do not touch the values."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


@contextlib.contextmanager
def _open(request: Request, formulas: bool) -> Iterator[Any]:
    openpyxl = require("openpyxl", "cli")
    # Given a path, openpyxl would insist on the extension.
    with request.path.open("rb") as source:
        with _quiet():
            book = openpyxl.load_workbook(
                source, read_only=True, data_only=not formulas, keep_links=False
            )
        with contextlib.closing(book):
            yield book


def _rows(sheet: Any, first: int) -> Iterator[_Row]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would hide rows.
    return zip(range(first, _SHEET_ROWS + 1), sheet.iter_rows(min_row=first), strict=False)


def _formula_rows(table: _Table, request: Request) -> Generator[_Row, None, None]:
    """Go through the sheet's formulas, opening it again only when first asked."""
    with _open(request, formulas=True) as book:
        yield from _rows(book[table.sheet.title], table.header_row + 1)


def _choose_table(sheets: list[Any], request: Request) -> _Table:
    if request.options.sheet is not None:
        return _find_header(_named_sheet(sheets, request.options.sheet, request), request)
    tables = [_find_header(sheet, request) for sheet in sheets]
    complete = [table for table in tables if headers.has_all(table.header, request)]
    if len(complete) > 1:
        titles = listed([table.sheet.title for table in complete])
        raise request.error(f"the sheets {titles} each have these columns. Choose with --sheet.")
    return max(tables, key=lambda table: headers.likeness_to_header(table.header, request))


def _named_sheet(sheets: list[Any], name: str, request: Request) -> Any:
    titles = [sheet.title for sheet in sheets]
    keys, key = [headers.name_key(title) for title in titles], headers.name_key(name)
    if name in titles:
        return sheets[titles.index(name)]
    if key in keys:
        return sheets[keys.index(key)]
    if key in [str(index + 1) for index in range(len(sheets))]:
        return sheets[int(key) - 1]
    raise request.error(
        f"there is no sheet {quoted(name)}. The sheets are {listed(titles)}. Give --sheet a "
        f"name, or a number from 1 to {len(sheets)}."
    )


def _find_header(sheet: Any, request: Request) -> _Table:
    """Give the first row with all the wanted columns or, failing that, the likeliest one."""
    given = request.options.header_row
    declared_rows = sheet.max_row or _SHEET_ROWS
    tried = [_Table(sheet, given or 1, [], declared_rows)]
    rows = itertools.islice(_rows(sheet, given or 1), 1 if given else headers.HEADER_SEARCH_ROWS)
    with _quiet():
        for number, cells in rows:
            tried.append(_Table(sheet, number, [_text(c.value) for c in cells], declared_rows))
            if headers.has_all(tried[-1].header, request):
                break
    return max(tried, key=lambda table: headers.likeness_to_header(table.header, request))


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def _next_batch(
    rows: Iterator[_Row],
    formulas: Iterator[_Row],
    table: _Table,
    positions: list[int],
    request: Request,
) -> Batch | None:
    arrow = require("pyarrow", "cli")
    names = headers.numeric_names(table.header, positions, request)
    row_numbers, first_cells, records = [], [], []
    with _quiet():
        for number, cells in rows:
            _refuse_uncomputed((number, cells), formulas, table, positions, request)
            if any(_text(cell.value).strip() for cell in cells):
                row_numbers.append(number)
                first_cells.append(_text(cells[0].value))
                records.append(_values((number, cells), table, positions, request))
                if len(records) == BATCH_ROWS:
                    break
    if not records:
        return None
    columns = list(zip(*records, strict=True))
    numbers = np.full((len(records), len(names)), np.nan)
    texts = {}
    for at, column in enumerate(columns[: len(names)]):
        numbers[:, at] = [np.nan if v is None or isinstance(v, str) else v for v in column]
        texts[at] = arrow.array([v if isinstance(v, str) else None for v in column], arrow.string())
    # Always as text, since one column may hold both 7 and "A7".
    labels = [arrow.array([_text(v) for v in column]) for column in columns[len(names) :]]
    last = row_numbers[-1]
    progress = last / table.declared_rows if last <= table.declared_rows else 1.0
    seen = np.array(row_numbers, dtype=np.int64)
    return Batch(
        names, numbers, labels, seen, progress, texts, first_cells=arrow.array(first_cells)
    )


def _values(row: _Row, table: _Table, positions: list[int], request: Request) -> list[Any]:
    """Give the wanted cells of a row: for a numeric column a number, text or None."""
    number, cells = row
    values = []
    for at, position in enumerate(positions):
        value = cells[position].value if position < len(cells) else None
        kind = None
        if value is not None and cells[position].data_type == "e":
            kind = "a formula's error"
        elif at < len(request.numeric):
            if isinstance(value, bool):
                kind = "a truth value"
            elif isinstance(value, datetime.date | datetime.time | datetime.timedelta):
                kind = "a date or time"
        if kind and not is_named_missing(value, request.options):
            raise request.cell_error(number, table.header[position], not_a_number(value, kind))
        values.append(None if kind else value)
    return values


def _refuse_uncomputed(
    row: _Row, formulas: Iterator[_Row], table: _Table, positions: list[int], request: Request
) -> None:
    """Refuse a formula that was never calculated, which would pass for a missing value."""
    number, cells = row
    # A cell that the file leaves out has no `row`, and a formula that gave "" is of type "str".
    suspects = [
        position
        for position in positions
        if position < len(cells)
        and cells[position].value is None
        and cells[position].data_type == "n"
        and hasattr(cells[position], "row")
    ]
    if not suspects:
        return
    written = next(cells for other, cells in formulas if other == number)
    for position in suspects:
        if written[position].data_type == "f":
            formula = getattr(written[position].value, "text", written[position].value)
            raise request.cell_error(
                number,
                table.header[position],
                f"the formula {quoted(formula)} has no stored result. Open the workbook in Excel "
                "or LibreOffice and save it, so that the formulas are calculated.",
            )

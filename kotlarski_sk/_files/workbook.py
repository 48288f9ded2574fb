"""Finding the table in a workbook, and reading its cells."""

import datetime
import itertools
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._extras import require
from kotlarski_sk._files import headers
from kotlarski_sk._files.notation import is_named_missing
from kotlarski_sk._files.records import Batch, Request
from kotlarski_sk._files.sheets import ERROR, UNCALCULATED, Sheet, open_sheets
from kotlarski_sk._messages import listed, not_a_number, quoted
from kotlarski_sk._spelling import as_seen

BATCH_ROWS = 10_000


class _Table(NamedTuple):
    """A sheet whose rows have been read up to the header, which is the last of `top`."""

    title: str
    sheet: Sheet
    top: list[list[str]]


def read_workbook(request: Request) -> Generator[Batch, None, None]:
    arrow, sheets = require("pyarrow", "cli"), open_sheets(request)
    titles = list(sheets) if request.options.sheet is None else [_named(list(sheets), request)]
    tables = [_find_header(title, sheets[title](), request) for title in titles]
    complete = [table.title for table in tables if headers.has_all(table.top[-1], request)]
    if len(complete) > 1:
        raise request.error(
            f"the sheets {listed(complete)} each have these columns. Choose with --sheet."
        )
    table = max(tables, key=lambda table: headers.likeness_to_header(table.top[-1], request))
    del tables  # frees the other sheets
    where = f" This is the sheet {quoted(table.title)}; --sheet chooses another."
    hint = headers.HEADER_ROW_HINT + (where if len(sheets) > 1 else "")
    positions = headers.find_columns(table.top[-1], request, hint)
    headers.refuse_data_row(table.top, len(table.top), request)
    names = headers.numeric_names(table.top[-1], positions, request)
    records = _records(table, positions, request)
    while batch := list(itertools.islice(records, BATCH_ROWS)):
        rows, first_cells, *columns = zip(*batch, strict=True)
        numeric, labels = columns[: len(names)], columns[len(names) :]
        numbers = [[np.nan if isinstance(v, str) else v for v in column] for column in numeric]
        texts = [[v if isinstance(v, str) else None for v in column] for column in numeric]
        yield Batch(
            names=names,
            numbers=np.array(numbers, np.float64).T.copy(),
            # Always as text, since one column may hold both 7 and "A7".
            labels=[arrow.array(map(_text, column), arrow.string()) for column in labels],
            rows=np.array(rows, np.int64),
            progress=rows[-1] / table.sheet.n_rows,
            texts={at: arrow.array(cells, arrow.string()) for at, cells in enumerate(texts)},
            first_cells=arrow.array(first_cells),
        )


def _named(titles: list[str], request: Request) -> str:
    name = str(request.options.sheet)
    by_key = {str(number): title for number, title in enumerate(titles, 1)}
    by_key |= {as_seen(title): title for title in reversed(titles)}
    if title := name if name in titles else by_key.get(as_seen(name)):
        return title
    raise request.error(
        f"there is no sheet {quoted(name)}. The sheets are {listed(titles)}. Give --sheet a "
        f"name, or a number from 1 to {len(titles)}."
    )


def _find_header(title: str, sheet: Sheet, request: Request) -> _Table:
    """Stop at the first row with all the wanted columns or, failing that, the likeliest one."""
    given, top = request.options.header_row, list[list[str]]()
    for cells in itertools.islice(sheet.rows, given or headers.HEADER_SEARCH_ROWS):
        top.append([] if given and len(top) + 1 < given else list(map(_text, cells)))
        if headers.has_all(top[-1], request):
            return _Table(title, sheet, top)
    likeliest = max(top, key=lambda row: headers.likeness_to_header(row, request), default=[])
    return _Table(title, sheet, [likeliest])


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    elif type(value) is datetime.date:  # Calamine drops a time of midnight.
        value = datetime.datetime.combine(value, datetime.time())
    return str(value).lstrip(ERROR + UNCALCULATED)


def _records(table: _Table, positions: list[int], request: Request) -> Iterator[Sequence[Any]]:
    """Give the number, the leftmost cell and the wanted cells of each row that is not empty."""
    last_rows = {first: last[0] for first, last in table.sheet.merged}
    merged: dict[int, tuple[int, Any]] = {}
    for index, cells in enumerate(table.sheet.rows, len(table.top)):
        values = [cells[position] if position < len(cells) else "" for position in positions]
        for at, position in enumerate(positions):
            is_label = at >= len(request.numeric)
            if type(values[at]) is not float and (problem := _fault(values[at], is_label)):
                if not is_named_missing(_text(values[at]), request):
                    raise request.cell_error(index + 1, table.top[-1][position], problem)
                values[at] = _text(values[at])
            # A merged label names all its rows, but a merged measurement was taken only once.
            if is_label and (index, position) in last_rows:
                merged[at] = last_rows[index, position], values[at]
            elif at in merged and index <= merged[at][0] and values[at] == "":
                values[at] = merged[at][1]
        if any(cell != "" and str(cell).strip() for cell in cells):
            yield index + 1, _text(cells[0]), *values


def _fault(value: object, is_label: bool) -> str | None:
    if isinstance(value, str) and value.startswith(UNCALCULATED):
        return (
            f"the formula {quoted(_text(value))} has no stored result. Open the workbook in Excel "
            "and save it. In LibreOffice, choose Data > Calculate > Recalculate Hard before saving."
        )
    if isinstance(value, str) and value.startswith(ERROR):
        return not_a_number(_text(value), "a formula's error")
    if is_label or type(value) in (str, int):
        return None
    return not_a_number(_text(value), "a truth value" if type(value) is bool else "a date or time")

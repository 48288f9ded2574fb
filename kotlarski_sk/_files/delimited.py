"""Reading CSV and other delimited text, a block of lines at a time.

Arrow splits a block in which every line is one row and all rows are equally wide. Any other
block goes through the `csv` module, which is slower but tells which line each row is on.
"""

import csv
import io
import itertools
from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files import headers
from kotlarski_sk._files.records import ArrowArray, Batch, Request
from kotlarski_sk._files.split_numbers import SplitNumbers
from kotlarski_sk._files.text_encoding import detect_encoding
from kotlarski_sk._files.text_layout import Layout, detect_layout, lines_of, split_records
from kotlarski_sk._messages import quoted

BLOCK_CHARACTERS = 1 << 20
_ROWS_TO_COMPARE = 20
_MOST_SPARE_FIELDS = 1 << 14  # Arrow takes a kilobyte for each column.

_HINT = (
    headers.HEADER_ROW_HINT
    + " If they are split wrongly or garbled, set --delimiter or --encoding."
)


def read_delimited(request: Request) -> Generator[Batch, None, None]:
    encoding = detect_encoding(request)
    try:
        yield from _read(request, encoding)
    except UnicodeError as error:
        marked = encoding in ("utf-8-sig", "utf-16", "utf-32")  # The mark overrides the flag.
        remedy = "Save it again as UTF-8" + ("" if marked else ", or give its --encoding")
        raise request.error(f"it is not all {encoding} text. {remedy}.") from error


def _read(request: Request, encoding: str) -> Iterator[Batch]:
    layout = detect_layout(request, encoding)
    positions = headers.find_columns(layout.header, request, _HINT)
    names = headers.numeric_names(layout.header, positions, request)
    split_numbers = SplitNumbers(layout, positions, request)
    with request.open() as source, io.TextIOWrapper(source, encoding) as file:
        rest = lines_of(file, request)
        for _ in range(layout.last_header_line):
            next(rest, "")
        next_line = layout.last_header_line + 1
        # Each column costs some time in each block, so many columns get longer blocks.
        size = BLOCK_CHARACTERS * (1 if len(positions) < 10 else 2)
        while block := file.read(size) + next(rest, ""):
            if unfinished := not block.endswith("\n"):
                block = block.removesuffix("\x1a") + "\n"  # DOS programs end files with Ctrl-Z.
            if "\0" in block:
                line = next_line + block.count("\n", 0, block.index("\0"))
                raise request.error(f"row {line} has a zero byte. Export the file again.")
            columns = _split_regular(block, layout)
            if columns is None:
                columns, rows, widths, next_line = _split_any(
                    block, rest, next_line, layout, request
                )
            else:
                rows = np.arange(next_line, next_line + len(columns[0]), dtype=np.int64)
                columns, widths = columns[: len(layout.header)], np.full(len(rows), len(columns))
                next_line += len(rows)
            if unfinished:
                _doubt_last_row(widths, rows, request)
            cells = [columns[position] for position in (0, *positions)]
            filled = ~_blank_rows(columns)
            split_numbers.see(block, columns, rows, widths, filled)
            if not filled.all():
                kept = np.flatnonzero(filled)
                cells, rows = [column.take(kept) for column in cells], rows[kept]
            yield Batch(
                names=names,
                numbers=np.full((len(rows), len(names)), np.nan),
                labels=cells[1 + len(names) :],
                rows=rows,
                progress=min(source.tell() / request.size, 1.0),
                texts=dict(enumerate(cells[1 : 1 + len(names)])),
                delimiter=layout.delimiter,
                first_cells=cells[0],
            )


def _doubt_last_row(widths: NDArray[np.int64], rows: NDArray[np.int64], request: Request) -> None:
    """Warn if the last line, which has no line break, is the only short one."""
    if len(widths) > _ROWS_TO_COMPARE and widths[-1] < widths[:-1].min():
        request.warn(
            f"The file ends inside row {rows[-1]}, which has {widths[-1]} of {widths[0]} fields. "
            "If it was cut short, download or export it again."
        )


def _split_regular(block: str, layout: Layout) -> list[ArrowArray] | None:
    """Split a block into columns with Arrow, or give None if it needs more care."""
    arrow, arrow_csv = require("pyarrow", "cli"), require("pyarrow.csv", "cli")
    delimiter, n_named = layout.delimiter, len(layout.header)
    if '"' in block and (f'{delimiter} "' in block or '\n "' in block or '  "' in block):
        return None  # Arrow does not see a quote after a space.
    if block.startswith((' "', "\ufeff")):
        return None
    if delimiter == " " and ("  " in block or "\n " in block or block.startswith(" ")):
        return None
    last_line = block[block.rfind("\n", 0, -1) + 1 :]
    try:
        width = len(next(split_records([last_line], delimiter, strict=True))) or n_named
    except csv.Error:
        return None  # The block may end inside a quoted cell.
    if not 0 <= width - n_named <= _MOST_SPARE_FIELDS or (delimiter == " " and " \n" in block):
        return None
    names = [str(position) for position in range(width)]
    data = block.encode()
    try:
        table = arrow_csv.read_csv(
            arrow.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, arrow.string()), check_utf8=False
            ),
        )
    except arrow.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if table.num_rows != data.count(b"\n"):
        return None
    if width > n_named and not _blank_rows(columns[n_named:]).all():
        return None
    return columns


def _split_any(
    block: str, rest: Iterator[str], first_line: int, layout: Layout, request: Request
) -> tuple[list[ArrowArray], NDArray[np.int64], NDArray[np.int64], int]:
    """Split a block row by row, reading on in `rest` to the end of an open quoted cell.

    Gives the columns, each row's line and count of fields, and the next line's number.
    """
    arrow = require("pyarrow", "cli")
    lines = io.StringIO(block)
    width = len(layout.header)
    records, rows, widths = [], [], []
    number = first_line
    for line in lines:
        if '"' in line or layout.delimiter == " ":
            try:
                fields, n_lines = _split_record(line, itertools.chain(lines, rest), layout)
            except csv.Error as error:
                fault = "within 16 million characters" if "limit" in str(error) else "properly"
                raise request.error(
                    f"row {number} opens a quotation mark that is not closed {fault}, in "
                    f"{quoted(line.strip())}. Close or remove it."
                ) from error
        else:
            fields, n_lines = line[:-1].split(layout.delimiter), 1
        widths.append(len(fields))
        if len(fields) != width:
            fields = _fit_to_header(fields, number, layout, request)
        records.append(fields)
        rows.append(number)
        number += n_lines
    columns = [arrow.array(column, arrow.string()) for column in zip(*records, strict=True)]
    return columns, np.array(rows, dtype=np.int64), np.array(widths, dtype=np.int64), number


def _split_record(line: str, following: Iterator[str], layout: Layout) -> tuple[list[str], int]:
    """Give the fields of the row that starts on `line`, and how many lines it takes."""
    if layout.delimiter == " ":
        line = line.rstrip(" \n") + "\n"
    fields = next(split_records([line], layout.delimiter))
    if not fields or not fields[-1].endswith("\n"):
        return fields, 1
    # Strictly, so that a stray quote cannot swallow the rows down to the next one.
    records = split_records(itertools.chain([line], following), layout.delimiter, strict=True)
    fields = next(records)
    return fields, 1 + sum(field.count("\n") for field in fields)


def _fit_to_header(fields: list[str], line: int, layout: Layout, request: Request) -> list[str]:
    """Drop the empty fields of trailing delimiters, and add those that a short row leaves off."""
    width = len(layout.header)
    if surplus := next(filter(str.strip, fields[width:]), None):
        raise request.error(
            f"row {line} has {len(fields)} fields but the header has {width}, so "
            f"{quoted(surplus)} is in no column. Put quotes around cells that contain "
            f"{quoted(layout.delimiter)}, or set --delimiter or --header-row."
        )
    if layout.delimiter == " " and 0 < len(fields) < width:
        raise request.error(
            f"row {line} has {len(fields)} fields but the header has {width}, and spaces do not "
            "show which are missing. Write NA in the empty cells, or set --delimiter."
        )
    return fields[:width] + [""] * (width - len(fields))


def _blank_rows(columns: list[ArrowArray]) -> NDArray[np.bool_]:
    compute = require("pyarrow.compute", "cli")
    blank = np.ones(len(columns[0]), dtype=bool)
    for column in columns:
        empty = compute.or_(compute.equal(column, ""), compute.utf8_is_space(column))
        blank &= empty.to_numpy(zero_copy_only=False)
        if not blank.any():
            break
    return blank

"""Detecting the delimiter and the header of a text file."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TextIO

from kotlarski_sk._files import headers
from kotlarski_sk._files.records import Request

# The space is last because titles and column names contain spaces too.
_DELIMITERS = (",", ";", "\t", "|", " ")
_DELIMITER_WORDS = {"\\t": "\t", "tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE)
_SAMPLE_LINES = 1000
_MAX_HEADER_LINES = 100
_MAX_LINE_CHARACTERS = 1 << 24
_MAX_COLUMNS = 1_000_000
_NO_TEXT = "so it is not a text table. Save it as CSV or, if it is one, give its --encoding."


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: tuple[str, ...]
    last_header_line: int


def delimiter_character(spelling: str) -> str:
    """Translate the spellings of --delimiter that are easier to type than the character."""
    return _DELIMITER_WORDS.get(spelling.lower(), spelling)


def split_records(
    lines: Iterable[str], delimiter: str, strict: bool = False
) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def lines_of(file: TextIO, request: Request) -> Iterator[str]:
    """Give the remaining lines, without ever holding an endless one."""
    while line := file.readline(_MAX_LINE_CHARACTERS):
        if len(line) == _MAX_LINE_CHARACTERS:
            raise request.error(f"a row has over 16 million characters, {_NO_TEXT}")
        yield line


def detect_layout(request: Request, encoding: str) -> Layout:
    """Find the first line that some delimiter splits into all the wanted columns."""
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_LINE_CHARACTERS))
    header_row = request.options.header_row
    skipped = header_row - 1 if header_row else 0
    with io.TextIOWrapper(request.open(), encoding) as file:
        first = next(lines_of(file, request), "")
        from_start = itertools.chain([first], lines_of(file, request))
        lines = list(itertools.islice(from_start, skipped, skipped + _SAMPLE_LINES))
    for number, line in enumerate(lines, skipped + 1):
        if "\0" in line:
            raise request.error(f"row {number} has a zero byte, {_NO_TEXT}")
    if not any(line.strip() for line in lines):
        raise request.error(
            f"there is nothing in or after row {header_row}. Check --header-row."
            if skipped
            else "it is empty. Save or export it again."
        )

    declared = _SEP_LINE.match(first)
    given = request.options.delimiter or (declared and declared[1])
    delimiters = (delimiter_character(given),) if given else _DELIMITERS
    starts = range(1 if header_row else min(len(lines), headers.HEADER_SEARCH_ROWS))
    layout = _choose(lines, starts, delimiters, request)
    if len(layout.header) > _MAX_COLUMNS:
        raise request.error(f"it has over {_MAX_COLUMNS:,} columns. Export those that you need.")
    if _has_row_names(layout, lines[layout.last_header_line :]):
        layout = replace(layout, header=("", *layout.header))
    return replace(layout, last_header_line=layout.last_header_line + skipped)


def _choose(
    lines: list[str], starts: range, delimiters: tuple[str, ...], request: Request
) -> Layout:
    """Give the layout that has the wanted columns or, failing that, the likeliest one."""
    marks = [delimiter for delimiter in delimiters if delimiter != " "]
    tried: list[Layout] = []
    for group in (marks, [" "] if " " in delimiters else []):
        for start in starts:
            layouts = [_layout_at(lines, start, delimiter) for delimiter in group]
            if found := [layout for layout in layouts if headers.has_all(layout.header, request)]:
                # With a single column no delimiter shows, and a comma may be a decimal mark.
                layout = max(found, key=lambda one: (len(one.header), one.delimiter == "\t"))
                top = [one.header for one in (*tried, layout) if one.delimiter == layout.delimiter]
                headers.refuse_data_row(top, start + 1, request)
                return layout
            tried += layouts
    if any(len(layout.header) > 1 and layout.delimiter != " " for layout in tried):
        tried = [layout for layout in tried if layout.delimiter != " "]
    return max(tried, key=lambda layout: headers.likeness_to_header(layout.header, request))


def _layout_at(lines: list[str], start: int, delimiter: str) -> Layout:
    """Read a header from line `start` on. A quoted name may run over several lines."""
    # Joining exported files leaves byte-order marks at the start of lines.
    record = [lines[start].lstrip("\ufeff"), *lines[start + 1 : start + _MAX_HEADER_LINES]]
    remaining = iter(record)
    try:
        fields = next(split_records(remaining, delimiter))
    except csv.Error:
        fields = []
    n_lines = len(record) - sum(1 for _ in remaining)
    if delimiter == " " and fields and not fields[-1]:
        fields.pop()
    return Layout(delimiter, tuple(fields), start + n_lines)


def _has_row_names(layout: Layout, lines: list[str]) -> bool:
    """Recognise R's write.table, which starts each row with a name that has no header."""
    lines = [line for line in lines if line.strip()]
    try:
        rows = list(split_records(lines, layout.delimiter))
    except csv.Error:
        return False
    if len(rows) > 1 and "\n" in "".join(rows[-1]):
        rows.pop()  # The sample may end inside a quoted cell.
    if any(len(row) != len(layout.header) + 1 for row in rows):
        return False
    if not any(row[-1].strip() for row in rows):
        return False  # These are trailing delimiters.
    names = [row[0] for row in rows]
    if lines[0].startswith('"'):
        return len(set(names)) == len(names)
    return len(names) >= 3 and names == [str(number + 1) for number in range(len(names))]

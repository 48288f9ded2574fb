"""Turning the cells of any format into numbers and labels."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk import _spelling as spelling
from kotlarski_sk._extras import require
from kotlarski_sk._files import notation
from kotlarski_sk._files.label_rows import without_label_rows
from kotlarski_sk._files.labels import LabelColumn
from kotlarski_sk._files.records import ArrowArray, Batch, Cell, Chunk, Reader, Request
from kotlarski_sk._files.thousands import DotGuess
from kotlarski_sk._files.totals import UncaptionedTotals, refuse_totals
from kotlarski_sk._messages import not_a_number, quoted
from kotlarski_sk.exceptions import FileError

_SAS_ZERO = (4.9e-79, 5.5e-79)  # pandas reads it as 16⁻⁶⁵, which files then hold to any digits


@dataclass(frozen=True)
class _DecimalMark:
    mark: str
    evidence: Cell | None  # None if --decimal gave the mark.


def convert(reader: Reader, request: Request) -> Iterator[Chunk]:
    """Read every batch of a file with one decimal mark.

    The mark depends only on the order of the cells, never on where batches end. Until it is
    known, all numbers are whole, and read the same with either mark.
    """
    options, reader = request.options, partial(without_label_rows, reader)
    decimal = _DecimalMark(options.decimal, None) if options.decimal else None
    columns = [LabelColumn(name, request) for name in request.labels]
    guess, totals = DotGuess(request), UncaptionedTotals(request)
    with contextlib.closing(reader(request)) as batches:
        for raw in refuse_totals(batches, request):
            if not len(raw.rows):
                continue
            batch = _without_missing(raw, request)
            decimal = decimal or _decide_mark(batch, reader, request)
            values, coded = batch.numbers, _coded_text(raw, request)
            # Stored numbers first: below, infinity stands for a bad cell, which no code excuses.
            notation.blank_codes(values, coded, request)
            for position, text in batch.texts.items():
                stored_as_text = text.is_valid().to_numpy(zero_copy_only=False)
                parsed = _parse(text, decimal.mark if decimal else ".")
                np.copyto(values[:, position], parsed, where=stored_as_text)
            _refuse_infinite(batch, decimal, request)
            values[(values > _SAS_ZERO[0]) & (values < _SAS_ZERO[1])] = 0
            notation.blank_codes(values, coded, request)
            guess.see(batch, values, decimal.mark if decimal else ".")
            totals.see(batch, values)
            labels = tuple(columns[at].read(c, batch.rows) for at, c in enumerate(batch.labels))
            yield Chunk(
                batch.names,
                values,
                labels,
                batch.rows,
                batch.progress,
                coded,
                (),
                batch.value_labels,
            )
    guess.conclude()
    totals.conclude()
    for code in sorted(request.unmatched):
        request.warn(
            f"--na {quoted(code)} matches no value in the columns read, so it changed nothing. "
            "Check how the file spells the code, or leave it out."
        )


def _coded_text(batch: Batch, request: Request) -> NDArray[np.intp]:
    if not request.options.na:
        return np.broadcast_to(np.intp(-1), batch.numbers.shape)
    coded = np.full(batch.numbers.shape, -1, np.intp)
    for position, text in batch.texts.items():
        coded[:, position] = notation.codes_in(text, request)
    return coded


def _without_missing(batch: Batch, request: Request) -> Batch:
    codes = request.options.na
    texts = {at: notation.without_missing(text, codes, request) for at, text in batch.texts.items()}
    return replace(batch, texts=texts)


def _decide_mark(batch: Batch, reader: Reader, request: Request) -> _DecimalMark | None:
    """Take the mark from the first number with a dot or comma or, if need be, a later one."""
    first = _first_marked(batch, allow_ambiguous=True)
    if first is None:
        return None
    if not re.match(spelling.AMBIGUOUS, first.text):
        return _mark_shown_by(first)
    if batch.dot_is_usual and "." in first.text:
        return _DecimalMark(".", first)
    # A second pass keeps memory bounded, however far away the evidence is.
    with contextlib.closing(reader(request)) as batches:
        for other in batches:
            cell = _first_marked(_without_missing(other, request), allow_ambiguous=False)
            if cell is not None:
                return _mark_shown_by(cell)
    raise request.cell_error(
        first.row,
        first.column,
        f"{quoted(first.text)} can be read in two ways, and no other cell shows which. "
        + notation.ask_for_mark(first.text),
    )


def _mark_shown_by(cell: Cell) -> _DecimalMark:
    return _DecimalMark("." if re.match(spelling.number_pattern("."), cell.text) else ",", cell)


def _first_marked(batch: Batch, allow_ambiguous: bool) -> Cell | None:
    """Find the first number, row by row, that has a dot or a comma."""
    compute = require("pyarrow.compute", "cli")
    any_number = "|".join(spelling.number_pattern(mark) for mark in ".,")
    cells = []
    for position, text in batch.texts.items():
        raw = notation.raw_bytes(text)
        if b"." not in raw and b"," not in raw:
            continue
        marked = compute.and_(
            compute.match_substring_regex(text, "[.,]"),
            compute.match_substring_regex(text, any_number),
        )
        if not allow_ambiguous:
            ambiguous = compute.match_substring_regex(text, spelling.AMBIGUOUS)
            marked = compute.and_not(marked, ambiguous)
        index = compute.index(marked, True).as_py()
        if index >= 0:
            cells.append(Cell(int(batch.rows[index]), batch.names[position], text[index].as_py()))
    return min(cells, key=lambda cell: cell.row, default=None)


def _parse(text: ArrowArray, mark: str) -> NDArray[np.float64]:
    """Read cells as numbers: NaN for a null, and infinity for one that is no number."""
    arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
    if spelling.OTHER_MARK[mark].encode() not in notation.raw_bytes(text):
        plain = text if mark == "." else compute.replace_substring(text, ",", ".")
        with contextlib.suppress(arrow.ArrowInvalid):
            numbers = compute.cast(plain, arrow.float64())
            if compute.is_finite(numbers).false_count == 0:
                return numbers.to_numpy(zero_copy_only=False)
    is_number = compute.match_substring_regex(text, spelling.number_pattern(mark))
    plain = compute.if_else(is_number, text, arrow.scalar("0", text.type))
    for pattern, replacement in spelling.plain_spelling(mark):
        plain = compute.replace_substring_regex(plain, pattern, replacement)
    numbers = compute.cast(plain, arrow.float64())
    return compute.if_else(is_number, numbers, np.inf).to_numpy(zero_copy_only=False)


def _refuse_infinite(batch: Batch, decimal: _DecimalMark | None, request: Request) -> None:
    infinite = np.isinf(batch.numbers)
    if infinite.any():
        index, position = map(int, np.argwhere(infinite)[0])
        text = batch.texts[position][index].as_py() if position in batch.texts else None
        shown = text or str(batch.numbers[index, position])
        raise _cell_error(
            Cell(int(batch.rows[index]), batch.names[position], shown), decimal, request
        )


def _cell_error(cell: Cell, decimal: _DecimalMark | None, request: Request) -> FileError:
    fits = [mark for mark in ".," if re.match(spelling.number_pattern(mark), cell.text)]
    if decimal is None or not fits or decimal.mark in fits:
        problem = not_a_number(cell.text)
        if spelling.as_seen(cell.column) in map(spelling.as_seen, request.either):
            problem += " If the column holds categories, name it with --categories."
        return request.cell_error(cell.row, cell.column, problem)
    source = "--decimal gives"
    if seen := decimal.evidence:
        source = f"{quoted(seen.text)} in row {seen.row}, column {quoted(seen.column)} implies"
    return request.cell_error(
        cell.row,
        cell.column,
        f"{quoted(cell.text)} does not fit the {notation.MARK_NAME[decimal.mark]} that {source}. "
        f"Correct the cell, or pass --decimal '{fits[0]}' if the whole file is written that way.",
    )

"""Rows between the header and the data, which hold the columns' questions or units."""

import contextlib
import re
from collections.abc import Generator

from kotlarski_sk._censoring import is_censored
from kotlarski_sk._files import notation
from kotlarski_sk._files.records import Batch, Reader, Request
from kotlarski_sk._messages import quoted
from kotlarski_sk._spelling import trimmed

_MOST_ROWS = 3
# No digit, or a word before the first, or two words after it. Not "12 kg", "$12" or "ca. 12".
_WORD = r"[^\W\d_]"
_LABEL = re.compile(rf"\D+$|\D*({_WORD}{{3}}|{_WORD}/)|.*{_WORD}{{2}}\s+{_WORD}{{2}}", re.DOTALL)


def without_label_rows(reader: Reader, request: Request) -> Generator[Batch, None, None]:
    """Read a file, and skip with a warning the first rows if they have words and no number."""
    with contextlib.closing(reader(request)) as batches:
        for batch in batches:
            yield _trimmed(batch, request)
            break
        yield from batches


def _trimmed(batch: Batch, request: Request) -> Batch:
    if batch.first_cells is None:  # a format that stores its labels apart
        return batch
    count = 0
    while count < min(len(batch.rows), _MOST_ROWS + 1) and _labels(batch, count, request):
        count += 1
    if count in (0, len(batch.rows), _MOST_ROWS + 1):  # A column of text is refused later.
        return batch
    first, last = batch.rows[0], batch.rows[count - 1]
    request.warn(
        f"Skipped {f'row {first}' if count == 1 else f'rows {first} to {last}'}, under the header, "
        f"which holds labels such as {quoted(_labels(batch, 0, request)[0])} and no measurement."
    )
    return batch.without_first(count)


def _labels(batch: Batch, index: int, request: Request) -> list[str]:
    """A row's cells in the numeric columns, if all that are not missing are labels."""
    cells = [text[index].as_py() for text in batch.texts.values()]
    if None in cells:  # a stored number
        return []
    filled = [
        cell
        for cell in map(trimmed, cells)
        if cell.lower() not in notation.MISSING_WORDS
        and not notation.is_named_missing(cell, request)
    ]
    return filled if all(_LABEL.match(cell) and not _is_value(cell) for cell in filled) else []


def _is_value(cell: str) -> bool:
    return is_censored(cell) or cell.lower().lstrip("+-") in ("inf", "infinity", "true", "false")

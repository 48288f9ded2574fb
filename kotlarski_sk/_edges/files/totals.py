"""Refusing a row of totals under a table, which would pass for one more unit."""

from collections.abc import Iterable, Iterator

import numpy as np

from kotlarski_sk._edges.files.messages import quoted
from kotlarski_sk._edges.files.records import Batch, Request
from kotlarski_sk._edges.optional import require

_FOOTER_ROWS = 6
_WORDS = (
    *("total", "totals", "grand total", "sum", "mean", "average", "median"),
    *("gesamt", "summe", "mittelwert", "totale", "totaal", "suma", "moyenne"),
)
_CAPTIONS = [
    spell(word) + end
    for word in _WORDS
    for spell in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":", " ")
]


def refuse_totals(batches: Iterable[Batch], request: Request) -> Iterator[Batch]:
    """Pass on `batches`, then fail if one of the last rows starts with a word such as Total.

    If such a word also starts an earlier row, it is a category and the rows are data.
    """
    arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
    captions = arrow.array(_CAPTIONS)
    first: tuple[int, str] | None = None
    n_from_first = 0
    for batch in batches:
        if first is None and batch.first_cells is not None:
            is_caption = compute.is_in(batch.first_cells, value_set=captions)
            if is_caption.true_count:
                index = int(np.argmax(is_caption.to_numpy(zero_copy_only=False)))
                first = int(batch.rows[index]), batch.first_cells[index].as_py()
                n_from_first = -index
        n_from_first += len(batch.rows)
        yield batch
    if first is not None and n_from_first <= _FOOTER_ROWS:
        raise request.error(
            f"row {first[0]} starts with {quoted(first[1])}, so it seems to sum up the rows above "
            "it. Delete the row or, if it is a unit, rename it."
        )

"""Refusing a row of totals under a table, which would pass for one more unit."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files.records import Batch, Request
from kotlarski_sk._messages import quoted

_FOOTER_ROWS = 6
_LEAST_ROWS = 10  # above a total; among fewer, sums come about by chance
_BEYOND_CHANCE = 1e-6  # of the column's range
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


class UncaptionedTotals:
    """Finds, among the last rows, one that holds the sums or means of the rows above it."""

    def __init__(self, request: Request) -> None:
        self._request, count = request, len(request.numeric)
        self._last = np.empty((0, count))
        self._rows = np.empty(0, np.int64)
        self._blank = np.empty(0, bool)  # whether the row's leftmost cell is
        # Of the rows above those:
        self._count, self._sum = np.zeros(count), np.zeros(count)
        self._low, self._high = np.full(count, np.inf), np.full(count, -np.inf)
        self._any_blank = False

    def see(self, batch: Batch, values: NDArray[np.float64]) -> None:
        if batch.first_cells is None:
            return
        blank = require("pyarrow.compute", "cli").equal(batch.first_cells, "")
        self._last = np.concatenate([self._last, values])
        self._rows = np.concatenate([self._rows, batch.rows])
        self._blank = np.concatenate([self._blank, blank.to_numpy(zero_copy_only=False)])
        self._pass(max(len(self._rows) - _FOOTER_ROWS, 0))

    def conclude(self) -> None:
        while len(self._rows):
            if self._next_is_total():
                raise self._request.error(
                    f"row {self._rows[0]} holds the sums or means of the rows above it, and would "
                    "pass for a unit. Delete it, and any other such rows below it."
                )
            self._pass(1)

    def _pass(self, count: int) -> None:
        # By column, which NumPy reduces many times faster than a narrow table.
        columns = np.ascontiguousarray(self._last[:count].T)
        with np.errstate(all="ignore"):
            self._sum += np.nansum(columns, axis=1)
        self._count += np.count_nonzero(~np.isnan(columns), axis=1)
        self._low = np.fmin(self._low, np.fmin.reduce(columns, axis=1, initial=np.inf))
        self._high = np.fmax(self._high, np.fmax.reduce(columns, axis=1, initial=-np.inf))
        self._any_blank |= bool(self._blank[:count].any())
        self._last, self._rows, self._blank = (
            self._last[count:],
            self._rows[count:],
            self._blank[count:],
        )

    @np.errstate(all="ignore")
    def _next_is_total(self) -> bool:
        used = ~np.isnan(self._last[0]) & (self._count >= _LEAST_ROWS) & (self._low < self._high)
        row, sums, low, high = (
            part[used] for part in (self._last[0], self._sum, self._low, self._high)
        )
        slack = np.maximum([_rounding(value) for value in row], 1e-12 * np.abs(row))
        stands_out = ((row < low) | (row > high)) & (slack < 0.05 * np.abs(row))
        is_sum = stands_out & (np.abs(row - sums) <= slack)
        is_mean = np.abs(row - sums / self._count[used]) <= slack
        if not (used.any() and (is_sum | is_mean).all()):
            return False
        # A real unit may well equal a rounded mean.
        exact = (slack < _BEYOND_CHANCE * (high - low)) & (row != np.round(row))
        return bool(is_sum.any() or exact.any() or (self._blank[0] and not self._any_blank))


def _rounding(value: float) -> float:
    """Half a unit of the last decimal that `value` shows."""
    exponent = Decimal(repr(float(value)).removesuffix(".0")).as_tuple().exponent
    return 0.5 * 10.0 ** min(int(exponent), 0)

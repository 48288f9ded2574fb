"""Second thoughts on reading 1.234 with three decimals, when no cell has shown that it has."""

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk import _spelling as spelling
from kotlarski_sk._extras import require
from kotlarski_sk._files import notation
from kotlarski_sk._files.records import Batch, Cell, Request
from kotlarski_sk._messages import quoted

# Missing-value codes and caps, which stand bare among decimals in ordinary files.
_CODES = [
    float(code)
    for n in range(1, 10)
    for code in ("1" + "0" * n, *(d * (n + 1) for d in "12345678"), *("9" * n + d for d in "6789"))
]
_HALFWAY = np.sqrt(1000)  # between the two readings of a dot, on the log scale


class DotGuess:
    """Follows a text file for as long as all its dots could be thousands marks."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._open = request.options.decimal is None
        self._delimiter: str | None = None
        # By column: the size and the cell of the smallest dotted and the largest whole number.
        self._dotted: dict[int, tuple[float, Cell]] = {}
        self._whole: dict[int, tuple[float, Cell]] = {}

    def see(self, batch: Batch, values: NDArray[np.float64], mark: str) -> None:
        """Take in a batch that was read as `values`, with this decimal `mark`."""
        self._open = self._open and batch.dot_is_usual and mark == "."
        if not self._open:
            return
        self._delimiter = batch.delimiter
        compute = require("pyarrow.compute", "cli")
        for position, text in batch.texts.items():
            sizes = np.abs(values[:, position])
            marked, raw = np.zeros(sizes.size, bool), notation.raw_bytes(text)
            if b"," in raw and compute.match_substring(text, ",").true_count:
                self._open = False  # commas mark the thousands
                return
            if b"." in raw:
                found = compute.match_substring(text, ".").fill_null(False)
                marked = found.to_numpy(zero_copy_only=False) & ~np.isnan(sizes)
            if marked.any():
                cells = text.filter(marked)
                if compute.match_substring_regex(cells, spelling.AMBIGUOUS).false_count:
                    self._open = False
                    return
                index = int(np.where(marked, sizes, np.inf).argmin())
                if position not in self._dotted or sizes[index] < self._dotted[position][0]:
                    self._dotted[position] = sizes[index], _cell(batch, index, position)
            whole = np.where(~marked & (sizes > 0) & ~np.isin(sizes, _CODES), sizes, 0)
            index = int(whole.argmax())
            if whole[index] > self._whole.get(position, (0.0,))[0]:
                self._whole[position] = whole[index], _cell(batch, index, position)

    def conclude(self) -> None:
        """Refuse if whole numbers speak against the guess, and warn if nothing speaks for it."""
        if not (self._open and self._dotted):
            return
        for position, (size, cell) in sorted(self._dotted.items()):
            largest, whole = self._whole.get(position, (0.0, cell))
            if largest > _HALFWAY * size:
                raise self._request.cell_error(
                    cell.row,
                    cell.column,
                    f"{quoted(cell.text)} can be read in two ways, and {quoted(whole.text)} in row "
                    f"{whole.row} suggests that its dot marks thousands. "
                    + notation.ask_for_mark(cell.text),
                )
        # Those who group digits with dots do not delimit with commas.
        if self._delimiter != ",":
            cell = self._dotted[min(self._dotted)][1]
            self._request.warn(
                f"Every number with a dot, like {quoted(cell.text)} in row {cell.row}, was read "
                "with three decimals, but the dots could mark thousands. "
                + notation.ask_for_mark(cell.text)
            )


def _cell(batch: Batch, index: int, position: int) -> Cell:
    return Cell(int(batch.rows[index]), batch.names[position], batch.texts[position][index].as_py())

"""Refusing a CSV file in which unquoted numbers such as 1,189 have each become two fields.

A row that outgrows the header is refused where it is split. These are the signs that remain when
spare columns take up the shift. No pair of fields is one alone: 95,130 may be two readings.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files.records import ArrowArray, Request
from kotlarski_sk._files.text_layout import Layout
from kotlarski_sk._messages import quoted

_HEAD, _SHORT_HEAD, _ANY_HEAD = "^-?[1-9][0-9]{0,2}$", "^-?[1-9][0-9]?$", "^-?[0-9]+$"
_TAIL, _ZERO_TAIL, _ANY_TAIL = (
    rf"^{digits}(\.[0-9]*)?$" for digits in ("[0-9]{3}", "0[0-9]{2}", "[0-9]+")
)
_ANY_ZERO_TAIL = re.compile(",0[0-9][0-9]")


class SplitNumbers:
    """Follows a file block by block, and raises once the signs are enough."""

    def __init__(self, layout: Layout, positions: Sequence[int], request: Request) -> None:
        self._request, self._width, self._last = request, len(layout.header), max(positions)
        # Naming the delimiter is how a user says that the fields are right.
        self._active = layout.delimiter == "," and request.options.delimiter is None
        self._n_named = max(at for at, name in enumerate(layout.header) if name.strip()) + 1
        numeric = set(positions[: len(request.numeric)])
        # The places of first halves: of two wanted columns, and with either half in one.
        self._inner = [at for at in sorted(numeric) if at + 1 in numeric]
        self._near = [at for at in range(self._width - 1) if {at, at + 1} & numeric]
        self._uneven = False
        self._suspect: tuple[int, str] | None = None

    def see(
        self,
        block: str,
        columns: Sequence[ArrowArray],
        rows: NDArray[np.int64],
        widths: NDArray[np.int64],
        filled: NDArray[np.bool_],
    ) -> None:
        """Take in the `columns` of a block, whose rows had `widths` fields as written."""
        if not self._active:
            return

        def first(
            places: Sequence[int], head: str, tail: str, among: NDArray[np.bool_]
        ) -> tuple[int, str] | None:
            pairs = []
            for at in places if among.any() else ():
                found = among & _matches(columns[at], head) & _matches(columns[at + 1], tail)
                if found.any():
                    index = int(found.argmax())
                    pairs.append(
                        (int(rows[index]), f"{columns[at][index]},{columns[at + 1][index]}")
                    )
            return min(pairs, default=None)

        if self._n_named < self._width:  # a number has spilled into a column without a name
            spilled = _matches(columns[self._n_named], _ANY_TAIL)
            self._refuse(first(self._near, _ANY_HEAD, _ANY_TAIL, spilled))
        # Empty cells were pushed past the header. A trailing delimiter explains only one.
        pushed = widths > self._width + 1
        if pushed.any() and self._last + 1 < self._width:
            pushed &= _matches(columns[self._last + 1], _ANY_TAIL)
            self._refuse(first(self._near, _HEAD, _TAIL, pushed))
        # A tenth of split numbers end like 030, as otherwise only codes and padded numbers do.
        if _ANY_ZERO_TAIL.search(block):
            self._refuse(first(self._inner, _SHORT_HEAD, _ZERO_TAIL, filled))
            self._suspect = self._suspect or first(self._near, _HEAD, _ZERO_TAIL, filled)
        self._uneven |= bool((filled & (widths != self._width)).any())
        if self._uneven:
            self._refuse(self._suspect)

    def _refuse(self, found: tuple[int, str] | None) -> None:
        if found is not None:
            raise self._request.error(
                f"in row {found[0]}, {quoted(found[1])} seems to be one number, split at its "
                "comma, which shifts the cells after it. Export the file with such numbers in "
                "quotes or without commas. If they are two cells, pass --delimiter ','."
            )


def _matches(cells: ArrowArray, pattern: str) -> NDArray[np.bool_]:
    compute = require("pyarrow.compute", "cli")
    return compute.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)

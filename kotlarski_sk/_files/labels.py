"""Reading a column that names things, such as units, occasions or groups."""

import re
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files import notation
from kotlarski_sk._files.records import ArrowArray, Request
from kotlarski_sk._messages import quoted
from kotlarski_sk._spelling import code_value

# Words for a missing value that are also names: NA is Namibia, and None may be a treatment.
_WORDS = [word for word in notation.MISSING_WORDS if word.isalpha()]
_SIGNS = [word for word in notation.MISSING_WORDS if word not in _WORDS]


class LabelColumn:
    """Follows one column, whose first ordinary label shows whether NA could be one too."""

    def __init__(self, name: str, request: Request) -> None:
        self._name, self._request = name, request
        self._first, self._doubted = "", False

    def read(self, cells: ArrowArray, rows: NDArray[np.int64]) -> NDArray[np.object_]:
        arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
        if cells.type != arrow.string():
            return _numbers(cells)
        # A code such as 99 is meant for the measurements, and unit 99 is a unit like any other.
        options = self._request.options
        codes = [code for code in options.na if code_value(code, options.decimal) is None]
        cells = notation.without_missing(cells, codes, self._request, _SIGNS)
        if not notation.raw_bytes(cells).isascii():  # An accent can be stored in two ways.
            cells = arrow.array([c and normalize("NFC", c) for c in cells.to_pylist()], cells.type)
        is_word = compute.is_in(compute.ascii_lower(cells), value_set=arrow.array(_WORDS))
        ordinary = compute.if_else(is_word, None, cells)
        if not self._first and ordinary.null_count < len(cells):
            self._first = ordinary.drop_null()[0].as_py()
        if self._first and not any(map(str.isalpha, self._first)):  # numbers or dates
            return ordinary.to_numpy(zero_copy_only=False)
        if re.fullmatch("[A-Z]{2}", self._first):  # among codes of countries or regions
            is_word = compute.and_not(is_word, compute.equal(cells, "NA"))
        if is_word.true_count and not self._doubted:
            self._doubted, index = True, compute.index(is_word, True).as_py()
            self._request.warn(
                f"{quoted(cells[index])} in row {rows[index]}, column {quoted(self._name)}, was "
                f"read as a name. If it marks a missing one, pass --na {cells[index]}."
            )
        return cells.to_numpy(zero_copy_only=False)


def _numbers(cells: ArrowArray) -> NDArray[np.object_]:
    missing = cells.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
    # Nulls are filled first, or long integers would pass through floats and merge.
    numbers = cells.fill_null(0).to_numpy(zero_copy_only=False)
    labels = numbers.astype(object)
    if numbers.dtype.kind == "f":
        whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 2.0**62)
        labels[whole] = numbers[whole].astype(np.int64).astype(object)
    labels[missing] = None
    return labels

"""Reading a column that names things, such as units, occasions or groups."""

import re

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files import notation
from kotlarski_sk._files.records import ArrowArray, Request
from kotlarski_sk._messages import quoted
from kotlarski_sk._spelling import code_value

# Words for a missing value that are also names: NA is Namibia, and None may be a treatment.
_WORDS = [word for word in notation.MISSING_WORDS if word.isalpha()]
_DASHES = ["-", "--", "–"]  # which name the other group beside +
_SIGNS = [word for word in notation.MISSING_WORDS if word not in (*_WORDS, *_DASHES)]


class LabelColumn:
    """Follows one column, whose other labels show whether NA or a dash could be one too."""

    def __init__(self, name: str, request: Request) -> None:
        self._name, self._request = name, request
        self._first, self._doubted, self._has_plus = "", False, False

    def read(self, cells: ArrowArray, rows: NDArray[np.int64]) -> NDArray[np.object_]:
        labels = self._text(cells, rows) if str(cells.type) == "string" else _numbers(cells)
        # A code such as 99 is meant for the measurements, and unit 99 is a unit like any other.
        return self._without_codes(labels) if self._name in self._request.groups else labels

    def _text(self, cells: ArrowArray, rows: NDArray[np.int64]) -> NDArray[np.object_]:
        arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
        options = self._request.options
        codes = [code for code in options.na if code_value(code, options.decimal) is None]
        cells = notation.without_missing(cells, codes, self._request, _SIGNS, within=False)
        self._has_plus |= b"+" in notation.raw_bytes(cells) and bool(
            compute.match_substring_regex(cells, r"^\+[-+/]*$").true_count
        )
        is_dash = compute.is_in(cells, value_set=arrow.array(_DASHES))
        is_word = compute.is_in(compute.ascii_lower(cells), value_set=arrow.array(_WORDS))
        ordinary = compute.if_else(compute.or_(is_word, is_dash), None, cells)
        if not self._first and ordinary.null_count < len(cells):
            self._first = ordinary.drop_null()[0].as_py()
        if not self._first:  # A sorted file may have its first plus in a later batch.
            is_word = compute.or_(is_word, is_dash)
        elif not self._has_plus:
            cells = compute.if_else(is_dash, None, cells)
        if self._first and not any(map(str.isalpha, self._first)):  # numbers, dates or signs
            return compute.if_else(is_word, None, cells).to_numpy(zero_copy_only=False)
        if re.fullmatch("[A-Z]{2}", self._first):  # among codes of countries or regions
            is_word = compute.and_not(is_word, compute.equal(cells, "NA"))
        if is_word.true_count and not self._doubted:
            self._doubted, index = True, compute.index(is_word, True).as_py()
            self._request.warn(
                f"{quoted(cells[index])} in row {rows[index]}, column {quoted(self._name)}, was "
                f"read as a name. If it marks a missing one, pass --na {cells[index]}."
            )
        return cells.to_numpy(zero_copy_only=False)

    def _without_codes(self, labels: NDArray[np.object_]) -> NDArray[np.object_]:
        options = self._request.options
        # Zero names too many groups to be taken for a code.
        codes = {value: at for at, value in notation.numeric_codes(self._request).items() if value}
        for label in set(labels) - {None} if codes else ():
            if (value := code_value(str(label), options.decimal)) in codes:
                labels[labels == label] = None
                self._request.unmatched.discard(options.na[codes[value]])
        return labels


def _numbers(cells: ArrowArray) -> NDArray[np.object_]:
    missing = cells.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
    # Nulls are filled first, or long integers would pass through floats and merge.
    numbers = cells.fill_null(0).to_numpy(zero_copy_only=False)
    if numbers.dtype == np.float32:  # by its shortest digits, so that 0.1 is not 0.10000000149
        numbers = np.where(numbers == np.round(numbers), numbers, numbers.astype(str).astype(float))
    labels = numbers.astype(object)
    if numbers.dtype.kind == "f":
        whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 2.0**62)
        labels[whole] = numbers[whole].astype(np.int64).astype(object)
    labels[missing] = None
    return labels

"""The ways in which people write missing values and decimal marks."""

import math
import string
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files.records import ArrowArray, Request
from kotlarski_sk._spelling import BLANK_MARKS, BLANKS, OTHER_MARK, code_value

MARK_NAME = {".": "decimal point", ",": "decimal comma"}
_INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}

# In lower case. Stata and SAS export their extended missing values as .a to .z.
MISSING_WORDS = (
    *("", ".", "..", "-", "--", "–", "—", "?", "\\n", "missing", "none", "null", "(null)"),
    *("na", "n/a", "n.a.", "n.a", "<na>", "#n/a", "#na", "#null!", "nan", "-nan"),
    *(f".{letter}" for letter in string.ascii_lowercase),
)


def ask_for_mark(ambiguous: str) -> str:
    """Give the remedy for a number that matches `AMBIGUOUS`."""
    mark = "." if "." in ambiguous else ","
    return (
        f"Pass --decimal '{mark}' if it has three decimals, or --decimal '{OTHER_MARK[mark]}' if "
        f"it is {ambiguous.replace(mark, '')}."
    )


def numeric_codes(request: Request) -> dict[int, float]:
    """The codes of --na that are numbers, by their places among all the codes."""
    values = (
        _INFINITIES.get(code.strip().lower().removesuffix("inity"))
        or code_value(code, request.options.decimal)
        for code in request.options.na
    )
    return {at: value for at, value in enumerate(values) if value is not None}


def blank_codes(numbers: NDArray[np.float64], coded: NDArray[np.intp], request: Request) -> None:
    """Put NaN for the numbers that --na names, and in `coded` the place of their code."""
    for at, value in numeric_codes(request).items():
        if (found := numbers == value).any():
            numbers[found], coded[found] = np.nan, at
            request.unmatched.discard(request.options.na[at])


def codes_in(text: ArrowArray, request: Request) -> NDArray[np.intp]:
    """The place of the code of --na that each cell spells, or -1."""
    arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
    codes = arrow.array([code.strip().lower() for code in request.options.na], text.type)
    cells = compute.utf8_lower(compute.utf8_trim_whitespace(text))
    return np.asarray(compute.index_in(cells, value_set=codes).fill_null(-1), np.intp)


def is_named_missing(text: str, request: Request) -> bool:
    return any(code.strip().lower() == text.strip().lower() for code in request.options.na)


def without_missing(
    text: ArrowArray,
    codes: Sequence[str],
    request: Request,
    usual: Sequence[str] = MISSING_WORDS,
    within: bool = True,
) -> ArrowArray:
    """Trim cells, and make null those that are a `usual` word for missing or one of `codes`.

    Invisible marks are dropped from `within` a number, but are part of a name.
    """
    arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
    words = [*usual, *(code.strip().lower() for code in codes)]
    if raw_bytes(text).isascii():  # The ASCII kernels are several times faster.
        trimmed = compute.ascii_trim_whitespace(text)
        lower = compute.ascii_lower(trimmed)
    else:
        if within:
            text = compute.replace_substring_regex(text, f"[{BLANK_MARKS}\u200c\u200d]", "")
        trimmed = compute.utf8_trim(text, BLANKS)
        lower = compute.utf8_lower(trimmed)
    missing = compute.is_in(lower, value_set=arrow.array(words, text.type))
    if not missing.true_count:
        return trimmed
    if request.unmatched:
        seen = lower.filter(missing).unique().to_pylist()
        request.unmatched.difference_update(c for c in codes if c.strip().lower() in seen)
    return compute.if_else(missing, arrow.scalar(None, text.type), trimmed)


def raw_bytes(text: ArrowArray) -> bytes:
    """Give all the cells' bytes, and perhaps more, to rule a character out at memory speed."""
    data = text.buffers()[2]
    return b"" if data is None else data.to_pybytes()

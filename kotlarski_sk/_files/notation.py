"""The ways in which people write missing values and decimal marks."""

import math
import string

from kotlarski_sk._extras import require
from kotlarski_sk._files.records import ArrowArray, ReadOptions
from kotlarski_sk._spelling import OTHER_MARK, code_value

MARK_NAME = {".": "decimal point", ",": "decimal comma"}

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


def numeric_codes(options: ReadOptions) -> list[float]:
    """Give the stored numbers that --na marks as missing."""
    codes = [code_value(code, options.decimal) for code in options.na]
    words = {code.strip().lower().replace("infinity", "inf") for code in options.na}
    if words & {"inf", "+inf"}:
        codes.append(math.inf)
    if "-inf" in words:
        codes.append(-math.inf)
    return [code for code in codes if code is not None]


def is_named_missing(value: object, options: ReadOptions) -> bool:
    return str(value).strip().lower() in {code.strip().lower() for code in options.na}


def without_missing(text: ArrowArray, codes: tuple[str, ...]) -> ArrowArray:
    """Trim cells, and make null those that are a usual word for missing or one of `codes`."""
    arrow, compute = require("pyarrow", "cli"), require("pyarrow.compute", "cli")
    words = [*MISSING_WORDS, *(code.strip().lower() for code in codes)]
    if raw_bytes(text).isascii():  # The ASCII kernels are several times faster.
        trimmed = compute.ascii_trim_whitespace(text)
        lower = compute.ascii_lower(trimmed)
    else:
        visible = compute.replace_substring_regex(text, "[\u200b-\u200f\u202a-\u202e\ufeff]", "")
        trimmed = compute.utf8_trim_whitespace(visible)
        lower = compute.utf8_lower(trimmed)
    missing = compute.is_in(lower, value_set=arrow.array(words, text.type))
    if not missing.true_count:
        return trimmed
    return compute.if_else(missing, arrow.scalar(None, text.type), trimmed)


def raw_bytes(text: ArrowArray) -> bytes:
    """Give all the cells' bytes, and perhaps more, to rule a character out at memory speed."""
    data = text.buffers()[2]
    return b"" if data is None else data.to_pybytes()

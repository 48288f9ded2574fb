"""The ways in which people write numbers and missing values."""

import math
import re
import string

from kotlarski_sk._edges.files.records import ArrowArray, ReadOptions
from kotlarski_sk._edges.optional import require

OTHER_MARK = {".": ",", ",": "."}
MARK_NAME = {".": "decimal point", ",": "decimal comma"}

# In lower case. Stata and SAS export their extended missing values as .a to .z.
MISSING_WORDS = (
    *("", ".", "..", "-", "--", "–", "—", "?", "\\n", "missing", "none", "null", "(null)"),
    *("na", "n/a", "n.a.", "n.a", "<na>", "#n/a", "#na", "#null!", "nan", "-nan"),
    *(f".{letter}" for letter in string.ascii_lowercase),
)

_MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"
_SPACES = " \u00a0\u2007\u2009\u202f"
_APOSTROPHES = "'\u2019\u02bc"

# Both a number with three decimals and one with a thousands separator.
AMBIGUOUS = f"^[-+{_MINUS_SIGNS}]?[1-9][0-9]{{0,2}}[.,][0-9]{{3}}$"


def number_pattern(mark: str) -> str:
    """Give the regular expression, for both `re` and Arrow, of numbers with this decimal mark."""
    sign = f"[-+{_MINUS_SIGNS}]?"
    wholes = ["[0-9]+"]
    for separators in (OTHER_MARK[mark], _SPACES, _APOSTROPHES):
        wholes.append(f"[1-9][0-9]{{0,2}}(?:[{separators}][0-9]{{3}})+")
    if mark == ".":
        wholes.append("[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")  # India's 12,34,567
    digits = f"(?:(?:{'|'.join(wholes)})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    return f"^{sign}{digits}(?:[eE]{sign}[0-9]+)?$"


def plain_spelling(mark: str) -> tuple[tuple[str, str], ...]:
    """Give the substitutions that turn a match of `number_pattern` into a programmer's number."""
    return (
        (f"[{OTHER_MARK[mark]}{_SPACES}{_APOSTROPHES}+]", ""),
        (f"[{_MINUS_SIGNS}]", "-"),
        (",", "."),
    )


def ask_for_mark(ambiguous: str) -> str:
    """Give the remedy for a number that matches `AMBIGUOUS`."""
    mark = "." if "." in ambiguous else ","
    return (
        f"Pass --decimal '{mark}' if it has three decimals, or --decimal '{OTHER_MARK[mark]}' if "
        f"it is {ambiguous.replace(mark, '')}."
    )


def code_value(code: str, decimal: str | None) -> float | None:
    """Read a missing-value code as a number, or give None if it can only match as text."""
    code = code.strip()
    if decimal is None and "," in code and re.match(AMBIGUOUS, code):
        return None
    first = decimal or "."
    for mark in (first, OTHER_MARK[first]):
        if re.match(number_pattern(mark), code):
            for pattern, replacement in plain_spelling(mark):
                code = re.sub(pattern, replacement, code)
            return float(code)
    return None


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

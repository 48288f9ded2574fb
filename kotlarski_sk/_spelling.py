"""The ways in which people write a number or a name."""

import re
import unicodedata

OTHER_MARK = {".": ",", ",": "."}

_MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"
_SPACES = " \u00a0\u2007\u2009\u202f"
_APOSTROPHES = "'\u2019\u02bc"
# Not the joiners U+200C and U+200D, which are part of the spelling in Persian and in emoji.
BLANK_MARKS = "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\ufeff"
BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + BLANK_MARKS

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


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks at its ends."""
    return text.strip(BLANKS)


def as_seen(name: str) -> str:
    """Reduce a name to what a reader sees, without case, spacing or invisible marks."""
    if not name.isascii():
        normal = unicodedata.normalize("NFKC", name)
        name = "".join(c for c in normal if unicodedata.category(c) != "Cf")
    return " ".join(name.casefold().split())

"""Cells that give a limit in place of a value, as laboratories report them."""

import re

_CENSORED = re.compile(
    r"([<>]=?|[≤≥]|(less|greater|more) than|below|above)\s*([-+−]?[.,]?\d|l?lo[dq]|uloq|m?dl|det).*"
    r"|[<>]\s*(min|max|std|range).*|(oor|out of range)\s*[<>]?"
    r"|l?lo[dq]|uloq|bdl|[ab]lq|bl?oq|blod|not detected|non-?detect(ed)?|undetect(ed|able)"
    # Plate readers, counters and meters write a word for a reading beyond their range.
    r"|[#*]?(ove?r?flo?w?|undr?flw|underflow|over|under|sat(urated|uration)?|tntc|(?-i:HIGH|LOW)|hi|lo)"
    r"|(over|under|above|below)[ -]?(range|load|limit)|too (high|low)",
    re.IGNORECASE,
)

REMEDY = "Use the readings behind them, however noisy, or else a method for censored data."
CENSORED_CELL = (
    "is a censored value, not a missing one. Leaving such cells out cuts a tail off the "
    f"distribution, and filling in the limit makes a pile: either way the band is wrong. {REMEDY}"
)


def is_censored(text: str) -> bool:
    return _CENSORED.fullmatch(text.strip()) is not None

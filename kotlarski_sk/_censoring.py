"""Cells that give a limit in place of a value, as laboratories report them."""

import re

_CENSORED = re.compile(
    r"([<>]=?|[≤≥]|(less|greater|more) than|below|above)\s*([-+−]?[.,]?\d|l?lo[dq]|uloq|m?dl|det).*"
    r"|l?lo[dq]|uloq|bdl|blq|bl?oq|blod|not detected|non-?detect(ed)?|undetect(ed|able)",
    re.IGNORECASE,
)

CENSORED_CELL = (
    "is a censored value, not a missing one. Leaving such cells out cuts a tail off the "
    "distribution, and filling in the limit makes a pile: either way the band is wrong. Use the "
    "readings behind them, however noisy, or else a method for censored data."
)


def is_censored(text: str) -> bool:
    return _CENSORED.fullmatch(text.strip()) is not None

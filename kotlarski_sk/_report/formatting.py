"""Numbers as text, and as the plain values of JSON."""

import math
from typing import Any

import numpy as np


def number(value: float, spread: float, rounded: Any = np.round) -> str:
    """To the decimal place at which `spread` has three digits."""
    place = int(np.floor(np.log10(spread))) - 2
    value = rounded(np.round(value / 10.0**place, 9)) * 10.0**place + 0.0
    if not np.isfinite(value) or (place >= -8 and abs(value) < 1e12):
        return f"{value:.{max(-place, 0)}f}"
    return f"{value:.{int(np.clip(np.log10(max(abs(value), spread)) - place, 2, 15))}e}"


def percentage(share: float, rounded: Any = np.round) -> str:
    return f"{rounded(round(1000 * share, 9)) / 10 + 0.0:.1f}%"


def plain(value: Any) -> Any:
    """Python's own types, with None for the NaN and infinity that JSON does not have."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

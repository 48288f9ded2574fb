"""Messages: their remedies as data, and users' text made safe to show in them."""

import inspect
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from kotlarski_sk._censoring import CENSORED_CELL, is_censored

MAX_LISTED = 60

AnyWarning = TypeVar("AnyWarning", bound=Warning)


class Setting(NamedTuple):
    """A parameter, and perhaps a value for it. The command words it as a flag."""

    name: str
    value: Any = None

    def __str__(self) -> str:
        if self.value is None:
            return self.name
        value = f"{self.value:.10g}" if isinstance(self.value, float) else repr(self.value)
        return f"{self.name}={value}"


class Advice(NamedTuple):
    """Words that differ for a user of Python and a user of the command."""

    python: str
    command: str = ""

    def __str__(self) -> str:
        return self.python


class Row(NamedTuple):
    """A row by its position. The command gives its number in the file."""

    position: int

    def __str__(self) -> str:
        return f"row {self.position}"


Part = str | Setting | Advice | Row


class Message(str):
    """Text worded for Python, which keeps its `parts` so that the command can word it too."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(each for part in parts for each in getattr(part, "parts", [part]))
        return message

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)  # a stored warning must not name a private class


def announce(found: Iterable[Warning]) -> None:
    """Give each warning, pointing at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("kotlarski_sk."):
        frame, level = frame.f_back, level + 1
    for warning in found:
        warnings.warn(type(warning)(*warning.args), stacklevel=level)


def reworded(warning: AnyWarning, replacements: Mapping[str, str]) -> AnyWarning:
    """The warning with each regular expression replaced in order, in its text and its advice."""

    def text(words: str) -> str:
        for pattern, replacement in replacements.items():
            words = re.sub(pattern, replacement, words)
        return words

    def part(old: Part) -> Part:
        if isinstance(old, Advice):
            return Advice(*map(text, old))
        return text(old) if isinstance(old, str) else old

    message = warning.args[0]
    return type(warning)(Message(*map(part, getattr(message, "parts", [message]))))


def printable(text: object, limit: int = 200) -> str:
    """Shorten `text`, and escape the control characters that a terminal would act on."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in whole[:limit])
    return shown + "..." if len(whole) > limit else shown


def quoted(text: object, limit: int = 80) -> str:
    return f"'{printable(text, limit)}'"


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(quoted(name) for name in names[:MAX_LISTED])
    return f"{shown} and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else shown


def not_a_number(value: object, kind: str = "") -> str:
    """Say that a cell, of the `kind` given if it is not text, cannot be a measurement."""
    if is_censored(str(value)):
        return f"{quoted(value)} {CENSORED_CELL}"
    what = f"is {kind}, not a number" if kind else "is not a finite number"
    return (
        f"{quoted(value)} {what}. Correct the cell or, if it marks a missing value, "
        "name it with --na."
    )

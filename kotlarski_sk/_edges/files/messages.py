"""Users' text, made safe to show in a message."""

from collections.abc import Sequence

MAX_LISTED = 60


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
    what = f"is {kind}, not a number" if kind else "is not a finite number"
    return (
        f"{quoted(value)} {what}. Correct the cell or, if it marks a missing value, "
        "name it with --na."
    )

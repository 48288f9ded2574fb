"""The estimator's messages in the command's terms: flags, and the rows of the file."""

import warnings
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._messages import Advice, Part, Row, Setting, printable
from kotlarski_sk.exceptions import KotlarskiWarning

_LONGEST_MESSAGE = 10_000


class FileRows:
    """The file's number for each row that the estimator was given.

    Only the places where the numbers jump are kept, so a large file takes little memory.
    """

    def __init__(self) -> None:
        self._count = 0
        self._jumps = [np.empty((2, 0), np.int64)]

    def extend(self, numbers: Array) -> None:
        jumps = np.flatnonzero(np.diff(numbers, prepend=numbers[:1]) != 1)
        self._jumps.append(np.stack([self._count + jumps, numbers[jumps]]))
        self._count += numbers.size

    def number(self, position: int) -> int:
        positions, numbers = np.hstack(self._jumps)
        last = np.searchsorted(positions, position, side="right") - 1
        return int(numbers[last] + position - positions[last])


class Warned(NamedTuple):
    """The warnings so far. A call gives them in the command's words."""

    caught: list[warnings.WarningMessage]
    rows: FileRows

    def __call__(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(in_flags(each.message, self.rows) for each in self.caught))

    def ours(self) -> list[Warning]:
        return [each.message for each in self.caught if isinstance(each.message, KotlarskiWarning)]


def in_flags(problem: Exception | str, rows: FileRows) -> str:
    """An error's or a warning's message, on one line."""
    message = problem.args[0] if isinstance(problem, Exception) and problem.args else problem
    text = "".join(_worded(part, rows) for part in getattr(message, "parts", [str(problem)]))
    return printable(" ".join(text.splitlines()), _LONGEST_MESSAGE)


def _worded(part: Part, rows: FileRows) -> str:
    match part:
        case Advice(_, command):
            return command
        case Row(position):
            return f"row {rows.number(position)}"
        case Setting("alpha", float(alpha)):
            return f"--level {1 - alpha:.10g}"
        case Setting(name, value):
            flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
            return flag if value is None else f"{flag} {value}"
    return str(part)

"""Talking to the user, through streams that may be closed, full or short of characters."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import TextIO

from kotlarski_sk._edges.files.messages import printable
from kotlarski_sk._edges.optional import require
from kotlarski_sk.exceptions import FileError, MissingExtraError

_PROGRESS_DELAY = 0.5  # seconds; quick work shows no bar

# The estimator's messages give remedies in Python.
_IN_FLAGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"\balpha=(0\.\d+|\d(?:\.\d+)?e-\d+)", lambda found: f"--level {1 - float(found[1]):.10g}"),
    (r"more rows or fewer frequencies", "more rows or a lower --level"),
    (r"weight_type='(\w+)'", r"--weight-type \1"),
    (r"\bM='auto'", "-M auto"),
    (r"q \(with method='(\w+)'\) must", r"-q (with --method \1) must"),
    (r"^M must", "-M must"),
    (r"^Y has (\d+) sample\(s\)", r"The data have \1 unit(s)"),
    (r"values of Y\b", "values"),
    (r"replace missing-value codes by NaN \(the command takes --na\)", "name codes with --na"),
    (r"\(np\.log, or --log\)", "(--log)"),
    (r" \(numpy's Generator\.permuted\)", ""),
    (r"with sensitivity\(\)", "by trying several values of -M"),
    (r"with diagnostics_", "with the diagnostics"),
)


def in_flags(message: object) -> str:
    """A message on one line, in the command's terms."""
    text = printable(" ".join(str(message).splitlines()), 10_000)
    for pattern, replacement in _IN_FLAGS:
        text = re.sub(pattern, replacement, text)
    return text


def write(stream: TextIO | None, text: str) -> None:
    """Write and flush. A reader that has stopped, as `head` does, is no error."""
    if stream is None:
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        stream.write(text.encode(encoding, errors="backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        _discard(stream)
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise FileError(f"Cannot write to standard output: {error.strerror}.") from error


def _discard(stream: TextIO) -> None:
    """Send the rest nowhere, or Python's own flush at exit would fail again."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def tell(kind: str, message: str) -> None:
    write(sys.stderr, f"kotlarski: {kind}: {message}\n")


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


@contextlib.contextmanager
def progress() -> Iterator[Callable[[float], object]]:
    """Yield a function that takes the share read so far, and shows it on a terminal."""
    try:
        tqdm = require("tqdm", "cli").tqdm if is_terminal(sys.stderr) else None
    except MissingExtraError:
        tqdm = None
    if tqdm is None:
        yield lambda share: None
        return
    layout = "Reading {percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1000, bar_format=layout, delay=_PROGRESS_DELAY, leave=False) as bar:
        yield lambda share: bar.update(int(1000 * share) - bar.n)

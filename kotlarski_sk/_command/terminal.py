"""Writing to streams that may be closed, full, or unable to encode some characters."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TextIO

from kotlarski_sk._extras import require
from kotlarski_sk.exceptions import FileError, MissingExtraError

_PROGRESS_DELAY = 0.5  # seconds; quick work shows no bar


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
def progress(task: str) -> Iterator[Callable[[float], object]]:
    """Yield a function that takes the share done so far, and shows it on a terminal."""
    try:
        tqdm = require("tqdm", "cli").tqdm if is_terminal(sys.stderr) else None
    except MissingExtraError:
        tqdm = None
    if tqdm is None:
        yield lambda share: None
        return
    layout = task + " {percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1000, bar_format=layout, delay=_PROGRESS_DELAY, leave=False) as bar:
        yield lambda share: bar.update(int(1000 * share) - bar.n)

"""Ending the command without a traceback or a temporary file, whenever a signal comes.

Python imports the package, and with it SciPy and scikit-learn, before the command's first line.
So the package imports this module first, and it acts at once if the process is the command.
"""

import contextlib
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from typing import NoReturn


class Stopped(BaseException):
    """Unwinds the stack as `KeyboardInterrupt` does. Its argument is the signal."""


@contextlib.contextmanager
def unwinding() -> Iterator[None]:
    """Turn signals into exceptions, so that files are cleaned up. Ignored ones stay ignored."""
    handlers = {"SIGINT": signal.default_int_handler, "SIGTERM": _stop, "SIGHUP": _stop}
    with contextlib.ExitStack() as stack:
        for name, handler in handlers.items():
            number = getattr(signal, name, None)  # Windows has no SIGHUP.
            usual = number and signal.getsignal(number) in (signal.SIG_DFL, _leave)
            if number and usual and threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def _stop(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # A second signal must not cut the cleaning short.
    raise Stopped(number)


def _leave(number: int, frame: object) -> NoReturn:
    """Exit with no exception, which a half-imported extension module could turn into another."""
    with contextlib.suppress(OSError):
        os.write(2, b"kotlarski: error: Interrupted.\n")
    os._exit(128 + number)


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python has yet to find the module, which precedes the arguments.
        return bool(re.fullmatch(r"(-\w*m)?kotlarski_sk", sys.orig_argv[-len(sys.argv)]))
    return os.path.basename("".join(sys.argv[:1])) in ("kotlarski", "kotlarski.exe")


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)

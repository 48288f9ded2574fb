"""The `kotlarski` command."""

import signal
from collections.abc import Sequence

from kotlarski_sk._command import run
from kotlarski_sk._interrupts import Stopped, unwinding

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with `argv`, by default the process's arguments, and give its exit status."""
    try:
        with unwinding():
            return run.main(argv)
    except KeyboardInterrupt:  # while the last messages were printed
        return run.INTERRUPTED
    except Stopped as stop:
        (number,) = stop.args
    signal.raise_signal(number)  # Ending by the signal tells the sender that it worked.
    return 128 + number

"""One run of the command, from its arguments to its exit status."""

import sys
import warnings
from collections.abc import Sequence

from kotlarski_sk._command import arguments, band, regression, terminal
from kotlarski_sk._command.wording import FileRows, Warned, in_flags
from kotlarski_sk.exceptions import KotlarskiError, KotlarskiWarning, ParameterError

SUCCESS, FAILURE, MISUSE, NO_BAND, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `kotlarski` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments. By default those of the process.

    Returns
    -------
    int
        The exit status.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KotlarskiWarning)
        warned = Warned(caught, FileRows())
        status, error = _attempt(sys.argv[1:] if argv is None else argv, warned)
    for message in warned():
        terminal.tell("warning", message)
    if error:
        terminal.tell("error", error)
    return status


def _attempt(argv: Sequence[str], warned: Warned) -> tuple[int, str]:
    try:
        try:
            given = arguments.parse(argv)
        except SystemExit:  # after --help or --version, which are not yet flushed
            terminal.write(sys.stdout, "")
            return SUCCESS, ""
        if given.outcome is not None:
            regression.run(given, warned)
        elif not band.run(given, warned):
            return NO_BAND, "There is no band at this -M, so nothing was written."
        return SUCCESS, ""
    except KotlarskiError as error:
        return MISUSE if isinstance(error, ParameterError) else FAILURE, in_flags(
            error, warned.rows
        )
    except MemoryError:
        return FAILURE, "Out of memory. Wide data in CSV or Parquet need little, at any size."
    except KeyboardInterrupt:
        return INTERRUPTED, "Interrupted."

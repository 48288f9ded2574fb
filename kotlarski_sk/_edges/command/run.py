"""One run of the command, from its arguments to its exit status."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._edges import summary
from kotlarski_sk._edges.command import arguments, outputs, sources, terminal
from kotlarski_sk._edges.files import write_together
from kotlarski_sk._edges.files.messages import printable, quoted
from kotlarski_sk._edges.plots import band as band_plot
from kotlarski_sk._estimators.analysis import Analysis
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._methods.base import Outcome
from kotlarski_sk.exceptions import KotlarskiError, KotlarskiWarning, ParameterError

SUCCESS, FAILURE, MISUSE, NO_BAND, INTERRUPTED = 0, 1, 2, 3, 130

_POINTS, _POINTS_IN_SUMMARY = 101, 11
_LEAST_SHARE_OF_RANGE = 0.05  # that the measurements should span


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

        def warned() -> tuple[str, ...]:
            return tuple(dict.fromkeys(terminal.in_flags(warning.message) for warning in caught))

        status, error = _attempt(sys.argv[1:] if argv is None else argv, warned)
    for message in warned():
        terminal.tell("warning", message)
    if error:
        terminal.tell("error", error)
    return status


def _attempt(argv: Sequence[str], warned: Callable[[], tuple[str, ...]]) -> tuple[int, str]:
    try:
        try:
            given = arguments.parse(argv)
        except SystemExit:  # after --help or --version, which are not yet flushed
            terminal.write(sys.stdout, "")
            return SUCCESS, ""
        return _run(given, warned)
    except KotlarskiError as error:
        return MISUSE if isinstance(error, ParameterError) else FAILURE, terminal.in_flags(error)
    except MemoryError:
        return FAILURE, "Out of memory. Wide data in CSV or Parquet need little, at any size."
    except KeyboardInterrupt:
        return INTERRUPTED, "Interrupted."


def _run(given: Namespace, warned: Callable[[], tuple[str, ...]]) -> tuple[int, str]:
    estimator = KotlarskiBand(
        q=given.q,
        M=given.M,
        alpha=round(1 - given.level, 15),  # so that 0.95 gives exactly 0.05
        method=given.method,
        weight_type=given.weight_type or "auto",
    )
    options = estimator._options()
    outputs.check_destinations(given)
    source = sources.read(given)
    analysis = Analysis(estimator._study(source.digest, source.names), options)
    estimator._adopt(analysis)
    if given.range is not None:
        _check_range(analysis, given)

    piped = given.output in outputs.STANDARD_OUTPUT
    screen = sys.stderr if piped else sys.stdout
    report = _report(analysis, given, source, warned(), piped or terminal.is_terminal(screen))
    if analysis.result.outcome is Outcome.EMPTY:
        terminal.write(screen, report)
        return NO_BAND, "There is no band at this -M, so nothing was written."

    x = _grid(analysis, given, given.points or _POINTS)
    files = {}
    if given.output is not None and not piped:
        if outputs.extension(given.output) == "json":
            document = outputs.as_json(analysis, x, given, source.occasions, warned())
            files[given.output] = document.encode()
        else:
            files[given.output] = outputs.as_csv(analysis.table(x)).encode()
    if given.plot is not None:
        fine = _grid(analysis, given, band_plot.POINTS)
        files[given.plot] = outputs.as_figure(estimator, fine, given)
    with write_together(files):
        terminal.write(screen, report)
        if piped:
            terminal.write(sys.stdout, outputs.as_csv(analysis.table(x)))
    return SUCCESS, ""


def _check_range(analysis: Analysis, given: Namespace) -> None:
    """Warn of a range in the wrong units, which gives a blank figure and a table of zeros."""
    (low, high), digest = given.range, analysis.study.digest
    lowest, highest = digest.lowest.min(), digest.highest.max()
    shared = min(high, highest) - max(low, lowest)
    if shared >= _LEAST_SHARE_OF_RANGE * (high - low) or lowest == highest:
        return
    remedy = "Give it in the data's units"
    if given.log:
        remedy = "With --log, give it in natural logs"
        if low > 0:
            remedy += f" (the logs of these ends are --range {np.log(low):.4g} {np.log(high):.4g})"
    warnings.warn(
        f"--range {low:g} {high:g} {'lies almost wholly' if shared > 0 else 'lies'} outside the "
        f"{'logs of the ' if given.log else ''}measurements, which run from {lowest:.6g} to "
        f"{highest:.6g}, so the results show little or nothing of the density. {remedy}, or "
        "leave it out.",
        KotlarskiWarning,
        stacklevel=1,
    )


def _grid(analysis: Analysis, given: Namespace, count: int) -> Array:
    if given.range is None:
        return analysis.points(count)
    return np.linspace(given.range[0], given.range[1], count)


def _report(
    analysis: Analysis,
    given: Namespace,
    read: sources.Source,
    warned: tuple[str, ...],
    beside: bool,
) -> str:
    """The summary. It repeats the warnings, unless they are about to appear `beside` it."""
    source = [("Source", sources.DEMO if given.demo else printable(given.file, 300))]
    if given.id is not None:
        source.append(("Long data", f"below, a row is a unit of {quoted(given.id)}"))
        source.append(("Occasions", _occasions(given, read.occasions)))
    if given.log:
        source.append(("Scale", "natural logs: every figure below, x too, is for log X"))
    x = None
    if given.range is not None or given.points is not None:
        x = _grid(analysis, given, given.points or _POINTS_IN_SUMMARY)
    if warned and beside:
        warned = (f"{len(warned)}, given below.",)
    subject = outputs.subject(given)
    report = summary.summarise(analysis, x, subject=subject, source=tuple(source), warnings=warned)
    return f"{report}\n"


def _occasions(given: Namespace, names: tuple[str, ...] | None) -> str:
    if names is None:
        return (
            "not given (--occasion), so a unit's measurements must be exchangeable, or in a fixed "
            "order with no absent rows"
        )
    return (
        f"{len(names)} in {quoted(given.occasion)}; the error of the first, {quoted(names[0])}, is "
        "taken to have mean zero"
    )

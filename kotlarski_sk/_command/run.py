"""One run of the command, from its arguments to its exit status."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.base import clone

from kotlarski_sk import KotlarskiBand, Summary
from kotlarski_sk._arrays import Array
from kotlarski_sk._censoring import CENSORED_CELL, is_censored
from kotlarski_sk._command import arguments, figure, groups, outputs, sources, terminal, units
from kotlarski_sk._command.wording import FileRows, in_flags
from kotlarski_sk._files import write_together
from kotlarski_sk._messages import printable, quoted
from kotlarski_sk.exceptions import (
    CensoringWarning,
    KotlarskiError,
    KotlarskiWarning,
    ParameterError,
)

SUCCESS, FAILURE, MISUSE, NO_BAND, INTERRUPTED = 0, 1, 2, 3, 130

_POINTS, _POINTS_IN_SUMMARY, _POINTS_IN_FIGURE = 101, 11, 401
_LEAST_SHARE_OF_RANGE = 0.05  # that the measurements should span


class Warned(NamedTuple):
    """The warnings so far. A call gives them in the command's words."""

    caught: list[warnings.WarningMessage]
    rows: FileRows

    def __call__(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(in_flags(each.message, self.rows) for each in self.caught))

    def ours(self) -> list[Warning]:
        return [each.message for each in self.caught if isinstance(each.message, KotlarskiWarning)]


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
    rows = FileRows()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KotlarskiWarning)
        warned = Warned(caught, rows)
        status, error = _attempt(sys.argv[1:] if argv is None else argv, rows, warned)
    for message in warned():
        terminal.tell("warning", message)
    if error:
        terminal.tell("error", error)
    return status


def _attempt(argv: Sequence[str], rows: FileRows, warned: Warned) -> tuple[int, str]:
    try:
        try:
            given = arguments.parse(argv)
        except SystemExit:  # after --help or --version, which are not yet flushed
            terminal.write(sys.stdout, "")
            return SUCCESS, ""
        return _run(given, rows, warned)
    except KotlarskiError as error:
        return MISUSE if isinstance(error, ParameterError) else FAILURE, in_flags(error, rows)
    except MemoryError:
        return FAILURE, "Out of memory. Wide data in CSV or Parquet need little, at any size."
    except KeyboardInterrupt:
        return INTERRUPTED, "Interrupted."


def _run(given: Namespace, rows: FileRows, warned: Warned) -> tuple[int, str]:
    estimator = KotlarskiBand(
        q=given.q,
        M=given.M,
        alpha=round(1 - given.level, 15),  # so that 0.95 gives exactly 0.05
        method=given.method,
        weight_type=given.weight_type or "auto",
        power=given.power,
    )
    # A fit to no rows checks the parameters, before a long read.
    clone(estimator).set_params(power=0 if given.power == "auto" else given.power).partial_fit(
        np.empty((0, 2))
    )
    outputs.check_destinations(given)
    _check_codes(given)
    source = sources.feed(estimator, given, rows)
    record = estimator.to_dict(quantiles=())
    by = groups.fit(estimator, source.units, given) if source.units and given.by else None
    records = [fit.to_dict(quantiles=()) for fit in by.fits.values()] if by else []
    default = [x for each in records or [record] for x in each["band"]["x"]]
    low, high = given.range or (min(default), max(default))
    _check_units(source, given)

    piped = given.output in outputs.STANDARD_OUTPUT
    screen = sys.stderr if piped else sys.stdout
    shown = None
    if given.range is not None or given.points is not None:
        shown = np.linspace(low, high, given.points or _POINTS_IN_SUMMARY)
    files = {}
    if given.units is not None and source.units is not None:  # before its warnings are reported
        files[given.units] = units.as_file(source.units, by.fits if by else (), given)
    beside = piped or terminal.is_terminal(screen)
    report = "".join(
        f"{each.summary(**outputs.questions(given))}\n\n" for each in (by.comparisons if by else ())
    )
    report += _report(estimator, shown, given, source, warned(), beside)
    if any(each["outcome"] == "empty" for each in (record, *records)):
        terminal.write(screen, report)
        return NO_BAND, "There is no band at this -M, so nothing was written."

    x = np.linspace(low, high, given.points or _POINTS)
    if given.output is not None and not piped:
        if outputs.extension(given.output) == "json":
            document = outputs.as_json(estimator, by, x, given, source.occasions, warned())
            files[given.output] = document.encode()
        else:
            files[given.output] = outputs.as_csv(estimator, by, x).encode()
    if given.plot is not None:
        fine, kind = np.linspace(low, high, _POINTS_IN_FIGURE), outputs.extension(given.plot)
        note = [] if given.no_note else warned.ours()
        files[given.plot] = figure.as_figure(estimator, by, fine, given, kind, note)
    if files:
        report += "\nFiles written\n" + "".join(f"  {printable(name, 300)}\n" for name in files)
    with write_together(files):
        terminal.write(screen, report)
        if piped:
            terminal.write(sys.stdout, outputs.as_csv(estimator, by, x))
    return SUCCESS, ""


def _check_codes(given: Namespace) -> None:
    if censored := [code for code in given.na or () if is_censored(code)]:
        message = f"--na {quoted(censored[0])} {CENSORED_CELL}"
        warnings.warn(message, CensoringWarning, stacklevel=1)


def _check_units(source: sources.Source, given: Namespace) -> None:
    """Warn of a range or a threshold in the wrong units, which gives results that are all zero."""
    lowest, highest = source.lowest, source.highest
    asked = [("--range", given.range)] if given.range else []
    asked += [
        (f"--{side}", [at]) for side in ("above", "below") for at in getattr(given, side) or ()
    ]
    for flag, ends in asked:
        shared = min(ends[-1], highest) - max(ends[0], lowest)
        if shared >= _LEAST_SHARE_OF_RANGE * (ends[-1] - ends[0]) or lowest == highest:
            continue
        remedy = "Give it in the data's units"
        if given.log:
            remedy = "With --log, give it in natural logs"
            if ends[0] > 0:
                remedy += (
                    f" (in logs it is {flag} {' '.join(f'{np.log(end):.4g}' for end in ends)})"
                )
        warnings.warn(
            f"{flag} {' '.join(f'{end:g}' for end in ends)} "
            f"{'lies almost wholly' if shared > 0 else 'lies'} outside the "
            f"{'logs of the ' if given.log else ''}measurements, which run from {lowest:.6g} to "
            f"{highest:.6g}, so the results show little or nothing of the density. {remedy}, or "
            "leave it out.",
            KotlarskiWarning,
            stacklevel=1,
        )


def _report(
    estimator: KotlarskiBand,
    x: Array | None,
    given: Namespace,
    read: sources.Source,
    warned: tuple[str, ...],
    beside: bool,
) -> str:
    """The summary. It repeats the warnings, unless they are about to appear `beside` it."""
    source = {
        "Source": sources.DEMOS[given.demo].source if given.demo else printable(given.file, 300)
    }
    if given.by is not None:
        source["Groups"] = "pooled in this part of the report"
    if given.units is not None:
        source["Units file"] = units.described(given)
    if given.value is not None:
        source["Long data"] = f"below, a row is a unit of {quoted(given.id)}"
        source["Occasions"] = _occasions(given, read.occasions)
    if given.log:
        source["Scale"] = (
            "natural logs: every figure, x too, is for log X, where X is a unit's geometric mean. "
            "--power 0 gives its arithmetic mean."
        )
    if warned and beside:
        warned = (f"{len(warned)}, given below.",)
    subject = outputs.subject(given)
    summary = Summary.from_estimator(
        estimator, x, subject=subject, source=source, warnings=warned, **outputs.questions(given)
    )
    return f"{summary}\n"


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

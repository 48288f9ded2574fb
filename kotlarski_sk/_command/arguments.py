"""The flags, and the mistakes that show before any file is opened."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

import kotlarski_sk
from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk import _spelling as spelling
from kotlarski_sk._messages import printable, quoted
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk.exceptions import ParameterError

_USAGE = """kotlarski FILE --columns A B [C ...] [options]
       kotlarski FILE --id UNIT --value Y [--occasion VISIT] [options]
       kotlarski --demo [diet] [options]"""
_DESCRIPTION = "A confidence band for the density of X, from repeated noisy measurements of it."
_EXAMPLE = "example: kotlarski visits.csv --columns sbp1 sbp2 --plot band.pdf"
_NEGATIVE_NUMBER = re.compile(r"-([\d.,].*|inf(inity)?)", re.IGNORECASE)
_FILE_FLAGS = "columns id value occasion weights na sheet decimal encoding delimiter header_row"
_DESIGN_FLAGS = "clusters strata replicate_weights replicate_scale by"

_HINTS = {
    "--na: expected": ". For a code that starts with a dash and is no number, write --na=CODE",
    "--range: ": ". Give two numbers with a space between them, like --range -3 3.5",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = "".join(hint for sign, hint in _HINTS.items() if sign in message)
        raise ParameterError(f"{printable(message, 1000)}{hint}. See kotlarski --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read the command line, or raise a `ParameterError`."""
    parser = _parser()
    # argparse takes -1e3 for a flag, unless a space comes first.
    given = parser.parse_args([f" {a}" if _NEGATIVE_NUMBER.fullmatch(a) else a for a in argv])
    problem = _source_problem(given) or _setting_problem(given) or _code_problem(given)
    if problem:
        parser.error(problem)
    if given.demo == "diet" and given.power is None and not given.log:
        given.power = "auto"
    return given


def _parser() -> _Parser:
    # Abbreviations would break users' scripts whenever a flag is added.
    parser = _Parser("kotlarski", _USAGE, _DESCRIPTION, _EXAMPLE, allow_abbrev=False)
    version = f"kotlarski-sk {kotlarski_sk.__version__}"
    parser.add_argument("--version", action="version", version=version)

    add = parser.add_argument_group("data").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a CSV, Excel, Stata, SPSS, SAS or Parquet file, perhaps compressed; a folder of "
        "Parquet parts; or - for standard input",
    )
    add(
        "--demo",
        nargs="?",
        const="blood-pressure",
        default=False,
        metavar="diet",
        help="use data from NHANES 2017-2018 in place of a file: blood pressure or, with diet, two "
        "days' protein, for which --power is auto unless you give another scale",
    )
    add(
        "--columns",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="wide data: two or more measurements; the first must be unbiased",
    )
    add("--id", metavar="NAME", help="the column that names the unit: in long data, or for --units")
    add("--value", metavar="NAME", help="long data: the column of measurements")
    add(
        "--occasion",
        metavar="NAME",
        help="long data: the column of visits or instruments; the first in sorted order must be "
        "unbiased. Without it, measurements must be exchangeable, or in a fixed order with no "
        "absent rows",
    )
    add(
        "--weights",
        metavar="NAME",
        help="the column of weights. Zero leaves a unit out, and a unit with fewer than two "
        "measurements needs no weight",
    )
    add(
        "--weight-type",
        choices=parameters.WEIGHT_TYPES,
        help="the default, auto, reads whole numbers as counts and others as survey weights. With "
        "a survey design they are survey weights",
    )
    add(
        "--power",
        type=_number_or_word,
        help="for errors that grow with the level: a Box-Cox power from 0 to 1, or auto. Every "
        "result is for a unit's long-run mean, in the data's units",
    )
    add(
        "--log",
        action="store_true",
        help="take natural logs: every result is then for the log of a unit's geometric mean",
    )

    add = parser.add_argument_group("survey design and groups").add_argument
    add("--clusters", metavar="NAME", help="the column of sampling units, schools or families")
    add("--strata", metavar="NAME", help="the column of strata")
    add(
        "--replicate-weights",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the columns of replicate weights, in place of --clusters and --strata",
    )
    add(
        "--replicate-scale",
        type=number,
        metavar="FACTOR",
        help="the factor on the replicates' sum of squares (default: implied by their spread)",
    )
    add(
        "--by",
        metavar="NAME",
        help="the column of 2 to 6 groups. Each is fitted, and the first is compared with each of "
        "the others",
    )

    add = parser.add_argument_group("band").add_argument
    add(
        "--method",
        choices=list(METHODS),
        default="inversion",
        help="how the band is made (default: inversion)",
    )
    add("--level", type=number, default=0.95, help="the confidence level (default: 0.95)")
    add("-q", type=_number_or_word, default="auto", help="the sieve's degree (default: auto)")
    add(
        "-M",
        type=_number_or_word,
        default="auto",
        help="the smoothness bound: a number, auto (the default) or plugin",
    )

    add = parser.add_argument_group("results").add_argument
    numbers: dict[str, Any] = {"nargs": "+", "action": "extend", "type": number}
    add("--above", metavar="X", help="give the share of units above each value", **numbers)
    add("--below", metavar="X", help="give the share at or below each value", **numbers)
    add(
        "--quantiles",
        metavar="P",
        help="the quantiles to give, with their bounds (default: 0.05 0.25 0.5 0.75 0.95)",
        **numbers,
    )
    add(
        "--points",
        type=int,
        metavar="N",
        help="the number of evenly spaced points in --output (default: 101)",
    )
    add(
        "--range",
        nargs=2,
        type=number,
        metavar=("LOW", "HIGH"),
        help="the first and last point and the figure's range, as logs with --log (default: 3 sd "
        "about the mean, or 2 for the paper's method)",
    )
    add(
        "--plot",
        metavar="FIGURE",
        help="draw the band to a .png, .pdf, .svg, .eps, .tif, .tiff, .jpg or .jpeg file",
    )
    add("--no-note", action="store_true", help="leave the note of warnings off the figure")
    add(
        "--output",
        metavar="FILE",
        help="write the band to a .csv or .json file. A name with no extension gets CSV, and - is "
        "CSV on standard output",
    )
    add("--units", metavar="FILE", help="write each unit's estimate and interval: .csv or .xlsx")

    add = parser.add_argument_group("reading (detected unless given)").add_argument
    add(
        "--na",
        nargs="+",
        action="extend",
        type=str.strip,
        metavar="CODE",
        help="more codes for a missing measurement or weight, with spaces between them, like -9 "
        "-8. A number with a comma, like -99,9, needs --decimal too",
    )
    add("--sheet", help="a workbook's sheet, by name or by number from 1")
    add("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    add("--encoding", help="the text's encoding, like utf-8 or cp1252")
    add(
        "--delimiter",
        metavar="CHAR",
        help="what separates the columns: one character, tab or space",
    )
    add("--header-row", type=int, metavar="N", help="the row of column names, from 1")
    return parser


def number(text: str) -> float:
    """A finite number. argparse shows this function's name when it fails."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _number_or_word(text: str) -> int | float | str:
    """The estimator judges the result, so that the limits are stated in one place."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _source_problem(given: argparse.Namespace) -> str | None:
    if given.weight_type and given.weights is None:
        return "--weight-type needs --weights, the column of weights"
    if given.demo is not False:
        if given.demo not in ("blood-pressure", "diet"):
            problem = (
                f"--demo has its own data, and takes diet or nothing, not {quoted(given.demo)}"
            )
            return f"{problem}. Leave out either it or FILE"
        used = [
            name
            for name in f"{_FILE_FLAGS} {_DESIGN_FLAGS}".split()
            if getattr(given, name) is not None
        ]
        if given.file is None and not used:
            return None
        other = f"--{used[0].replace('_', '-')}" if used else "FILE"
        return f"--demo has its own data. Leave out either it or {other}"
    if given.file is None:
        return "Name a FILE before the flags, or try --demo"
    if given.columns is None:
        if given.id is None or given.value is None:
            return "Name the measurements: --columns A B or, for long data, both --id and --value"
        if len({given.id, given.value, given.occasion}) < 3:
            return "A column is named twice among --id, --value and --occasion"
    elif (None if given.units else given.id, given.value, given.occasion) != (None, None, None):
        return (
            "--columns is for wide data, and --id, --value and --occasion for long data. Give one "
            "or the other, except that --id may name the rows of --units"
        )
    elif not 2 <= len(given.columns) <= limits.MOST_COLUMNS:
        return (
            f"--columns takes 2 to {limits.MOST_COLUMNS} names with spaces between them, not "
            f"{len(given.columns)}. If each row has one measurement, use --id and --value"
        )
    return None


def _setting_problem(given: argparse.Namespace) -> str | None:
    if given.log and given.power is not None:
        return "Give --log, for results in logs, or --power, for results in the data's units"
    if not all(0 < level < 1 for level in given.quantiles or ()):
        return "--quantiles takes levels between 0 and 1, like 0.5 for the median"
    if given.replicate_scale is not None and not (
        given.replicate_weights and given.replicate_scale > 0
    ):
        return "--replicate-scale takes a number above zero, and needs --replicate-weights"
    if given.replicate_weights and (given.clusters, given.strata) != (None, None):
        return "--replicate-weights already carry the design. Leave out --clusters and --strata"
    if not 0.001 <= given.level <= 1 - 1e-9:
        return f"--level must be from 0.001 to 0.999999999, like 0.95 for 95%, not {given.level:g}"
    if given.points is not None and not 2 <= given.points <= limits.MOST_POINTS:
        return f"--points must be from 2 to {limits.MOST_POINTS:,}, not {given.points:,}"
    limit = limits.LARGEST_VALUE
    if given.range is not None and not -limit <= given.range[0] < given.range[1] <= limit:
        return f"--range takes a lower end and then a higher one, from {-limit:g} to {limit:g}"
    return None


def _code_problem(given: argparse.Namespace) -> str | None:
    """A list typed as one word would match no cell, and its codes would pass for measurements."""
    for code in given.na or ():
        parts = [part for part in re.split(r"[,;\s]+", code) if part]
        if len(parts) < 2 or all(spelling.code_value(part, None) is None for part in parts):
            continue
        if given.decimal and re.match(spelling.number_pattern(given.decimal), code):
            continue
        # Labels such as '99 refused' are single codes.
        if not re.search("[,;]", code) and any(spelling.code_value(p, None) is None for p in parts):
            continue
        remedy = f"Separate codes with spaces, without quotes: --na {' '.join(parts)}"
        if spelling.code_value(code, ",") is not None:
            remedy += ". If it is one number, give the file's --decimal too"
        return f"--na {quoted(code)} looks like a list. {remedy}"
    return None

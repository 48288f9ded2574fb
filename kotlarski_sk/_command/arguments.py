"""The flags."""

import argparse
import math
import os
import re
from collections.abc import Sequence
from typing import Any, NoReturn

import kotlarski_sk
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._command.conflicts import first_problem
from kotlarski_sk._command.terms import parse_terms
from kotlarski_sk._messages import printable
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk.exceptions import ParameterError

_USAGE = """kotlarski FILE --columns A B [C ...] [options]
       kotlarski FILE --id UNIT --value Y [--occasion VISIT] [options]
       kotlarski FILE --columns A B [C ...] --outcome Y [options]
       kotlarski --demo [diet] [options]"""
_DESCRIPTION = "A confidence band for the density of X, from repeated noisy measurements of it."
_EXAMPLE = "example: kotlarski visits.csv --columns sbp1 sbp2 --plot band.pdf"
_NEGATIVE_NUMBER = re.compile(r"-([\d.,].*|inf(inity)?)", re.IGNORECASE)
_ONCE_SINGLE = ("--id", "--occasion", "--by", "--replicate-scale")

_HINTS = {
    "--na: expected": ". For a code that starts with a dash and is no number, write --na=CODE",
    "--ratios: ": ". Give two levels with a slash between them, like --ratios 0.9/0.1",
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
    words = [f" {word}" if _NEGATIVE_NUMBER.fullmatch(word) else word for word in argv]
    given = parser.parse_args(_with_file_apart(words))
    parse_terms(given)
    if problem := first_problem(given):
        parser.error(problem)
    if given.loadings == ["auto"]:
        given.loadings = "auto"
    if given.demo == "diet" and given.power is None and not given.log:
        given.power = "auto"
    return given


def _with_file_apart(words: list[str]) -> list[str]:
    """Scripts may have FILE after `--by sex`, from when these flags took only one word."""
    if words and (words[0] == "-" or not words[0].startswith("-")):
        return words
    for at, (flag, value, after) in enumerate(zip(words, words[1:], words[2:], strict=False)):
        if flag in _ONCE_SINGLE and (after == "-" or os.path.exists(after)):
            return [*words[:at], f"{flag}={value}", *words[at + 2 :]]
    return words


def _parser() -> _Parser:
    # Abbreviations would break users' scripts whenever a flag is added.
    parser = _Parser("kotlarski", _USAGE, _DESCRIPTION, _EXAMPLE, allow_abbrev=False)
    version = f"kotlarski-sk {kotlarski_sk.__version__}"
    parser.add_argument("--version", action="version", version=version)

    names: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    numbers: dict[str, Any] = {"nargs": "+", "action": "extend", "type": number}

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
        "--columns", help="wide data: two or more measurements; the first must be unbiased", **names
    )
    add(
        "--id",
        help="the column that names the unit, or several that do so together: in long data, or for "
        "--units",
        **names,
    )
    add("--value", metavar="NAME", help="long data: the column of measurements")
    add(
        "--occasion",
        help="long data: the column or columns of visits or instruments; the first in sorted order "
        "must be unbiased. Without it, measurements must be exchangeable, or in a fixed order with "
        "no absent rows",
        **names,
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
        help="the columns of replicate weights, in place of --clusters and --strata",
        **names,
    )
    add(
        "--replicate-scale",
        metavar="FACTOR",
        help="the factor on the replicates' squared deviations: one for all, or one for each "
        "(default: implied by their spread)",
        **numbers,
    )
    add(
        "--by",
        help="the column or columns of up to 200 groups. Each is fitted and, if there are at most "
        "6, the first is compared with each of the others",
        **names,
    )

    add = parser.add_argument_group("covariates and loadings").add_argument
    terms: dict[str, Any] = names | {"metavar": "NAME=A,B"}
    values: dict[str, Any] = names | {"metavar": "NAME=VALUE"}
    add(
        "--covariates",
        help="columns that describe the unit. Their effect is taken out of X or, with --outcome, "
        "they are exact regressors. Text is taken as categories",
        **names,
    )
    add(
        "--occasion-covariates",
        help="what is known of each measurement, such as its weekday: a name and a column for each "
        "of --columns, like weekend=day1,day2. In long data, one column",
        **terms,
    )
    add(
        "--occasion-values",
        help="make an occasion covariate 1 at these values and 0 at others, like weekend=1,6,7",
        **values,
    )
    add(
        "--occasion-reference",
        help="the occasion at which X is taken: a number or fraction, like weekend=3/7, or "
        "categories that count equally (default: the mean over the first measurements)",
        **values,
    )
    add("--categories", help="the covariates whose numbers stand for categories", **names)
    add(
        "--complete-cases",
        action="store_true",
        help="leave out what lacks a covariate or the outcome, which is otherwise an error",
    )
    add(
        "--loadings",
        nargs="+",
        action="extend",
        type=_number_or_word,
        metavar="FACTOR",
        help="for measurements on different scales: the multiple of X that each reads, or auto, "
        "which needs a third measurement or --covariates",
    )

    add = parser.add_argument_group("regression").add_argument
    add("--outcome", metavar="NAME", help="regress this column on X, in place of giving a band")
    add(
        "--family",
        choices=["gaussian", "poisson", "logistic"],
        help="the model (default: logistic for an outcome with two values, and else gaussian)",
    )
    add(
        "--noisy",
        help="more regressors that are measured repeatedly, each with a name and its columns, like "
        "salt=salt1,salt2. In long data, one column",
        **terms,
    )
    add(
        "--smooth",
        nargs="?",
        const=True,
        metavar="NAME",
        help="give the effect of X, or of this noisy regressor, as a curve with a band",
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
    thresholds: dict[str, Any] = numbers | {"type": threshold, "metavar": "X"}
    add(
        "--above",
        help="give the share of units above each X: a number, or the name of a column that holds "
        "each group's threshold",
        **thresholds,
    )
    add("--below", help="give the share at or below each X, which is as for --above", **thresholds)
    add(
        "--quantiles",
        metavar="P",
        help="the quantiles to give, with their bounds (default: 0.05 0.25 0.5 0.75 0.95)",
        **numbers,
    )
    add(
        "--ratios",
        metavar="P/Q",
        help="give the ratio of these quantiles, like 0.9/0.1",
        nargs="+",
        action="extend",
        type=ratio,
    )
    add("--gini", action="store_true", help="give the Gini coefficient")
    add(
        "--table",
        metavar="FILE",
        help="write the estimates, with standard errors and intervals, to a .csv, .xlsx, .md or "
        ".tex file",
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
    add(
        "--plot-errors",
        metavar="FIGURE",
        help="draw the density of X beside that of each measurement's error",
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
        help="more codes for a missing value, with spaces between them, like -9 "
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


def ratio(text: str) -> tuple[float, float]:
    upper, lower = map(number, re.split("[/:]", text))
    return upper, lower


def threshold(text: str) -> float | str:
    """A finite number, or else the name of a column."""
    return text if isinstance(_number_or_word(text), str) else number(text)


def _number_or_word(text: str) -> int | float | str:
    """The estimator judges the result, so that the limits are stated in one place."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text

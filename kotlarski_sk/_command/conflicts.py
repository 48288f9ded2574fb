"""The mistakes among the flags that show before any file is opened."""

import argparse
import re

from kotlarski_sk import _limits as limits
from kotlarski_sk import _spelling as spelling
from kotlarski_sk._command.groups import too_many_points
from kotlarski_sk._command.questions import threshold_columns
from kotlarski_sk._messages import quoted

_FILE_FLAGS = "columns id value occasion weights na sheet decimal encoding delimiter header_row"
_DESIGN_FLAGS = "clusters strata replicate_weights replicate_scale by"
_MODEL_FLAGS = "covariates occasion_covariates outcome noisy"
_BAND_FLAGS = "above below quantiles ratios gini units plot_errors occasion_covariates loadings"
_BAND_DEFAULTS = {"method": "inversion", "q": "auto", "M": "auto"}


def first_problem(given: argparse.Namespace) -> str | None:
    checks = (
        _source_problem,
        _design_problem,
        _model_problem,
        _regression_problem,
        _setting_problem,
        _code_problem,
    )
    return next(filter(None, (check(given) for check in checks)), None)


def _used(given: argparse.Namespace, names: str) -> list[str]:
    values = {name: getattr(given, name) for name in names.split()}
    used = (
        name for name, value in values.items() if value is not False and value not in (None, {})
    )
    return [f"--{name.replace('_', '-')}" for name in used]


def _source_problem(given: argparse.Namespace) -> str | None:
    if given.weight_type and given.weights is None:
        return "--weight-type needs --weights, the column of weights"
    if given.demo is not False:
        if given.demo not in ("blood-pressure", "diet"):
            problem = (
                f"--demo has its own data, and takes diet or nothing, not {quoted(given.demo)}"
            )
            return f"{problem}. Leave out either it or FILE"
        used = _used(given, f"{_FILE_FLAGS} {_DESIGN_FLAGS} {_MODEL_FLAGS}")
        if names := threshold_columns(given):
            return f"With --demo, --above and --below take numbers, not {quoted(names[0])}"
        if given.file is None and not used:
            return None
        return f"--demo has its own data. Leave out either it or {used[0] if used else 'FILE'}"
    if given.file is None:
        return "Name a FILE before the flags, or try --demo"
    if given.columns is None:
        if given.id is None or given.value is None:
            return "Name the measurements: --columns A B or, for long data, both --id and --value"
        names = [*given.id, given.value, *(given.occasion or ())]
        if len(set(names)) < len(names):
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


def _design_problem(given: argparse.Namespace) -> str | None:
    if (scales := given.replicate_scale) is not None:
        count = len(given.replicate_weights or ())
        if not count or min(scales) < 0 or max(scales) == 0:
            return "--replicate-scale takes a number above zero, and needs --replicate-weights"
        if len(scales) not in (1, count):
            return (
                f"--replicate-scale takes one number, or one for each of the {count} "
                f"--replicate-weights, not {len(scales)}"
            )
    if given.replicate_weights and (given.clusters, given.strata) != (None, None):
        return "--replicate-weights already carry the design. Leave out --clusters and --strata"
    if given.by and len(set(given.by)) < len(given.by):
        return "A column is named twice after --by"
    return None


def _model_problem(given: argparse.Namespace) -> str | None:
    terms = given.occasion_covariates
    known = [*(given.covariates or ()), *terms, *(c for each in terms.values() for c in each)]
    if others := [name for name in given.categories or () if name not in known]:
        return f"--categories takes names of covariates, and {quoted(others[0])} is not one"
    if given.complete_cases and not (known or given.outcome):
        return "--complete-cases needs --covariates, --occasion-covariates or --outcome"
    noisy = [c for each in given.noisy.values() if each != given.columns for c in each]
    names = [*(given.columns or [given.value]), *noisy, *(given.covariates or ()), given.outcome]
    if given.value is not None:  # where a column is either the unit's or the measurement's
        names += {*(columns[0] for columns in terms.values())}
        names += {*threshold_columns(given)} - {*(given.covariates or ())}
    if twice := [name for name in names if name is not None and names.count(name) > 1]:
        return f"The column {quoted(twice[0])} is named twice. Give each column one role"
    if shared := set(given.by or ()) & {*(given.covariates or ()), given.outcome}:
        return f"{quoted(shared.pop())} does not vary within a group of --by. Give it only one role"
    if given.loadings and given.loadings != ["auto"] and str in map(type, given.loadings):
        return "--loadings takes auto, or a number for each measurement, like 1 40 -0.3"
    if given.plot_errors is not None and given.by:
        return "--plot-errors is for all rows together. Leave out either it or --by"
    return None


def _regression_problem(given: argparse.Namespace) -> str | None:
    if given.outcome is None:
        used = _used(given, "family noisy smooth")
        return f"{used[0]} needs --outcome" if used else None
    changed = [name for name, usual in _BAND_DEFAULTS.items() if getattr(given, name) != usual]
    used = _used(given, _BAND_FLAGS) + [f"{'-' * min(len(name), 2)}{name}" for name in changed]
    if used:
        return f"{used[0]} is for the distribution of X, and not for --outcome. Run the two apart"
    as_csv = given.output is not None and not given.output.lower().endswith(".json")
    of_curve = _used(given, "plot points range") + ["--output as CSV"] * as_csv
    if of_curve and not given.smooth:
        return (
            f"With --outcome, {of_curve[0]} is for the curve of --smooth. --table writes the "
            "coefficients"
        )
    if given.by and (as_csv or given.plot):
        return "With --outcome and --by, write the groups' curves with --output FILE.json"
    return None if given.level >= 0.5 else "With --outcome, --level must be at least 0.5, like 0.95"


def _setting_problem(given: argparse.Namespace) -> str | None:
    if given.log and given.power is not None:
        return "Give --log, for results in logs, or --power, for results in the data's units"
    if not all(0 < level < 1 for level in given.quantiles or ()):
        return "--quantiles takes levels between 0 and 1, like 0.5 for the median"
    if not all(0 < level < 1 for pair in given.ratios or () for level in pair):
        return "--ratios takes levels between 0 and 1, like 0.9/0.1"
    if given.log and (given.ratios or given.gini):
        return "--ratios and --gini have no meaning in logs. Give --power 0 in place of --log"
    if not 0.001 <= given.level <= 1 - 1e-9:
        return f"--level must be from 0.001 to 0.999999999, like 0.95 for 95%, not {given.level:g}"
    if given.points is not None and not 2 <= given.points <= limits.MOST_POINTS:
        return f"--points must be from 2 to {limits.MOST_POINTS:,}, not {given.points:,}"
    limit = limits.LARGEST_VALUE
    if given.range is not None and not -limit <= given.range[0] < given.range[1] <= limit:
        return f"--range takes a lower end and then a higher one, from {-limit:g} to {limit:g}"
    return too_many_points(2, given) if given.by else None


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

"""A run with --outcome: its fits, its report and its files."""

import sys
from argparse import Namespace
from typing import Any

import numpy as np

from kotlarski_sk import KotlarskiClassifier, KotlarskiRegressor
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import covariates, figure, groups, outputs, report, sources, table
from kotlarski_sk._command.terms import name_for
from kotlarski_sk._command.wording import Warned
from kotlarski_sk._extras import require
from kotlarski_sk._files import tables
from kotlarski_sk._files.cells import Cells, checked_measurements
from kotlarski_sk._files.selection import Units
from kotlarski_sk._messages import listed, quoted
from kotlarski_sk.exceptions import DataError, ParameterError

_POINTS = 101


def run(given: Namespace, warned: Warned) -> None:
    outputs.check_destinations(given)
    names = _regressors(given)
    if given.smooth not in (None, True, *names):
        raise ParameterError(
            f"--smooth takes a noisy regressor, not {quoted(given.smooth)}. Those are "
            f"{listed(list(names))}."
        )
    source = sources.read(given, warned.rows)
    units = source.units
    assert units is not None
    usable = units.weighed & (units.counts > 0)
    family = _family(units.further[given.outcome][usable], given)
    found = groups.found(units, usable, given) if given.by else []
    model = _fit(units, family, given)
    fits = groups.each_fit(found, units, lambda own, _: _fit(own, family, given)) if found else []
    each = [(group, fit.estimates()) for group, fit in fits]
    estimates = table.stacked(each) if fits else model.estimates()

    piped = given.output in outputs.STANDARD_OUTPUT
    screen = sys.stderr if piped else sys.stdout
    facts = report.origin(given, source.occasions)
    if given.log:
        facts["Scale"] = "each noisy regressor is the mean of a unit's natural logs"
    summary = model.summary(
        outcome=given.outcome, source=facts, warnings=report.repeated(warned(), screen)
    )
    text = f"{report.by_group(estimates) if fits else ''}{summary}\n"
    files = {}
    if given.table is not None:
        files[given.table] = table.as_file(estimates, given.table, warned())
    if given.output is not None and outputs.extension(given.output) == "json":
        document = {
            "data": outputs.data_used(given, source.occasions),
            **_record(model, given),
            "warnings": warned(),
        }
        if fits:
            records = {g.name: _record(fit, given) | {"labels": g.labels} for g, fit in fits}
            document["groups"] = records
        files[given.output] = outputs.encoded(document)
    elif given.output is not None and not piped:
        files[given.output] = tables.as_csv(_curve(model, given))
    if given.plot is not None:
        files[given.plot] = figure.of_curve(model, given)
    outputs.deliver(files, text, screen, tables.as_csv(_curve(model, given)) if piped else b"")


def _regressors(given: Namespace) -> dict[str, list[str]]:
    """Each noisy regressor's columns. The first regressor is the measurements."""
    if given.columns in given.noisy.values():
        first = next(name for name, columns in given.noisy.items() if columns == given.columns)
        return {first: given.columns} | given.noisy
    taken = [*given.noisy, *(given.covariates or ())]
    name = given.value or name_for(given.columns, taken)
    if name in given.noisy:
        raise ParameterError(f"{quoted(name)} names the first regressor. Rename it in --noisy.")
    return {name: given.columns or [given.value]} | given.noisy


def _family(outcome: Array, given: Namespace) -> str:
    two = len(set(outcome.tolist())) == 2
    family = given.family or ("logistic" if two else "gaussian")
    if outcome.dtype == object and not (two and family == "logistic"):
        raise DataError(
            f"--outcome {quoted(given.outcome)} holds text: {listed(sorted(set(outcome))[:5])}. "
            "It must hold numbers or, for --family logistic, two labels."
        )
    return str(family)


def _fit(units: Units, family: str, given: Namespace) -> Any:
    (first, _), *others = _regressors(given).items()
    columns, replicates = dict(zip(units.names, units.values.T, strict=True)), {first: units.names}
    for name, named in others:
        values = covariates.side_by_side(units, named)
        if values.dtype == object:
            raise DataError(f"The columns of {quoted(name)}, {listed(named)}, hold text.")
        if given.value is not None:
            named = [f"{name}{column.removeprefix(given.value)}" for column in units.names]
        cells = Cells(values, tuple(named), units.rows)
        values = checked_measurements(cells, given.log, given.power)
        columns |= zip(cells.names, values.T, strict=True)
        replicates[name] = cells.names
    columns |= {name: units.further[name] for name in given.covariates or ()}
    settings = {
        "replicates": {name: list(names) for name, names in replicates.items()},
        "power": given.power,
        "smooth": first if given.smooth is True else given.smooth,
        "alpha": round(1 - given.level, 15),
        "weight_type": given.weight_type or "auto",
    }
    model = (
        KotlarskiClassifier(**settings)
        if family == "logistic"
        else KotlarskiRegressor(family=family, **settings)
    )
    y = (
        require("pandas", "cli")
        .Series(units.further[given.outcome], name=given.outcome)
        .convert_dtypes()
    )
    return model.fit(covariates.as_table(columns), y, **sources.sampling(units, given))


def _record(model: Any, given: Namespace) -> dict[str, Any]:
    record = model.to_dict() | {"log": given.log}
    if given.points is not None or given.range is not None:
        curve = _curve(model, given).items()
        record["curve"] |= {
            k: np.where(np.isfinite(v), v, np.array(None)).tolist() for k, v in curve
        }
    return dict(record)


def _curve(model: Any, given: Namespace) -> dict[str, Array]:
    low, high = given.range or model.curve_range_
    x = np.linspace(low, high, given.points or _POINTS)
    lower, upper = model.curve_band(x)
    heights = {"lower": lower, "estimate": model.curve(x), "upper": upper}
    return {"x": x, **heights, "naive": model.curve(x, naive=True)}

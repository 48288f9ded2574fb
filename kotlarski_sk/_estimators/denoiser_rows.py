"""The denoiser's way from checked rows and their covariates to a fit, and to an answer for each."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.population import two_quantities, unweighted_singles
from kotlarski_sk._diagnostics.units import unit_warnings, unsuitable_power
from kotlarski_sk._first_step.model import FirstStep
from kotlarski_sk._input import validation
from kotlarski_sk._input.first_step import FirstStepArguments
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.posterior import Posterior
from kotlarski_sk._posterior.units import Units, fit_units
from kotlarski_sk.exceptions import (
    DataError,
    KotlarskiWarning,
    UnitsWarning,
)

Answer = Callable[[Posterior, Measured, Array], Array]
"""One row of results for each of some units, whose positions in the table are given too."""


def fitted_units(
    rows: Rows, data: PreparedData, given: FirstStepArguments
) -> tuple[Units, list[KotlarskiWarning]]:
    """The fit to the `rows`, of which `data` is the tally, and its warnings."""
    checked = rows

    def fit_step(moved: Array) -> tuple[FirstStep, Measured]:
        nonlocal checked
        step, rest, _ = given.fit(replace(rows, values=moved), data.survey, names=data.names)
        checked, whole = (
            replace(rows, values=rest),
            given.read(step, replace(rows, values=moved))[0],
        )
        # Unlike the fitted values, these shifts do not leave too little spread about them.
        return step, Measured(whole.T, validation.row_means(whole - rest))

    stated = given.loadings is not None and not isinstance(given.loadings, str)
    units = fit_units(
        rows.values,
        rows.each_weight,
        power=data.power,
        survey=data.survey,
        fit_step=fit_step if given.given else None,
        exact_gains=stated,
    )
    if units.excess is not None and (units.loadings != 1).any() and stated:
        raise DataError(
            f"With power={data.power:g} and these loadings, the long-run means would average "
            f"{units.excess:.3g} times the measurements. Check the loadings, which apply after the "
            "power, or leave the power out."
        )
    found = [*unsuitable_power(data.power, units.excess), *unweighted_singles(rows)]
    if units.step is not None:
        data = prepare(checked, None, data.names, data.weight_type)
    found = [*unit_warnings(data), *found]
    if not any(isinstance(each, UnitsWarning) for each in found):
        values = checked.values if units.step else units.after_power(rows.values)
        found += two_quantities(values if rows.weights is None else values[rows.weights > 0], data)
    return units, found


def read_rows(units: Units, rows: Rows, given: FirstStepArguments) -> Measured:
    """New rows as the posterior takes them."""
    moved = units.after_power(rows.values)
    if units.step is None:
        given.check_none_given()
        return Measured.alike(moved)
    whole, shifts = given.read(units.step, replace(rows, values=moved))
    return Measured(whole.T, np.broadcast_to(shifts[:, 0], len(whole)))


def answer_rows(
    units: Units, given: FirstStepArguments, width: int, answer: Answer, table: Any
) -> Array:
    """The `answer` for each row of a table, and NaN for one whose covariates are missing."""
    table = validation.as_table(table, "Y")
    result = np.full((table.shape[0], width), np.nan)
    for start, measured in _blocks(units, given, table):
        known = np.flatnonzero(np.isfinite(measured.shifts))
        if known.size < measured.shifts.size:
            measured = measured.of(known)
        result[start + known] = answer(units.posterior, measured, start + known)
    return result


def _blocks(units: Units, given: FirstStepArguments, table: Any) -> Iterator[tuple[int, Measured]]:
    """Covariates are checked against all the rows at once. Without any, memory stays bounded."""
    if not given.given and table.shape[0]:
        for start, values in validation.checked_blocks(table, units.power is not None):
            yield start, read_rows(units, Rows(values), given)
        return
    measured = read_rows(units, Rows.read(table, None, units.power is not None), given)
    step = validation.block_rows(table.shape[1])
    for start in range(0, table.shape[0], step):
        yield start, measured.of(slice(start, start + step))

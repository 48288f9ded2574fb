"""From the arguments of `fit` to data with a first step taken out."""

from dataclasses import replace
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.first_step import FirstStepArguments
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._power import box_cox
from kotlarski_sk._power.choice import automatic_power


def prepare_adjusted(
    Y: Any,
    sample_weight: Any,
    names: tuple[str, ...] | None,
    weight_type: str,
    *,
    standardize: bool,
    power: Any,
    design: DesignArguments,
    arguments: FirstStepArguments,
) -> PreparedData:
    """As `prepare`, for rows in memory. The first step is fitted after the power."""
    design.check(Y)
    rows, chosen = Rows.read(Y, sample_weight, power is not None), power == "auto"
    power = automatic_power(rows.values, rows.each_weight) if chosen else power
    # Tallied as they came, for the refusals of a plain fit and for the columns' ends.
    given = prepare(rows, None, names, weight_type, power=power)
    survey = given.survey or (bool(design.given) and weight_type != "counts")
    step, values, independent = arguments.fit(rows.after_power(power), survey, design, names)

    def prepared(values: Array) -> PreparedData:
        moved = replace(rows, values=values)
        data = prepare(moved, None, names, weight_type, standardize=standardize, design=design)
        tally = replace(data.tally, n_zeros=given.tally.n_zeros, n_values=given.tally.n_values)
        return replace(data, tally=tally, power=power, power_was_chosen=chosen, first_step=step)

    adjusted = prepared(values)
    data = adjusted if arguments.covariates is None else prepared(independent)
    ends = {name: getattr(given.tally, name) for name in ("ends", "lowest", "highest")}
    adjusted = replace(adjusted, tally=replace(adjusted.tally, **ends))
    if power is not None:
        zeros = box_cox.is_zero(rows.values) & (power < box_cox.ZEROS_KEPT_FROM)
        measured = prepared(np.where(zeros, 0, box_cox.inverse(values, power)))
        batches = zip(adjusted.batches, measured.batches, strict=True)
        adjusted = replace(
            adjusted,
            tally=replace(adjusted.tally, measured=measured.tally),
            batches=tuple(replace(batch, measured=other) for batch, other in batches),
        )
    return replace(data, adjusted=adjusted)


def adjusted_rows(
    Y: Any, sample_weight: Any, data: PreparedData, arguments: FirstStepArguments
) -> Rows:
    """Rows after the power of the `data`, with any first step of theirs taken out."""
    rows = Rows.read(Y, sample_weight, data.power is not None).after_power(data.power)
    if data.first_step is None:
        return rows
    whole, shifts = arguments.read(data.first_step, rows)
    return replace(rows, values=whole - shifts)

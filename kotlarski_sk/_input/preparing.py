"""From the arguments of `fit` to the data of an analysis, with each row checked once."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._input import dask_input, usable
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.frames import is_dask
from kotlarski_sk._input.rows import Rows, tally_table
from kotlarski_sk._power.choice import automatic_power
from kotlarski_sk._survey.survey_rows import SurveyRows
from kotlarski_sk._tallies.tally import Tally
from kotlarski_sk.exceptions import DataError

_LEAST_ROWS_OF_BATCH = 200
_NO_DESIGN = DesignArguments()


def prepare(
    Y: Any,
    sample_weight: Any,
    names: tuple[str, ...] | None,
    weight_type: str,
    *,
    standardize: bool = True,
    power: Any = None,
    design: DesignArguments = _NO_DESIGN,
    earlier: PreparedData | None = None,
    more_to_come: bool = False,
) -> PreparedData:
    """Add a table, a Dask collection or `Rows` to any `earlier` rows. `power` may be "auto".

    The rows are held at once only for a design or for choosing the power. Otherwise they stream.
    """
    design.check(Y)
    chosen = power == "auto"
    if earlier is not None:
        usable.check_continued(earlier, power, design)
        power, names = earlier.power, earlier.names
    if (power == "auto" or design.given) and not (is_dask(Y) or isinstance(Y, Rows)):
        Y = Rows.read(Y, sample_weight, power is not None)
    if power == "auto":
        power = _chosen_power(Y, sample_weight, more_to_come)
    tally = tally_of(Y, sample_weight, power, earlier.tally if earlier else None)
    data = PreparedData(tally, names, weight_type, standardize, power, chosen)
    if design.given:
        before = earlier.batches if earlier else ()
        data = replace(data, batches=(*before, _survey_rows(Y, power, design, earlier)))
    (usable.check_weights if more_to_come else usable.check_usable)(data)
    return data


def tally_of(
    Y: Any, sample_weight: Any, power: float | None, earlier: Tally | None = None
) -> Tally:
    if not is_dask(Y):
        return tally_table(Y, sample_weight, earlier, power)
    tally = dask_input.tally_collection(Y, sample_weight, power)
    return tally if earlier is None else earlier.merge(tally)


def _chosen_power(rows: Any, sample_weight: Any, more_to_come: bool) -> float:
    """From `Rows`, or from the first partition of a Dask collection."""
    if is_dask(rows):
        rows, more_to_come = Rows.read(*dask_input.first_partition(rows, sample_weight), True), True
    if more_to_come and (count := rows.usable.size) < _LEAST_ROWS_OF_BATCH:
        raise DataError(
            f"power='auto' is chosen from the first batch or partition, which has {count} usable "
            f"row(s) and needs {_LEAST_ROWS_OF_BATCH}. Start with a larger one, or give the power."
        )
    return automatic_power(rows.values, rows.each_weight)


def _survey_rows(
    rows: Rows, power: float | None, arguments: DesignArguments, earlier: PreparedData | None
) -> SurveyRows:
    first_row, weights = earlier.tally.n_rows if earlier else 0, rows.each_weight

    def read(rows: Rows) -> SurveyRows:
        used, alone = rows.usable, np.flatnonzero((rows.counts == 1) & (weights > 0))
        design, singles = arguments.read(rows, used, first_row), None
        if alone.size:
            with suppress(DataError):  # single rows need no design, but are not used without
                theirs = arguments.read(rows, alone, first_row)
                singles = SurveyRows.of_singles(rows.values[alone], weights[alone], theirs)
        pairs = SurveyRows.of(rows.values[used], weights[used], design, tuple(arguments.given))
        return replace(pairs, singles=singles)

    added = read(rows)
    if power is not None:
        added = replace(read(rows.after_power(power)), measured=added)
    if earlier and (before := earlier.batches[0].replicates) and added.replicates:
        usable.check_same_replicates(before, added.replicates)
    return added

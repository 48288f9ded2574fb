"""Refusing rows that are too few, or that do not go with their weights or with earlier rows."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._limits import LARGEST_VALUE
from kotlarski_sk._messages import Advice, Message
from kotlarski_sk._survey.design import Replicates
from kotlarski_sk.exceptions import DataError, ParameterError

_LEAST_ROWS = 3
# A replicate raises some weights and lowers others, and a unit's weights average near its own.
_MOST_RATIO = 1.5


def check_weights(data: PreparedData) -> None:
    if data.weight_type == "counts" and not data.tally.whole_weights:
        raise DataError(
            "weight_type='counts' needs whole numbers, and some weights are fractions. "
            "For sampling weights, set weight_type='survey'."
        )


def check_continued(data: PreparedData, power: float | str | None, design: DesignArguments) -> None:
    """Refuse a further batch that would be read in another way than these rows were."""
    if data.power is None if power == "auto" else power != data.power:
        raise ParameterError(
            f"power is {power!r}, and the earlier rows were read with {data.power!r}. Set it "
            "back, or start again with fit."
        )
    before = list(data.batches[0].arguments) if data.batches else []
    if design.given != before:
        now, then = (" and ".join(names) or "no design" for names in (design.given, before))
        raise DataError(
            f"This batch comes with {now}, and the earlier rows came with {then}. Give the "
            "same with every batch."
        )


def check_usable(data: PreparedData) -> None:
    check_weights(data)
    tally = data.tally
    if (tally.n_used if data.survey else tally.total_weight) < _LEAST_ROWS:
        count = tally.n_used
        weights = " and a weight above zero" if tally.weighted else ""
        raise DataError(
            Message(
                Advice(f"Y has {count} sample(s)", f"The data have {count} unit(s)"),
                f" with two measurements{weights}, among {tally.n_rows} row(s), and at "
                f"least {_LEAST_ROWS} are needed. Check that the columns are the right ones, "
                "and that each row is one unit, not one series.",
            )
        )
    if 0 < np.max(tally.highest - tally.lowest) < 1 / LARGEST_VALUE:
        raise DataError(
            f"The values span less than {1 / LARGEST_VALUE:g}, too little to compute "
            "with. Multiply them by a large number."
        )
    if (rows := data.survey_rows) is not None and rows.replicates is not None:
        _check_replicates(rows.replicates, rows.weights)


def check_same_replicates(first: Replicates, second: Replicates) -> None:
    alike = np.array_equal(np.array(first.given_scales), np.array(second.given_scales))
    if first.ratios.shape[1] != second.ratios.shape[1] or not alike:
        raise DataError(
            "This batch has another number of replicate weights, or another "
            "replicate_scale, than the earlier ones. Give the same with every batch."
        )


def _check_replicates(replicates: Replicates, weights: Array) -> None:
    """Refuse replicate weights that do not go with the weights, once all rows are in."""
    logs = np.log(np.maximum(replicates.ratios.mean(axis=1), 1e-300))
    if np.median(np.abs(logs)) > np.log(_MOST_RATIO):
        raise DataError(
            Message(
                f"A typical row's replicate weights are {np.exp(np.median(logs)):.3g} times its "
                "weight. Give the full sample's weights too, as ",
                Advice("sample_weight", "--weights"),
                ", on the scale of the replicates. If the replicates are factors, multiply them "
                "by those weights.",
            )
        )
    ratios, means = replicates.ratios, np.exp(logs)
    varying = (ratios.std(axis=1) > 1e-6 * means) & (means > 1e-299)
    if not (varying.any() and np.ptp(ratios, axis=0).any()):
        raise DataError(
            "No replicate changes the weights of the rows used against each other, so they show no "
            "variance. Check that the columns are the replicate weights, or use a larger group."
        )
    if not (weights @ ratios > 0)[replicates.scales > 0].all():
        raise DataError(
            "A replicate gives no weight to any row that is used, so these rows lie in too few "
            "clusters. Use a larger group."
        )

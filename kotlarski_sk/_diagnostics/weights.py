"""Weights that may have been read as the wrong kind."""

from collections.abc import Iterator

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk.exceptions import WeightsWarning

_LARGE_COUNT = 10  # rows of continuous measurements seldom repeat so often on average


def large_counts(data: PreparedData) -> Iterator[WeightsWarning]:
    total = data.summary.total_weight
    mean = total / data.summary.n_used
    if data.weight_type == "auto" and not data.survey and mean > _LARGE_COUNT:
        yield WeightsWarning(
            Message(
                f"The weights are whole numbers that average {mean:,.0f}, and were read as counts "
                f"of {total:,.0f} units. If they are survey weights the band is far too narrow: ",
                *("set ", Setting("weight_type", "survey")),
                *(". If they are counts, set ", Setting("weight_type", "counts"), "."),
            )
        )

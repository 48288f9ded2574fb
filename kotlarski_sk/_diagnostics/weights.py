"""Weights that may have been read as the wrong kind."""

from collections.abc import Iterator

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk.exceptions import WeightsWarning

# Survey weights of 1 and 2 that are read as counts overstate the rows 1.67 times, and the direct
# band about keeps its level. Weights of 1 and 3 do so 2.5 times, and it starts to fall short. See
# benchmarks/faults.py.
_MOST_OVERSTATEMENT = 2.0
_LARGE_COUNT = 10  # rows of continuous measurements seldom repeat so often on average


def large_counts(data: PreparedData) -> Iterator[WeightsWarning]:
    tally = data.tally
    if data.weight_type != "auto" or data.survey or not tally.weighted:
        return
    total = tally.total_weight
    mean = total / tally.n_used
    # The sum of the counts, over Kish's effective number of rows.
    overstatement = tally.lattice.sums[1, 0].sum() / total
    if mean > _LARGE_COUNT:
        size, effect = f"{mean:,.0f}", "is far too narrow"
    elif overstatement > _MOST_OVERSTATEMENT and tally.ends is not None:
        size, effect = (
            f"{mean:.2g}",
            f"is too narrow, as if from {overstatement:.2g} times the rows",
        )
    else:
        return
    yield WeightsWarning(
        Message(
            f"The weights are whole numbers that average {size}, and were read as counts "
            f"of {total:,.0f} units. If they are survey weights the band {effect}: ",
            *("set ", Setting("weight_type", "survey")),
            *(". If they are counts, set ", Setting("weight_type", "counts"), "."),
        )
    )

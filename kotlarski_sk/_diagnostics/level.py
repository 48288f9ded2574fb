"""Errors whose size depends on the level of X."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.ranks import size_by_level
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._memo import computed_once
from kotlarski_sk._messages import Advice, Message
from kotlarski_sk.exceptions import LevelDependentErrorWarning

_LEAST_CORRELATION = 0.25
_PVALUE, _SURE_PVALUE = 0.05, 0.005
_SURE_EXCESS = 3  # standard errors
_SKEW_EFFECT = 0.85  # above what benchmarks/constants.py finds for skewed errors


def level_dependent_errors(data: PreparedData) -> Iterator[LevelDependentErrorWarning]:
    sample = data.standardised
    correlation = level_dependence(sample)
    if abs(correlation) <= _LEAST_CORRELATION:
        return
    # Skewed errors give a correlation too. The test tells the two apart, but has little power
    # under heavy tails, so a correlation that skew cannot explain needs a less small p, or none.
    pvalue = specification_pvalue(sample)
    excess = (abs(correlation) - _SKEW_EFFECT * error_share(sample)) * np.sqrt(sample.size)
    if excess > _SURE_EXCESS or pvalue < (_PVALUE if excess > 0 else _SURE_PVALUE):
        support = "more than skewed errors explain"
        if pvalue < _PVALUE:
            support = f"and the test of the model gives p = {pvalue:.1g}"
        logs = Advice("Try logs (np.log), which", "Try logs (--log), which")
        yield LevelDependentErrorWarning(
            Message(
                f"The errors {'grow' if correlation > 0 else 'shrink'} with the level: the rank "
                f"correlation is {correlation:.2f}, {support}. The band may show features that "
                "are not there. ",
                logs if correlation > 0 else "Try a scale that can",
                " even out errors that depend on the level.",
            )
        )


@computed_once
def level_dependence(sample: Sample) -> float:
    """The rank correlation of |Y1 - Y2| with Y1 + Y2, after centring."""
    return size_by_level(sample.first, sample.second, sample.mass)


def error_share(sample: Sample) -> float:
    """The spread of Y1 - Y2 over that of Y1 + Y2.

    Skewed errors give a `level_dependence` in proportion to it, since one large error raises both
    the difference and the level.
    """
    gap, level = sample.first - sample.second, sample.first + sample.second
    sizes = [sample.mass @ np.abs(values - sample.mass @ values) for values in (gap, level)]
    return float(sizes[0] / sizes[1])

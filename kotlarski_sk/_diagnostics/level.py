"""Errors whose size depends on the level of X."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._identity.critical_values import as_normal
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._memo import computed_once
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk._power.ranks import size_by_level
from kotlarski_sk._power.tilting import tilted_contrast
from kotlarski_sk.exceptions import LevelDependentErrorWarning

_LEAST_CORRELATION, _NEGLIGIBLE_CORRELATION = 0.25, 0.1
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
    excess = (abs(correlation) - _SKEW_EFFECT * error_share(sample)) * np.sqrt(
        sample.size / max(1, sample.clustering)
    )
    support = ""
    if pvalue < (_PVALUE if excess > 0 else _SURE_PVALUE):
        support = f"and the test of the model gives p = {pvalue:.1g}"
    elif excess > _SURE_EXCESS:
        support = "more than skewed errors explain"
    elif _tilted_score(sample, np.sign(correlation)) > _SURE_EXCESS:
        support = "and the covariance changes with the level as skewed errors cannot make it"
    elif correlation > 0 and _vanishes_in_logs(data):
        support = "and it vanishes after logs or a milder power"
    if support:
        yield LevelDependentErrorWarning(
            Message(
                f"The errors {'grow' if correlation > 0 else 'shrink'} with the level: the rank "
                f"correlation is {correlation:.2f}, {support}. The band may show features that "
                "are not there. ",
                _remedy(data, correlation),
            )
        )


def _tilted_score(sample: Sample, side: float) -> float:
    """It has far more power than the test of the model where that side has a long tail."""
    contrast, influence = tilted_contrast(
        np.stack([sample.first, sample.second]), sample.mass, side
    )
    error = np.sqrt(max(sample.covariance_of_means(influence[None]).item(), 1e-18))
    return as_normal(contrast / error, sample.degrees_of_freedom)


def _vanishes_in_logs(data: PreparedData) -> bool:
    """At low reliability the test misses even errors that are in proportion to the level."""
    sample = data.sample
    positive = (sample.first > 0) & (sample.second > 0)
    if data.power is not None or data.tally.lowest.min() < 0 or not positive.any():
        return False
    logs, mass = np.log([sample.first[positive], sample.second[positive]]), sample.mass[positive]
    return size_by_level(logs[0], logs[1], mass / mass.sum()) < _NEGLIGIBLE_CORRELATION


def _remedy(data: PreparedData, correlation: float) -> str:
    automatic = Setting("power", "auto")
    if data.power is None and correlation > 0 and data.tally.lowest.min() >= 0:
        return Message(
            *("Set ", automatic, ", which evens out such errors and gives each unit's long-run "),
            "mean in the data's units. Taking logs would give the geometric mean, which is lower.",
        )
    if data.power is None and correlation > 0:
        return Message(
            *("If these are logs or differences, fit the positive values with ", automatic, "."),
        )
    if data.power is None:
        return Message("If these are logs, fit the values before logs with ", automatic, ".")
    if not data.power_was_chosen and (data.power > 0 if correlation > 0 else data.power < 1):
        return Message(
            f"Try a {'smaller' if correlation > 0 else 'larger'} power, or ", automatic, "."
        )
    return "No power from 0 to 1 evens them out. Fit groups of similar level apart."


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

"""What a regression warns of: the checks of its measurements, and how its fit went."""

from collections.abc import Iterator, Sequence

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._diagnostics import design, weights
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._input.regression import Chosen
from kotlarski_sk._messages import listed, quoted, reworded
from kotlarski_sk._regression.fitting import LEAST_ROWS, Regression
from kotlarski_sk._regression.observations import Observations
from kotlarski_sk._regression.posterior import MOST_REGRESSORS
from kotlarski_sk._regression.selection import selection_score
from kotlarski_sk.exceptions import KotlarskiWarning

_LOW_RELIABILITY, _CLEAR_SELECTION = 0.15, 4.5  # the second in standard errors
# A regression allows for what the other checks find, such as errors that grow with the level.
_RELEVANT = (
    exceptions.CensoringWarning,
    exceptions.DependentErrorsWarning,
    exceptions.DoubleEntryWarning,
    exceptions.IdenticalColumnsWarning,
    exceptions.OriginWarning,
    exceptions.OutlierWarning,
    exceptions.SortedPairsWarning,
    exceptions.UnitsWarning,
)
# The checks say what a finding does to the band. These are replaced in order.
_REWORDED = {
    "The band is widened for that, and may be very wide": "The intervals are wide or unbounded",
    r"\b([Tt])he band(?= (is|may( then)? be) (far )?too)": r"\1he interval",
    r"\b([Tt])he band\b": r"\1he result",
    r"\ba band\b": "a fit",
}
_OBSTACLES = {
    "reliability": "The reliability is too doubtful",
    "separation": "The classes are too well separated",
    "rows": f"Fewer than {LEAST_ROWS} effective rows are too few",
    "regressors": f"More than {MOST_REGRESSORS} noisy regressors are too many",
    "posterior": "The fitted law of the true values is too far from the data's moments",
    "steep": "The effect is too steep, given the errors,",
}


def regression_warnings(
    fit: Regression, data: Observations, chosen: Chosen, terms: Sequence[str]
) -> Iterator[KotlarskiWarning]:
    found: list[KotlarskiWarning] = [*weights.large_counts(chosen.sampling)]
    if data.weighting.design is not None:
        found += design.doubtful_design(chosen.sampling)
    for each in (warning for repeated in chosen.repeated for warning in data_warnings(repeated)):
        # Clusters allow for twins that are entered in both orders.
        allowed = data.weighting.design and isinstance(each, exceptions.DoubleEntryWarning)
        found += [each] if isinstance(each, _RELEVANT) and not allowed else []
    yield from (reworded(warning, _REWORDED) for warning in found)
    yield from _aliased(data, terms)
    yield from _selected(data, terms)
    yield from _separated(fit, terms)
    yield from _unreliable(fit, terms)
    yield from _fallen_back(fit)


def _aliased(data: Observations, terms: Sequence[str]) -> Iterator[KotlarskiWarning]:
    if aliased := [term for place, term in enumerate(terms) if place not in data.scaling.kept]:
        yield exceptions.FallbackWarning(
            f"Left out for being constant, or a combination of earlier regressors: "
            f"{listed(aliased)}. Such a coefficient is given as zero, with an unbounded interval. "
            "Remove the column; the intercept needs none."
        )


def _selected(data: Observations, terms: Sequence[str]) -> Iterator[KotlarskiWarning]:
    for regressor, term in enumerate(terms[: data.n_noisy]):
        if selection_score(data, regressor) > _CLEAR_SELECTION:
            yield exceptions.SelectionWarning(
                f"Whether {quoted(term)} was measured again depends on its measured value, as when "
                "high readings are repeated. The errors of those rows are then not typical, and "
                "the correction may be far off. Use the repeats of a random sample of units, and "
                "set the other repeats to missing."
            )


def _separated(fit: Regression, terms: Sequence[str]) -> Iterator[KotlarskiWarning]:
    if names := [term for term, lost in zip(terms, fit.separated, strict=False) if lost]:
        yield exceptions.SeparationWarning(
            f"The outcome is predicted perfectly in some rows, so there is no finite estimate for "
            f"{listed(names)}. A weak penalty holds such a coefficient back, and its interval is "
            "unbounded. Merge rare categories, or leave out a regressor."
        )


def _unreliable(fit: Regression, terms: Sequence[str]) -> Iterator[KotlarskiWarning]:
    count = fit.reliabilities.size
    if not count:
        return
    worst = int(np.argmin(fit.reliabilities))
    lead = (
        f"Given the other regressors, one measurement of {quoted(terms[worst])} has a reliability "
        f"of {fit.reliabilities[worst]:.2f}"
    )
    if fit.corrected.doubtful(fit.alpha)[:count].any():
        yield exceptions.LowReliabilityWarning(
            f"{lead}, and the data do not show that its true value varies at all. The intervals "
            "are unbounded, and the estimates mean little. Add units or measurements, or leave "
            "out a regressor that is nearly the same thing."
        )
    elif fit.reliabilities[worst] < _LOW_RELIABILITY:
        yield exceptions.LowReliabilityWarning(
            f"{lead}. The correction is then large, and a slight dependence between the errors "
            "would change it greatly. Add measurements of each unit."
        )


def _fallen_back(fit: Regression) -> Iterator[KotlarskiWarning]:
    if fit.obstacle is None:
        return
    results = []
    if fit.family != "gaussian":
        results.append(
            "The estimates are those of regression calibration. They can be a third off for a "
            "strong effect, and the intervals do not allow for that."
        )
    if fit.curve is not None:
        results.append("The curve is a straight line, and its band is unbounded.")
    subject = "a likelihood" if fit.curve is None else "a curve"
    yield exceptions.FallbackWarning(
        f"{_OBSTACLES[fit.obstacle]} for {subject}. {' '.join(results)}"
    )

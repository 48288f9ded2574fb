"""What a report says of a first step."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._estimate.intervals import critical_value
from kotlarski_sk._report.estimates import Estimates


def coefficients_of(data: PreparedData, alpha: float) -> Estimates:
    """It has no rows if nothing was estimated."""
    terms, parts = [], [np.empty((2, 0))]
    if (step := data.first_step) is not None:
        for effect in (step.covariates, step.occasions):
            terms += effect.coding.terms
            parts.append(np.array([effect.coefficients, effect.errors]))
        if step.loading_errors is not None:
            names = data.names or [f"column {place}" for place in range(step.loadings.size)]
            terms += [f"loading of {name}" for name in names[1:]]
            parts.append(np.array([step.loadings[1:], step.loading_errors[1:]]))
    estimate, se = np.hstack(parts)
    freedom = min(data.sample.degrees_of_freedom, data.sample.size - len(terms) - 1)
    reach = (
        critical_value(alpha, max(freedom, 1)) * se if data.sample.degrees_of_freedom else np.inf
    )
    at, level = np.full(len(terms), np.nan), round(1 - alpha, 15)
    return Estimates(
        tuple(terms), at, estimate, se, estimate - reach, estimate + reach, level=level
    )


def first_step_record(data: PreparedData, alpha: float) -> dict[str, object]:
    step = data.first_step
    references = {}
    for kind in ("covariates", "occasions"):
        effect = getattr(step, kind, None)
        references[kind] = (
            dict(zip(effect.coding.terms, effect.reference, strict=True)) if effect else {}
        )
    return {
        "coefficients": coefficients_of(data, alpha).to_records(),
        "covariate_means": references["covariates"],
        "occasion_reference": references["occasions"],
        "loadings": np.ones(data.tally.lowest.size) if step is None else step.loadings,
    }


def first_step_assumptions(data: PreparedData, subject: str) -> Iterator[str]:
    if (step := data.first_step) is None:
        return
    if step.covariates.coefficients.size:
        yield (
            f"The covariates have a linear effect, which is taken out, so {subject} is what a unit "
            "would have at their mean."
        )
    if step.occasions.coefficients.size:
        yield f"An occasion has the same effect on all units, and {subject} is at the reference."
    if (step.loadings != 1).any():
        yield "Each column is divided by its loading, which puts it on the first column's scale."

"""Fitting the adaptive band. Its level rests on simulation."""

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._identity.linear_problem import finest_problem, linear_problem
from kotlarski_sk._methods.adaptive import first_edition
from kotlarski_sk._methods.adaptive.draws import drawn, draws
from kotlarski_sk._methods.adaptive.envelope import Envelope
from kotlarski_sk._methods.adaptive.result import AdaptiveResult
from kotlarski_sk._methods.common.settings import ChosenSettings, Settings


def fit(data: PreparedData, settings: Settings) -> AdaptiveResult:
    """Fit the adaptive band. It is found in standardised units, whatever `standardize` says."""
    sample, unit = data.standardised, data.spread / data.scale
    if settings.edition > 1:
        kind, problem, found = AdaptiveResult, finest_problem(sample), draws(sample, settings.seed)
    else:
        kind, problem = first_edition.FirstEditionResult, linear_problem(sample)
        found = drawn(problem, settings.seed, first_edition.N_DRAWS)
    size = sample.size / max(1, sample.clustering)
    return kind(
        ChosenSettings(0, np.nan, problem.frequencies / unit),
        sample,
        Envelope(found, problem.resolution, settings.alpha, size, sample.degrees_of_freedom),
        (data.centre - data.loc) / data.scale,
        unit,
    )

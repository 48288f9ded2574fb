"""Judging a fit on other rows, and a given density on the fitted ones."""

from typing import Any

import numpy as np

from kotlarski_sk._core import candidate
from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.digest import Digest
from kotlarski_sk._core.frequencies import even_grid, past_the_reach
from kotlarski_sk._core.held_out import held_out_fit
from kotlarski_sk._core.table import GRID
from kotlarski_sk._estimators.analysis import Analysis
from kotlarski_sk._estimators.parameters import density_function
from kotlarski_sk._estimators.results import DensityTest
from kotlarski_sk._estimators.study import Study
from kotlarski_sk._methods.base import Outcome
from kotlarski_sk.exceptions import DataError, ParameterError

_WORST_BAND_SCORE = -1e8
_SCORES_WITHOUT_BAND = {Outcome.UNINFORMATIVE: -1e9, Outcome.REJECTED: -1e9, Outcome.EMPTY: -1e10}
_MASS_TOLERANCE = 0.01


def score(analysis: Analysis, held_out: Digest) -> float:
    """The held-out fit of the midpoint, in the standard units of the training rows."""
    if not held_out.n_used:
        raise DataError("No row of Y has two measurements and a weight above zero. Give others.")
    study, outcome = analysis.study, analysis.result.outcome
    if outcome is not Outcome.BAND:
        return _SCORES_WITHOUT_BAND[outcome]
    midpoint = study.spread * np.mean(analysis.band(study.centre + study.spread * GRID), axis=0)
    sample = held_out.sample(survey=False).rescaled(study.sample.means, study.spread)
    fit = held_out_fit(midpoint, study.standardised.linear_problem(), sample)
    return max(fit, _WORST_BAND_SCORE)


def assess_density(analysis: Analysis, pdf: Any) -> DensityTest:
    """The moment test of one density, at the frequencies of the fit."""
    study, options = analysis.study, analysis.options
    x, masses = _discretised(pdf, study)
    if study.silence is not None:
        return DensityTest(statistic=0.0, pvalue=1.0, critical_value=np.inf)
    frequencies = analysis.result.tuning.frequencies
    if frequencies.size:
        evidence, x = study.evidence, analysis.in_class_units(x)
    else:  # the data's own units were out of the method's reach
        evidence, x = study.standardised, (x - study.centre) / study.spread
        frequencies = even_grid(evidence.reach())
    if options.max_frequency == options.n_frequencies == "auto":
        frequencies = past_the_reach(frequencies)
    moments = evidence.moments(frequencies)
    state = candidate.state_of(x, masses, moments.frequencies)
    return DensityTest(
        *candidate.evaluate_state(moments, state, options.n_bootstrap, options.seed, options.alpha)
    )


def _discretised(pdf: Any, study: Study) -> tuple[Array, Array]:
    """Points and masses that stand for a frozen law or a density function."""
    density = density_function("pdf", pdf)
    centre, spread = study.centre, study.spread
    quantile = getattr(pdf, "ppf", getattr(pdf, "icdf", None))
    if quantile is not None:
        try:
            low, centre, high = (np.asarray(quantile(p)).item() for p in (0.16, 0.5, 0.84))
        except (TypeError, ValueError) as error:
            raise ParameterError(
                "pdf must be one law, with a number for each of its parameters, such as "
                f"stats.gamma(5). Its quantiles could not be found: {error}"
            ) from error
        spread = (high - low) / 2
    nodes, weights = candidate.quadrature_nodes()
    x, widths = centre + spread * nodes, spread * weights
    with np.errstate(all="ignore"):
        if quantile is not None:  # differences stay exact where a density is unbounded
            masses = np.maximum(pdf.cdf(x + widths / 2) - pdf.cdf(x - widths / 2), 0)
        else:
            masses = density(x) * widths
    if not (masses >= -1e-12).all() or not abs(masses.sum() - 1) < _MASS_TOLERANCE:
        raise ParameterError(
            f"pdf must be a density in the data's units: never negative or NaN, and of mass one. "
            f"Its mass from {x[0]:.3g} to {x[-1]:.3g} is {masses.sum():.3g}, and its least value "
            f"{np.min(masses / widths):.3g}. Normalise it, or pass a frozen SciPy law."
        )
    return x, masses / masses.sum()

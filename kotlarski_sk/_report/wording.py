"""What plots and summaries both take from a fitted band, and how they word it."""

from typing import Any

from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk._methods.fitted_band import FittedBand
from kotlarski_sk._methods.result import Outcome
from kotlarski_sk.exceptions import ParameterError

_WITHOUT_BAND = {
    Outcome.EMPTY: "No band: no density with M = {M} fits the data.",
    Outcome.REJECTED: "The band is uninformative: the data reject the model.",
    Outcome.UNINFORMATIVE: "The band is uninformative: the data say nothing about the density.",
}


def band_estimator(estimator: Any) -> Any:
    """The estimator itself, or the one that a search chose.

    The estimators import this folder, so here they are known by their methods.
    """
    if hasattr(estimator, "_best"):
        return estimator._best()
    if not hasattr(estimator, "_solved"):
        raise ParameterError(
            "estimator must be a fitted KotlarskiBand or SieveDimensionSearch, not "
            f"{type(estimator).__name__}. From a Pipeline pass pipe[-1], and from GridSearchCV "
            "its best_estimator_."
        )
    return estimator


def level(fitted: FittedBand) -> str:
    """The confidence level, like '95%'."""
    return f"{100 * (1 - fitted.settings.alpha):.10g}%"


def bound(M: float, digits: int | None = None) -> str:
    """A smoothness bound, like '0.28', '15' or '2274', perhaps rounded to fewer `digits`."""
    if digits is not None:
        M = float(f"{M:.{digits}g}")
    return f"{M:.0f}" if 1e4 <= M < 1e7 else f"{M:.4g}"


def kind(fitted: FittedBand) -> str:
    """Which band this is: 'pure', 'adaptive', or the 'hull' of the two."""
    if not fitted.settings.uses_M:
        return "adaptive"
    return "pure" if fitted.adaptive is None else "hull"


def claim(fitted: FittedBand) -> str:
    """What the band can claim."""
    widened = ", widened to contain the adaptive band" if kind(fitted) == "hull" else ""
    return METHODS[fitted.settings.method].claim + widened


def basis(fitted: FittedBand) -> str:
    """What the band rests on, in few enough words for a legend."""
    stated = f"M = {bound(fitted.result.chosen.M)}"
    return {"pure": stated, "hull": "automatic", "adaptive": "adaptive"}[kind(fitted)]


def verdict(fitted: FittedBand) -> str:
    """Why there is no useful band; empty if there is one."""
    result = fitted.result
    return _WITHOUT_BAND.get(result.outcome, "").format(M=bound(result.chosen.M))

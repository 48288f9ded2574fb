"""What plots and summaries both take from a fitted band, and how they word it."""

from typing import Any

from kotlarski_sk._estimators.analysis import Analysis
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._estimators.search import SieveDimensionSearch
from kotlarski_sk._methods.base import Outcome
from kotlarski_sk.exceptions import ParameterError

_WITHOUT_BAND = {
    Outcome.EMPTY: "No band: no density with M = {M} fits the data.",
    Outcome.REJECTED: "The band is uninformative: the data reject the model.",
    Outcome.UNINFORMATIVE: "The band is uninformative: the data say nothing about the density.",
}


def band_estimator(estimator: Any) -> KotlarskiBand:
    """The estimator itself, or the one that a search chose."""
    if isinstance(estimator, SieveDimensionSearch):
        return estimator._best()
    if not isinstance(estimator, KotlarskiBand):
        raise ParameterError(
            "estimator must be a fitted KotlarskiBand or SieveDimensionSearch, not "
            f"{type(estimator).__name__}. From a Pipeline pass pipe[-1], and from GridSearchCV "
            "its best_estimator_."
        )
    return estimator


def level(analysis: Analysis) -> str:
    """The confidence level, like '95%'."""
    return f"{100 * (1 - analysis.options.alpha):.10g}%"


def bound(M: float, digits: int | None = None) -> str:
    """A smoothness bound, like '0.28', '15' or '2274', perhaps rounded to fewer `digits`."""
    if digits is not None:
        M = float(f"{M:.{digits}g}")
    return f"{M:.0f}" if 1e4 <= M < 1e7 else f"{M:.4g}"


def verdict(analysis: Analysis) -> str:
    """Why there is no useful band; empty if there is one."""
    result = analysis.result
    return _WITHOUT_BAND.get(result.outcome, "").format(M=bound(result.tuning.M))

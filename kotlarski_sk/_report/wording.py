"""What plots and summaries both take from a fitted band, and how they word it."""

from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk._methods.common.result import Outcome

_WITHOUT_BAND = {
    Outcome.EMPTY: "No band: no density with M = {M} fits the data.",
    Outcome.REJECTED: "The band is uninformative: the data reject the model.",
    Outcome.UNINFORMATIVE: "The band is uninformative: the data say nothing about the density.",
}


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

"""The methods that a user can name."""

from collections.abc import Callable
from typing import NamedTuple

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._methods import paper
from kotlarski_sk._methods.adaptive import band as adaptive
from kotlarski_sk._methods.common.result import Result
from kotlarski_sk._methods.common.settings import Settings
from kotlarski_sk._methods.direct import band as direct
from kotlarski_sk._methods.inversion import band as inversion

Fit = Callable[[PreparedData, Settings, float], Result]


class Method(NamedTuple):
    """A way to make a band, the largest q that it accepts, and what its band can claim.

    `fit` takes the data, the settings and a first M, which the method may raise. With `hull`, an
    automatic M widens its band to contain the adaptive one. Plots and tables show `shown_reach`
    standard deviations either side of the mean by default.
    """

    fit: Fit
    largest_q: int
    claim: str
    shown_reach: float = 3.0
    hull: bool = False


def _in_class_units(fit: Callable[[Sample, Settings, float], Result]) -> Fit:
    return lambda data, settings, M: fit(data.in_class_units, settings, M)


def _adaptive(data: PreparedData, settings: Settings, M: float) -> Result:
    return adaptive.fit(data, settings).unless_rejected()


METHODS = {
    "inversion": Method(
        _in_class_units(inversion.fit),
        500,
        "a certified outer bound, over the whole line",
        hull=True,
    ),
    "direct": Method(
        _in_class_units(direct.fit), 500, "simultaneous over the whole line", hull=True
    ),
    "adaptive": Method(_adaptive, 500, "over the whole line, at a level that rests on simulation"),
    "paper": Method(
        _in_class_units(paper.fit),
        60,
        "for replication only: not certified, and only within ±2 sd",
        2.0,
    ),
}

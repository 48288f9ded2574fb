"""The methods that a user can name."""

from collections.abc import Callable
from typing import NamedTuple

from kotlarski_sk._data.sample import Sample
from kotlarski_sk._methods import paper
from kotlarski_sk._methods.direct import band as direct
from kotlarski_sk._methods.inversion import band as inversion
from kotlarski_sk._methods.result import Result
from kotlarski_sk._methods.settings import Settings


class Method(NamedTuple):
    """A way to make a band, the largest q that it accepts, and what its band can claim.

    `fit` gives the band for a smoothness class, and the adaptive method has none. With `hull`, an
    automatic M widens that band to contain the adaptive one. Plots and tables show `shown_reach`
    standard deviations either side of the mean by default.
    """

    fit: Callable[[Sample, Settings, float], Result] | None
    largest_q: int
    claim: str
    shown_reach: float = 3.0
    hull: bool = False


METHODS = {
    "inversion": Method(
        inversion.fit, 500, "a certified outer bound, over the whole line", hull=True
    ),
    "direct": Method(direct.fit, 500, "simultaneous over the whole line", hull=True),
    "adaptive": Method(None, 500, "over the whole line, at a level that rests on simulation"),
    "paper": Method(
        paper.fit, 60, "for replication only: not certified, and only within ±2 sd", 2.0
    ),
}

"""The methods. Each turns `Evidence` and `Settings` into a `Result`."""

from collections.abc import Callable
from dataclasses import dataclass

from kotlarski_sk._core.evidence import Evidence
from kotlarski_sk._methods import direct, inversion, paper
from kotlarski_sk._methods.base import Result, Settings


@dataclass(frozen=True)
class Method:
    """A way to make a band, the largest q that it accepts, and what its band can claim.

    Plots and tables show `shown_reach` standard deviations either side of the mean by default.
    """

    fit: Callable[[Evidence, Settings], Result]
    largest_q: int
    claim: str
    shown_reach: float = 3.0


METHODS = {
    "inversion": Method(inversion.fit, 500, "a certified outer bound, over the whole line"),
    "direct": Method(direct.fit, 500, "simultaneous over the whole line"),
    "paper": Method(
        paper.fit, 60, "for replication only: not certified, and only within ±2 sd", 2.0
    ),
}

"""The settings that a user asks for, and those that a fit chooses."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array

LARGEST_AUTOMATIC_M = 1e7
"""Data that need a rougher density than this are taken to reject the model."""

AUTOMATIC_HEADROOM = 2.0
"""An automatic M is at least this many times the smallest that the data allow."""


@dataclass(frozen=True)
class Settings:
    """Checked parameters. None leaves the choice to the method, and a word for M names a rule.

    `edition` is that of the rules which make the band. A stored band keeps its own.
    """

    method: str
    q: int | None
    M: float | str
    alpha: float
    critical_value: str
    max_frequency: float | None
    n_frequencies: int | None
    n_bootstrap: int
    max_iter: int
    seed: int
    edition: int = 2

    @property
    def uses_M(self) -> bool:
        return self.method != "adaptive"

    @property
    def may_raise_M(self) -> bool:
        return isinstance(self.M, str)

    def bound_given(self, M: float, smallest: float) -> float:
        """The bound to use in place of M, when the data allow none below `smallest`."""
        if self.may_raise_M and smallest <= LARGEST_AUTOMATIC_M:
            return max(M, AUTOMATIC_HEADROOM * smallest)
        return M


@dataclass(frozen=True)
class ChosenSettings:
    """The values that a fit settled on."""

    q: int
    M: float
    frequencies: Array
    critical_value: float = np.nan
    smallest_M: float = np.nan
    eta: float = np.nan
    delta: Array | float = np.nan
    n_iter: int = 1


@dataclass(frozen=True)
class Settled:
    """The q and M of a stored band, and whether it is a hull. They stand in for their rules."""

    q: int | None
    M: float
    hull: bool

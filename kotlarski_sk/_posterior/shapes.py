"""The shapes that X and the errors may take: smooth departures from a bell curve.

The log density is that of a t law plus a cosine series, as in Efron (2016, Biometrika 103). The
terms are scaled so that independent normal coefficients make a smooth random curve. A small share
of a very wide law is mixed in, which keeps a wild value from having much influence.

The constants were chosen on the four designs and the reaction times of benchmarks/denoiser.py.
"""

from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.tables import POINTS, WIDTHS, by_cell

_REACH = 12.0  # beyond it the series is constant
_EVEN_WITHIN = 1.5  # beyond it the waves grow longer and higher
_WILD_SHARE, _WILD_WIDTH = 3e-4, 4.0


class Shape(NamedTuple):
    """A log density at the `POINTS`, and its derivatives by the coefficients.

    The mean and sd leave out the wide law, which has neither. `information` is Fisher's, for one
    value that is observed directly.
    """

    log_density: Array
    mean: float
    sd: float
    cell_gradients: Array
    mean_gradient: Array
    information: Array


class Family:
    """Shapes around a t law with so many `degrees`, whose `terms` fall as a Matérn spectrum.

    The wide law's density falls as the distance to the power `-tail`.
    """

    def __init__(
        self, degrees: float, terms: int, length: float, order: float, tail: float
    ) -> None:
        self.terms, self._base = terms, -(degrees + 1) / 2 * np.log1p(POINTS**2 / degrees)
        end = np.arcsinh(_REACH / _EVEN_WITHIN)
        u = np.clip(np.arcsinh(POINTS / _EVEN_WITHIN), -end, end)[:, None]
        frequencies = np.arange(1, terms + 1) * np.pi / (2 * end)
        heights = (1 + (frequencies * length) ** 2) ** (-order / 2)
        heights /= np.linalg.norm(heights)
        self._basis = np.cos((u + end) * frequencies) * np.cosh(u) * heights
        wild = (1 + (POINTS / _WILD_WIDTH) ** 2) ** (-tail / 2)
        self._wild = _WILD_SHARE * wild / (wild @ WIDTHS)

    def shape(self, coefficients: Array) -> Shape:
        exponent = self._base + self._basis @ coefficients
        main = np.exp(exponent - exponent.max())
        main /= main @ WIDTHS
        mass, density = main * WIDTHS, main + self._wild
        mean = mass @ POINTS
        centred = self._basis - mass @ self._basis
        return Shape(
            np.log(density),
            mean,
            np.sqrt(mass @ ((POINTS - mean) ** 2 + WIDTHS**2 / 12)),
            by_cell(centred * (main / density)[:, None]),
            (mass * POINTS) @ centred,
            centred.T @ (centred * mass[:, None]),
        )


# X has the heavier tail, so that a far reading which no other contradicts is believed.
OF_X = Family(degrees=8, terms=24, length=0.7, order=1.5, tail=1.5)
OF_ERRORS = Family(degrees=15, terms=12, length=1, order=2, tail=2.5)

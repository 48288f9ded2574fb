"""The adaptive band: the envelope of the draws, held to what the rows' means show."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.grid_band import EDGE, GRID, GridBand
from kotlarski_sk._methods.adaptive.draws import Draws
from kotlarski_sk._methods.adaptive.envelope import Envelope
from kotlarski_sk._methods.adaptive.prior import NODES
from kotlarski_sk._methods.common.cdf_table import CdfTable
from kotlarski_sk._methods.common.result import NoBand, Outcome, Result
from kotlarski_sk._methods.common.row_means import RowMeans

_LARGEST_DISPERSION = 25.0  # residuals five times as large as the noise allows
_FAR = 8.0  # sd; the cells are too wide from here on to follow the rows
_EXACT_SHARE = 0.6  # of alpha; the rest is for the bounds that the rows' band is cut with


@dataclass(frozen=True)
class AdaptiveResult(Result):
    """The x of the `sample` and the draws is (x - origin) / unit, for x in the result's units."""

    sample: Sample
    envelope: Envelope
    origin: float
    unit: float

    @property
    def draws(self) -> Draws:
        return self.envelope.draws

    @property
    def rows(self) -> RowMeans:
        return RowMeans.of(self.sample, _EXACT_SHARE * self.envelope.alpha)

    def unless_rejected(self) -> Result:
        """This band, or none if no density comes near the data. In a hull, M decides that."""
        if self.draws.dispersion > _LARGEST_DISPERSION:
            return NoBand(self.chosen, Outcome.REJECTED)
        return self

    def _density_at_nodes(self) -> Bounds:
        return self.envelope.density()

    @cached_property
    def density(self) -> GridBand:
        lower, upper = self._density_at_nodes()
        upper = np.maximum(upper, self.envelope.unseen_mass)  # in each sd
        # Past the grid the bound falls from its last value, as fast as a smoothness class's does.
        radius = float(upper[[0, -1]].max() / smoothness.far_envelope(np.array(EDGE)))
        return GridBand(np.interp(GRID, NODES, lower), np.interp(GRID, NODES, upper), radius)

    def _far_density(self, z: Array) -> Array:
        """Among the rows, the most mass that can lie within an sd of each point."""
        rows = self.rows
        among = (rows.extent[0] - 1 < z) & (z < rows.extent[1] + 1)
        return among * (rows.exact_upper(z + 1) - rows.exact_lower(z - 1))

    @cached_property
    def _row_tables(self) -> tuple[CdfTable, CdfTable]:
        """The narrowest and the widest bounds on the distribution function that the rows allow."""
        rows = self.rows
        nodes = np.union1d(np.union1d(GRID, rows.knots), rows.extent)
        nodes = nodes[(rows.extent[0] <= nodes) & (nodes <= rows.extent[1])]
        exact, roomy = self.envelope.from_rows(rows, nodes)
        any_law = CdfTable.widened(nodes, *rows.for_any_law(nodes))
        return CdfTable.widened(nodes, *exact), CdfTable.widened(nodes, *roomy).within(any_law)

    def held_to_rows(self, *cdf_bands: Callable[[Array], Bounds]) -> CdfTable:
        """The hull of the draws' bounds and any others, between those that the rows allow."""
        narrowest, widest = self._row_tables
        bands: list[Callable[[Array], Bounds]] = [narrowest, self.envelope.distribution, *cdf_bands]
        parts = np.array([each(widest.nodes) for each in bands])
        hull = CdfTable.widened(widest.nodes, parts[:, 0].min(axis=0), parts[:, 1].max(axis=0))
        return hull.within(widest)

    @cached_property
    def distribution(self) -> CdfTable:
        return self.held_to_rows()

    def standardised(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return (x - self.origin) / self.unit

    def band(self, x: Array) -> Bounds:
        z = self.standardised(x)
        lower, upper = self.density(z)
        if (far := np.abs(z) > _FAR).any():
            upper[far] = np.maximum(upper[far], self._far_density(z[far]))
        return lower / self.unit, upper / self.unit

    def stochastic_band(self, x: Array) -> Bounds:
        return self.band(x)

    def cdf_band(self, x: Array) -> Bounds:
        return self.distribution(self.standardised(x))

    def quantile_band(self, p: Array) -> Bounds:
        lower, upper = self.distribution.quantiles(p)
        return self.origin + self.unit * lower, self.origin + self.unit * upper

    def probability(self, start: Array, stop: Array) -> Bounds:
        ends = self.standardised(np.array([start, stop]))
        bounds = self.envelope.probability(ends, np.array(self.distribution(ends)))
        return self.distribution.cut(bounds, ends)

    @property
    def gap(self) -> float:
        return 0.0

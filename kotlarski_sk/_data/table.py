"""Whole rows with their weights, for what the pairs alone do not show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._survey.weighting import Weighting


@dataclass(frozen=True)
class Table:
    """The (k, n) values of usable rows, less their columns' offsets, with NaN for none.

    Unless it is `whole`, these are a random sample of the rows, and `weighting` allows for that.
    """

    columns: Array
    weighting: Weighting
    whole: bool

    @cached_property
    def present(self) -> Array:
        return ~np.isnan(self.columns)

    def against_the_rest(self, column: int) -> Sample:
        """A column's values and the means of their rows' others. Rows without it get no weight."""
        has, values = self.present[column], np.where(self.present, self.columns, 0)
        rest = (values.sum(axis=0) - values[column]) / (self.present.sum(axis=0) - has)
        weighting = self.weighting.scaled(np.maximum(has, 1e-15))  # never zero, which is divided by
        return Sample.of(np.where(has, values[column], rest), rest, weighting)

"""The columns that the user chose, and the units that are made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._input.labels import Labels


@dataclass(frozen=True)
class Selection:
    """The columns to use, and how to take them. Wide data have `columns`, and long data `value`.

    Further columns hold numbers or categories, one `of_units` or, in long data, one
    `of_measurements`. Those among `categories` are never taken for numbers, and numbers
    among `quantities` are never taken for the categories that their value labels name.
    """

    columns: Sequence[str] = ()
    id: Sequence[str] = ()
    value: str | None = None
    occasion: Sequence[str] = ()
    weights: str | None = None
    weight_type: str | None = None
    log: bool = False
    power: float | str | None = None
    replicate_weights: Sequence[str] = ()
    clusters: str | None = None
    strata: str | None = None
    by: Sequence[str] = ()
    na: Sequence[str] = ()
    of_units: Sequence[str] = ()
    of_measurements: Sequence[str] = ()
    categories: Sequence[str] = ()
    quantities: Sequence[str] = ()

    @property
    def numeric(self) -> list[str]:
        names = (*self.columns, self.value, self.weights, *self.replicate_weights)
        return [name for name in names if name is not None]

    @property
    def design(self) -> dict[str, str]:
        columns = {"clusters": self.clusters, "strata": self.strata}
        return {kind: name for kind, name in columns.items() if name is not None}

    @property
    def groups(self) -> list[str]:
        return [*self.by, *(name for name in self.further if name not in self.quantities)]

    @property
    def labels(self) -> list[str]:
        names = (*self.id, *self.occasion, *self.design.values(), *self.by, *self.categories)
        return list(dict.fromkeys(names))

    @property
    def further(self) -> list[str]:
        return list(dict.fromkeys([*self.of_units, *self.of_measurements]))

    @property
    def either(self) -> list[str]:
        return [name for name in self.further if name not in self.categories]


@dataclass(frozen=True)
class Units:
    """Some units' measurements and weights, with the row of the file to name for each unit.

    `design` numbers the clusters and strata, with -1 for none. The `groups` are sorted, and each
    is named by a tuple of texts. `further` holds floats with NaN, or texts with None.
    """

    values: Array
    names: tuple[str, ...]
    rows: Array
    weights: Array | None = None
    occasions: tuple[str, ...] | None = None
    replicates: Array | None = None
    design: dict[str, Array] = field(default_factory=dict)
    groups: Labels | None = None
    ids: dict[str, Array] = field(default_factory=dict)
    further: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def counts(self) -> Array:
        return np.count_nonzero(~np.isnan(self.values), axis=1)

    @property
    def weighed(self) -> Array:
        """Which units have a weight above zero."""
        return np.ones(len(self.values), bool) if self.weights is None else self.weights > 0

    @property
    def usable(self) -> Array:
        return (self.counts >= 2) & self.weighed

    def only(self, chosen: Array) -> "Units":
        """Some of the units, without their design."""
        weights = None if self.weights is None else self.weights[chosen]
        further = {name: column[chosen] for name, column in self.further.items()}
        parts = self.values[chosen], self.names, self.rows[chosen], weights, self.occasions
        return Units(*parts, further=further)

    def subgroup(self, chosen: Array) -> "Units":
        """Some of the units. A design keeps all its clusters, so there the others weigh nothing."""
        if not self.design and self.replicates is None:
            return self.only(chosen)
        return replace(self, weights=chosen * (1.0 if self.weights is None else self.weights))

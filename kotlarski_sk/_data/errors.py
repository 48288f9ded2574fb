"""The data for one column's error, which is what it shares with its difference from the others."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.rounding import rounding_step
from kotlarski_sk._data.sample import Sample


@dataclass(frozen=True, kw_only=True)
class ErrorData(PreparedData):
    """Data whose X is the error of a `column` of the `source`, in its units after any power."""

    source: PreparedData
    column: int

    @classmethod
    def of(cls, data: PreparedData, column: int) -> "ErrorData":
        """For data that have their `table`."""
        source = data.adjusted or data
        same = {field.name: getattr(source, field.name) for field in fields(PreparedData)}
        same |= {"power": None, "power_was_chosen": False, "may_halve": False, "standardize": True}
        return cls(**same, source=source, column=column)

    @cached_property
    def sample(self) -> Sample:
        source, step = self.source, self.source.first_step
        assert source.table is not None
        pair = source.table.against_the_rest(self.column)
        loading = 1.0 if step is None else step.loadings[self.column]
        pair = replace(
            pair, first=loading * pair.first, second=loading * (pair.first - pair.second)
        )
        pair = pair.rescaled(pair.means, 1.0)
        if step is not None and step.loading_errors is not None and pair.covariance[0, 1] > 0:
            # A wrong loading leaves some of X in the difference.
            leak = (
                np.abs(step.loading_errors / step.loadings).max() * (loading * source.spread) ** 2
            )
            pair = replace(pair, stretch_error=leak / pair.covariance[0, 1])
        lattice = abs(loading) * self.tally.lattice.step if self.tally.lowest.size == 2 else 0.0
        return replace(pair, step=lattice or rounding_step(pair))

    @cached_property
    def uninformative_reason(self) -> str | None:
        if self.source.uninformative_reason or super().uninformative_reason is None:
            return self.source.uninformative_reason
        return (
            f"The error of {self.label(self.column)} is too small beside X and the other errors to "
            f"be seen in {self.sample.size:,.0f} rows. More rows may show it."
        )

    @property
    def quantity(self) -> str:
        name = f"column {self.column}" if self.names is None else self.names[self.column]
        return f"Error of {name}" + ("" if self.source.power is None else ", after the power")


def as_given(data: PreparedData) -> PreparedData:
    """The data that the checks and the diagnostics describe."""
    return data.source if isinstance(data, ErrorData) else data.adjusted or data

"""The data of one analysis, with everything that does not depend on q or M."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.halving import halved_sample, halves_are_better
from kotlarski_sk._data.pairs import Pairs
from kotlarski_sk._data.rounding import rounding_step
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._data.table import Table
from kotlarski_sk._first_step.model import FirstStep
from kotlarski_sk._power.box_cox import inverse
from kotlarski_sk._survey.survey_rows import SurveyRows, joined
from kotlarski_sk._tallies.tally import Tally

_LEAST_INFORMATIVE_ROWS = 20  # under this the normal approximations mean nothing
_LEAST_CORRELATION = 2.0  # standard errors

FEW_ZEROS = 0.05
"""Up to this share, the rule for zeros under a power moves the mean by about 0.5% at most."""

MANY_ZEROS = 0.2
"""From this share on, zeros alone hide the covariance, and set off the other checks."""


@dataclass(frozen=True)
class PreparedData:
    """A tally of the rows, with the columns' names and how to read the weights and units.

    With a `power`, everything here is on the transformed scale. With a design, `batches` holds
    the rows as they came. `may_halve` lets the `sample` be the means of each row's two halves.

    After a `first_step` the rows may carry added noise, which the band needs. `adjusted` holds them
    without it, and with each column's ends as they were measured, which the checks need.
    """

    tally: Tally
    names: tuple[str, ...] | None
    weight_type: str
    standardize: bool
    power: float | None = None
    power_was_chosen: bool = False
    batches: tuple[SurveyRows, ...] = ()
    may_halve: bool = True
    first_step: FirstStep | None = None
    adjusted: "PreparedData | None" = None

    @cached_property
    def survey_rows(self) -> SurveyRows | None:
        return joined(self.batches) if self.batches else None

    @cached_property
    def measured(self) -> "PreparedData | None":
        """The same rows without the power, zeros included. None if they were stored without."""
        if self.adjusted is not None:
            return self.adjusted.measured
        if self.power is None:
            return self
        if self.tally.measured is None:
            return None
        rows = self.survey_rows and self.survey_rows.measured
        batches = (rows,) if rows else ()
        data = replace(
            self, tally=self.tally.measured, power=None, power_was_chosen=False, batches=batches
        )
        if (step := self.first_step) is None:
            return data
        slope = max(data.pairs.sample.means[0], 0) ** (1 - self.power)  # of the inverse, about
        return replace(data, first_step=replace(step, origin_error=slope * step.origin_error))

    def label(self, column: int) -> str:
        """A column as messages call it."""
        return f"column {column}" if self.names is None else repr(self.names[column])

    def as_measured(self, value: Any) -> Any:
        """A value of the tally or the sample, in the user's units."""
        return value if self.power is None else inverse(value, self.power)

    @property
    def quantity(self) -> str:
        """X as an axis calls it."""
        name = "True value" if self.power is None else "Long-run mean"
        if self.first_step and self.first_step.covariates.coefficients.size:
            name = f"Adjusted {name.lower()}"
        if self.names is None:
            return name
        listed = self.names if len(self.names) <= 4 else (self.names[0], "…", self.names[-1])
        return f"{name} behind {', '.join(listed)}"

    @property
    def n_dropped(self) -> int:
        return self.tally.n_rows - self.tally.n_used

    @property
    def n_singles(self) -> int:
        """Those of the dropped rows whose one value is used, to weight the others."""
        singles = self.tally.singles
        return int(singles.rows[self.pairs.anchor]) if singles and self.sample.phase else 0

    @property
    def n_zero_rows(self) -> int:
        """Those of the dropped rows that hold only zeros, which a small power cannot take."""
        return self.measured.tally.n_used - self.tally.n_used if self.measured else 0

    @property
    def zero_share(self) -> float:
        """Of the values that were put through a power."""
        return self.tally.n_zeros / max(self.tally.n_values, 1)

    @property
    def survey(self) -> bool:
        """Whether the weights are survey weights, not counts."""
        if self.weight_type == "auto" and not self.batches:
            return not self.tally.whole_weights
        return self.weight_type != "counts" and self.tally.weighted

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.tally, self.survey, self.survey_rows)

    @property
    def table(self) -> Table | None:
        return self.pairs.table

    @cached_property
    def halved(self) -> bool:
        return self.may_halve and halves_are_better(self.pairs)

    @cached_property
    def sample(self) -> Sample:
        """The pairs, in the data's units. Their `first` has the mean of the first column."""
        sample = halved_sample(self.pairs) if self.halved else self.pairs.sample
        if self.first_step is not None:
            sample = _with_errors_of(self.first_step, sample)
        if sample.step:
            return sample
        # Rounded values lie on a lattice too, and so their transform repeats itself.
        return replace(sample, step=rounding_step(sample))

    @cached_property
    def unhalved(self) -> "PreparedData":
        """With each row's first value for `first`, and the mean of its others for `second`."""
        if not self.halved:
            return self
        data = replace(self, may_halve=False)
        vars(data).update(survey_rows=self.survey_rows, pairs=self.pairs)
        return data

    def sample_like(self, tally: Tally, survey: bool = False) -> Sample:
        """Other rows, paired as these are."""
        pairs = Pairs(tally, survey)
        return halved_sample(pairs) if self.halved else pairs.sample

    @cached_property
    def uninformative_reason(self) -> str | None:
        """Why the data say nothing about X, if they do not."""
        sample, tally = self.sample, self.tally
        zeros = (
            f"The cause is that {self.zero_share:.0%} of the values are zeros, which no power can "
            "make additive."
            if self.zero_share >= MANY_ZEROS
            else None
        )
        if sample.size < _LEAST_INFORMATIVE_ROWS - 1e-6:
            return (
                f"The effective number of rows is {sample.size:.3g}, and a band needs at least "
                f"{_LEAST_INFORMATIVE_ROWS}. {zeros or 'Collect more.'}"
            )
        if not sample.degrees_of_freedom:
            return (
                "The design has no degrees of freedom, as when all rows are in one cluster. Check "
                "that its columns are the right ones."
            )
        constant = (tally.lowest == tally.highest) & (np.diag(tally.differences.rows) > 2)
        if constant.any():
            column = int(np.argmax(constant))
            value = self.as_measured(tally.lowest[column]) + 0
            return (
                f"Every value in {self.label(column)} is {value:g}, so it measures nothing. Leave "
                "it out, or check that it is the right column."
            )
        spreads = np.sqrt(np.diag(sample.covariance))
        correlation = sample.covariance[0, 1] / spreads.prod() if spreads.all() else 0.0
        if correlation * np.sqrt(sample.size) <= _LEAST_CORRELATION:
            remedy = (
                "Check that each row holds measurements of the same unit, in the same direction."
            )
            return (
                f"The measurements have no clear positive covariance (correlation "
                f"{correlation:.3f} in {sample.size:,.0f} rows). {zeros or remedy}"
            )
        return None

    @property
    def centre(self) -> float:
        """The mean of X."""
        return float(self.sample.means[0])

    @cached_property
    def spread(self) -> float:
        """The sd of X or, if the data do not show it, that of the measurements."""
        covariance = self.sample.covariance
        if self.uninformative_reason is None:
            return float(np.sqrt(covariance[0, 1]))
        spread = float(np.sqrt(np.trace(covariance) / 2))
        return spread if spread > 1e-12 * abs(self.centre) else max(1.0, 1e-6 * abs(self.centre))

    @property
    def loc(self) -> float:
        return self.centre if self.standardize else 0.0

    @property
    def scale(self) -> float:
        return self.spread if self.standardize else 1.0

    @cached_property
    def standardised(self) -> Sample:
        """The pairs in standard units, whichever units the band is fitted in."""
        return replace(self.sample.rescaled(self.sample.means, self.spread), standardised=True)

    @property
    def in_class_units(self) -> Sample:
        """The pairs in the units that M refers to."""
        return self.standardised if self.standardize else self.sample

    def points(self, count: int, reach: float = 3.0) -> Array:
        """Evenly spaced points within `reach` sd of the mean."""
        return self.centre + self.spread * np.linspace(-reach, reach, count)


def _with_errors_of(step: FirstStep, sample: Sample) -> Sample:
    """The sample, with what the first step adds to the errors of its origin and its scale."""
    stretch, covariance = 0.0, sample.covariance[0, 1]
    if step.variance_error and covariance > 0:
        products = (sample.first - sample.means[0]) * (sample.second - sample.means[1])
        shown = sample.covariance_of_means(products[None] / covariance).item()
        stretch = np.sqrt(max(step.variance_error**2 - shown, 0))
    origin = np.hypot(sample.origin_error, step.origin_error)
    return replace(sample, origin_error=float(origin), stretch_error=float(stretch))

"""The arguments that ask for a first step, checked, and the first step fitted from them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._first_step.fitting import Adjusted, Terms, fit_first_step
from kotlarski_sk._first_step.least_squares import UnidentifiedError
from kotlarski_sk._first_step.model import Coding, FirstStep
from kotlarski_sk._input.covariates import read_covariates, read_occasions, read_reference
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.frames import is_dask
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._limits import LARGEST_VALUE
from kotlarski_sk._messages import Message, Setting, quoted
from kotlarski_sk._survey.weighting import Weighting
from kotlarski_sk.exceptions import DataError, ParameterError

_AUTOMATIC = Setting("loadings", "auto")
_NO_DESIGN = DesignArguments()


class FirstStepArguments(NamedTuple):
    """The arguments as the user gave them."""

    covariates: Any = None
    occasion_covariates: Any = None
    occasion_reference: Any = None
    loadings: Any = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None]

    def check(self, Y: Any, power: Any = None, more_to_come: bool = False) -> None:
        """Refuse, before any long pass over the data, what cannot be done."""
        if self.given and (more_to_come or is_dask(Y)):
            raise DataError(
                f"{self.given[0]} cannot be used with Dask or partial_fit, since the rows are "
                "adjusted by what all of them show. Call fit on all rows in memory."
            )
        if self.loadings is not None and power == "auto":
            raise ParameterError(
                Message(
                    *(Setting("power", "auto"), " compares the columns on one scale, so it does "),
                    *("not work with ", Setting("loadings"), ". State the power, as in "),
                    *(Setting("power", 0), " for logs."),
                )
            )

    def check_none_given(self) -> None:
        """For new rows, where the fit had no first step."""
        if self.given:
            raise DataError(f"The fit was made without {self.given[0]}. Leave them out here too.")

    def fit(
        self,
        rows: Rows,
        survey: bool,
        design: DesignArguments = _NO_DESIGN,
        names: tuple[str, ...] | None = None,
    ) -> Adjusted:
        """The first step of `rows`, which are after any power, and their adjusted values.

        Rows without a measurement or a weight need no covariates, and come back as NaN.
        """
        needed = (rows.counts > 0) & (rows.each_weight > 0)
        if not (rows.counts[needed] > 1).any():
            raise DataError("No row of Y has two measurements and a weight above zero.")
        used = slice(None) if needed.all() else needed
        codings = {"covariates": Coding(), "occasions": Coding()}
        terms = Terms(loadings=self._checked_loadings(rows.shape[1]))
        if self.covariates is not None:
            codings["covariates"], coded = read_covariates(self.covariates, rows, needed)
            terms = replace(terms, covariates=coded[used])
        if self.occasion_covariates is not None:
            measured = ~np.isnan(rows.values) & needed[:, None]
            codings["occasions"], coded = read_occasions(self.occasion_covariates, rows, measured)
            terms = replace(terms, occasions=coded[used])
        terms = replace(
            terms, reference=read_reference(self.occasion_reference, codings["occasions"])
        )
        drawn = design.read(rows, np.flatnonzero(needed)) if design.given else None
        weighting = Weighting.of(rows.each_weight[used], survey, drawn)
        try:
            step, *parts = fit_first_step(rows.values[used], weighting, terms)
        except UnidentifiedError as error:
            raise DataError(_reason(error.kind, error.position, codings, names)) from None
        coded_effects: dict[str, Any] = {
            kind: replace(getattr(step, kind), coding=coding) for kind, coding in codings.items()
        }
        adjusted = np.full((2, *rows.shape), np.nan)
        adjusted[0, used], adjusted[1, used] = parts
        return Adjusted(replace(step, **coded_effects), *adjusted)

    def read(self, step: FirstStep, rows: Rows) -> tuple[Array, Array]:
        """New `rows`, after any power, as measurements of the whole X; and its covariates' part.

        Only rows with a measurement and a weight must have covariates. Elsewhere that part is NaN
        if they are missing.
        """
        effects = {"covariates": step.covariates, "occasion_covariates": step.occasions}
        for name, effect in effects.items():
            if (name in self.given) != bool(effect.coding.names):
                had, remedy = (
                    ("without", "Leave them out") if name in self.given else ("with", "Give them")
                )
                raise DataError(
                    f"The fit was made {had} {name}. {remedy} here too. In a grid search, that "
                    "takes metadata routing."
                )
        measured = ~np.isnan(rows.values) & (rows.each_weight > 0)[:, None]
        covariates = occasions = None
        if self.covariates is not None:
            needed = measured.sum(axis=1) > 0
            covariates = read_covariates(self.covariates, rows, needed, step.covariates.coding)[1]
        if self.occasion_covariates is not None:
            coding = step.occasions.coding
            occasions = read_occasions(self.occasion_covariates, rows, measured, coding)[1]
        return step.whole(rows.values, occasions), step.shifts(covariates)

    def _checked_loadings(self, count: int) -> Array | str | None:
        loadings = self.loadings
        if loadings is None:
            return None
        if isinstance(loadings, str) and loadings == "auto":
            if count < 3 and self.covariates is None:
                raise ParameterError(
                    Message(
                        *(_AUTOMATIC, " needs a third column or a covariate that goes with X. "),
                        "Two columns alone cannot tell a larger loading from a larger error. Add "
                        "one of those, or state the loadings.",
                    )
                )
            return "auto"
        try:
            values = np.array(loadings, float)
        except (TypeError, ValueError):
            values = np.empty(0)
        sizes = np.abs(values)
        if (
            values.shape != (count,)
            or not ((sizes > 1 / LARGEST_VALUE) & (sizes < LARGEST_VALUE)).all()
        ):
            problem = (
                f" must be 'auto', or one number for each of the {count} columns, none of them "
                f"zero; not {repr(loadings)[:60]}."
            )
            raise ParameterError(Message(Setting("loadings"), problem))
        if values[0] != 1:
            problem = " must start with 1, as X is on the first column's scale. Divide them by it."
            raise ParameterError(Message(Setting("loadings"), problem))
        return values


def _reason(
    kind: str, position: int, codings: dict[str, Coding], names: tuple[str, ...] | None
) -> str:
    if kind == "rows":
        return (
            f"The covariates make {position} terms, which is over half the effective number of "
            "rows. Use fewer covariates, or merge categories."
        )
    if kind == "measurement":
        return (
            "The covariates include a measurement, or the mean of the measurements, so taking them "
            "out would take out X. Leave that covariate out."
        )
    if kind == "loadings":
        column = f"column {position}" if names is None else quoted(names[position])
        return Message(
            f"The loading of {column} cannot be estimated: in the rows that have it and the first "
            "column, the other columns and the covariates are not clearly related to both. Leave "
            "it out, or state the ",
            *(Setting("loadings"), "."),
        )
    term = quoted(codings[kind].terms[position])
    if kind == "covariates":
        return f"The covariate {term} is constant, or follows from those before it. Leave it out."
    return (
        f"The occasion covariate {term} does not change within units, or follows from the column "
        "or from those before it. Leave it out or, if it describes the unit, make it a covariate."
    )

"""A fitted regression as a table, a summary and plain values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from kotlarski_sk._input.regression import Chosen, Columns
from kotlarski_sk._messages import printable
from kotlarski_sk._regression.fitting import Regression
from kotlarski_sk._regression.smoothing import RANGE, Curve
from kotlarski_sk._report.estimates import Estimates, cells
from kotlarski_sk._report.formatting import number, plain
from kotlarski_sk._report.layout import Section
from kotlarski_sk._report.summary import Summary, design_in_words
from kotlarski_sk.exceptions import ParameterError

_MODELS = {"gaussian": "Linear", "poisson": "Poisson", "logistic": "Logistic"}
_RATIOS = {"poisson": "Rate ratio", "logistic": "Odds ratio"}
_SCALES = {"gaussian": "Mean", "poisson": "Log of the mean", "logistic": "Log odds"}
_METHODS = {
    "none": "none, since no regressor is noisy",
    "moments": "the errors' covariance is taken out of the regressors' moments",
    "likelihood": "the model is averaged over each row's posterior",
    "calibration": "regression calibration, as a fallback",
}
_ASSUMED = (
    "Each measurement is its regressor's true value plus an error. Given the unit, the errors have "
    "mean zero after a column's offset, are independent between occasions, and say nothing about "
    "the outcome. Units with one measurement have errors like those of the others."
)
_FITTED_LAWS = " The intervals also rest on the fitted shapes of the true values and the errors."
_CURVE_ROWS = 7


@dataclass(frozen=True)
class Report:
    """A fit with its names. `facts` describe the data, and `note` names the warnings in brief."""

    fit: Regression
    columns: Columns
    outcome: str
    smooth: str | None
    powers: Mapping[str, float | None]
    n_rows: int
    n_used: int
    facts: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    note: str | None

    @property
    def curve(self) -> Curve:
        if self.fit.curve is None:
            raise ParameterError(
                "This fit has no curve. Set smooth to the name of a noisy regressor, and fit again."
            )
        return self.fit.curve

    @property
    def scale(self) -> str:
        """What the linear predictor is."""
        return f"{_SCALES[self.fit.family]} of {self.outcome}"


@singledispatch
def report_of(estimator: Any) -> Report:
    raise ParameterError(
        "estimator must be a fitted KotlarskiRegressor or KotlarskiClassifier, not "
        f"{type(estimator).__name__}. From a Pipeline pass pipe[-1]."
    )


def sampling_facts(chosen: Chosen) -> Iterator[tuple[str, str]]:
    data = chosen.sampling
    if data.tally.weighted:
        yield "Weights", "survey weights" if data.survey else "counts of repeated rows"
        yield "Effective n", f"{chosen.weighting.size:,.0f}"
    if data.survey_rows is not None:
        yield "Design", design_in_words(data.survey_rows)
    elif data.survey:
        yield "Design", "none given, so the rows are taken as independent"


def table(report: Report, naive: bool = False, exponentiate: bool = False) -> Estimates:
    fit, terms = report.fit, (*report.columns.terms, "intercept")
    found = fit.naive if naive else fit.corrected
    values, errors, bounds = found.values, found.standard_errors, found.intervals(fit.alpha)
    if exponentiate:
        if fit.family not in _RATIOS:
            raise ParameterError("exponentiate gives odds or rate ratios. A linear model has none.")
        with np.errstate(over="ignore", invalid="ignore"):
            values, bounds = np.exp(values), (np.exp(bounds[0]), np.exp(bounds[1]))
            errors = np.where(np.isinf(errors), np.inf, values * errors)
    curved = None if naive else report.smooth
    return Estimates(
        *(terms, np.full(len(terms), np.nan), values, errors, *bounds),
        level=1 - fit.alpha,
        label=tuple(f"{term}, mean slope" if term == curved else term for term in terms),
        warnings=report.warnings,
    )


def summary(
    report: Report, outcome: str, source: Mapping[str, str], warnings: Sequence[str]
) -> Summary:
    fit, rows = report.fit, cells(table(report))
    if report.columns.noisy:
        naive = ["Naive", *(row[1] for row in cells(table(report, naive=True))[1:])]
        rows = [(*row, figure) for row, figure in zip(rows, naive, strict=True)]
    sections = [Section("Coefficients", table=tuple(rows))]
    if fit.family in _RATIOS:
        header, *ratios, _ = (row[:2] + row[3:] for row in cells(table(report, exponentiate=True)))
        rows = [("", _RATIOS[fit.family], header[-1]), *ratios]
        sections.append(Section("For a rise of one in each regressor", table=tuple(rows)))
    if fit.curve is not None:
        sections.append(_curve(report))
    dropped = report.n_rows - report.n_used
    reason = f" ({dropped:,} with no measurement or no weight)" if dropped else ""
    facts = [*source.items(), ("Rows used", f"{report.n_used:,} of {report.n_rows:,}{reason}")]
    facts += [*report.facts, *_noisy(report), ("Correction", _METHODS[fit.method])]
    sections += [
        Section("Warnings", paragraphs=tuple(warnings) or ("None.",)),
        Section("Data", facts=tuple((printable(name), printable(v, 2000)) for name, v in facts)),
    ]
    if report.columns.noisy:
        assumed = _ASSUMED + _FITTED_LAWS * (fit.method == "likelihood")
        sections.append(Section("Assumptions", paragraphs=(assumed,)))
    return Summary(f"{_MODELS[fit.family]} regression of {printable(outcome)}", tuple(sections))


def _noisy(report: Report) -> Iterator[tuple[str, str]]:
    for name, reliability in zip(report.columns.noisy, report.fit.reliabilities, strict=True):
        power = "" if report.powers[name] is None else f"; power {report.powers[name]:.2g}"
        columns = ", ".join(report.columns.names_of(name))
        yield name, f"{columns}; reliability {reliability:.2f}, given the other regressors{power}"


def _curve(report: Report) -> Section:
    curve = report.curve
    x = np.linspace(*curve.span, _CURVE_ROWS)
    heights, naive, (lower, upper) = curve.at(x), curve.at(x, naive=True), curve.band(x)
    size = next(s for s in (np.median(upper - lower), np.ptp(heights), 1) if 0 < s < np.inf)
    level = f"{100 * (1 - report.fit.alpha):.10g}% band"
    rows = [(printable(report.smooth), "Estimate", level, "Naive")]
    for point, height, low, high, other in zip(x, heights, lower, upper, naive, strict=True):
        band = f"{number(low, size, np.floor)} to {number(high, size, np.ceil)}"
        rows.append((number(point, np.ptp(x)), number(height, size), band, number(other, size)))
    note = (
        f"The other regressors are at their means. The band holds at once over this range, from "
        f"the {100 * RANGE[0]:g}% to the {100 * RANGE[1]:g}% point of the true values."
    )
    return Section(printable(report.scale), table=tuple(rows), paragraphs=(note,))


def record(report: Report) -> dict[str, Any]:
    """Users' programs read these keys, so they may be added to and never removed or redefined."""
    fit, columns, curve = report.fit, report.columns, None
    if fit.curve is not None:
        x = np.linspace(*fit.curve.span, 101)
        curve = {"term": report.smooth, "x": x, "estimate": fit.curve.at(x)}
        curve |= dict(zip(("lower", "upper"), fit.curve.band(x), strict=True))
        curve["naive"] = fit.curve.at(x, naive=True)
    noisy = {
        name: {"columns": columns.names_of(name), "reliability": each, "power": report.powers[name]}
        for name, each in zip(columns.noisy, fit.reliabilities, strict=True)
    }
    parts = {
        "outcome": report.outcome,
        "family": fit.family,
        "method": fit.method,
        "level": round(1 - fit.alpha, 15),
        "n_rows": report.n_rows,
        "n_used": report.n_used,
        "noisy": noisy,
        "estimates": table(report).to_records(),
        "naive": table(report, naive=True).to_records(),
        "curve": curve,
        "warnings": report.warnings,
    }
    return dict(plain(parts))

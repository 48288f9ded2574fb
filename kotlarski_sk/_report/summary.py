"""The report on a fitted band: what came out, what went in, and what it rests on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._diagnostics.diagnostics import diagnose
from kotlarski_sk._diagnostics.discreteness import resolution
from kotlarski_sk._messages import printable
from kotlarski_sk._power.box_cox import ZERO_SHARE, ZEROS_KEPT_FROM
from kotlarski_sk._report import spread, wording
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.coefficients import coefficients_of, first_step_assumptions
from kotlarski_sk._report.estimates import cells
from kotlarski_sk._report.layout import Section, as_html, as_text
from kotlarski_sk._report.source import source_of
from kotlarski_sk._report.table import table_of
from kotlarski_sk._survey.design import Replicates
from kotlarski_sk._survey.survey_rows import SurveyRows

Facts = Iterator[tuple[str, str]]

_MOST_ROWS, _MOST_LISTED, _DIGITS = 25, 6, 4
_SMALL_PVALUE = 0.05
_WEIGHTS = {
    "none": "none",
    "counts": "counts of repeated rows",
    "survey": "survey weights",
}
_ORIGINS_OF_M = {
    "given": "M was given, so the band is as credible as that choice.",
    "auto": (
        "M was chosen automatically from the data, by a rule that rests on simulation: the "
        "guarantee is for an M stated in advance."
    ),
    "plugin": (
        "M was chosen from the data by a plug-in estimate, which is very noisy: the "
        "guarantee is for an M stated in advance."
    ),
}


@dataclass(frozen=True, repr=False)
class Summary:
    """A report on a fit. Make one with `from_estimator`, or with an estimator's `summary`.

    `print` gives it as text, and a notebook shows it as HTML. It is for reading, and its layout
    may change. Programs should use `to_frame`, `diagnostics_` and the fitted attributes.

    See Also
    --------
    KotlarskiBand.to_dict : The same results as plain values.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand
    >>> from kotlarski_sk.datasets import load_blood_pressure
    >>> summary = KotlarskiBand(method="direct").fit(load_blood_pressure()).summary()
    >>> print(summary)  # doctest: +ELLIPSIS
    95% confidence band for the density of X
    ...
      Rows used ... 6,612 of 6,714...
    """

    _title: str
    _sections: tuple[Section, ...]

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        x: ArrayLike | None = None,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
        subject: str = "X",
        source: Mapping[str, str] | None = None,
        warnings: Sequence[str] | None = None,
    ) -> "Summary":
        """Summarise a fitted estimator.

        Parameters
        ----------
        estimator : KotlarskiBand or SieveDimensionSearch
        x : array-like, optional
            The points of the table, of which at most 25 are shown. By default round numbers
            within 2 sd of the mean. The bounds are rounded outward.
        quantiles, above, below, ratios, gini
            As for `KotlarskiBand.estimates`.
        subject : str, default="X"
            What to call the quantity.
        source : mapping of str to str, optional
            Facts to list first, such as ``{"File": "visits.csv"}``.
        warnings : sequence of str, optional
            Messages to list in place of the fit's own.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> print(Summary.from_estimator(fitted, x=[-1, 0, 1]))  # doctest: +ELLIPSIS
        95% confidence band for the density of X
        ...
        """
        _, fitted, checked_points, searched = source_of(estimator)
        points = _round_points(fitted) if x is None else checked_points(x)
        asked = Questions.checked(quantiles, above, below, ratios, gini)
        of_fit, level = diagnose(fitted).warnings, wording.level(fitted)
        table = table_of(fitted, asked)
        of_table = [text for text in table.warnings if text not in of_fit]
        warnings = tuple(dict.fromkeys([*(of_fit if warnings is None else warnings), *of_table]))
        bounds = spread.bounds_section(spread.answers(fitted, asked), level, fitted.moments[1])
        sections = (
            spread.section(fitted, asked, table, f"How {subject} is spread"),
            Section("Warnings", paragraphs=warnings or (_no_warnings(fitted),)),
            *_coefficients(fitted),
            Section("Data", facts=(*(source or {}).items(), *_data(fitted))),
            Section("Settings", facts=tuple(_settings(fitted, searched))),
            Section("Assumptions", paragraphs=(assumption(fitted, subject),)),
            Section(
                "Diagnostics" + ("" if fitted.data.power is None else ", after the power"),
                facts=tuple(_diagnostics(fitted)),
            ),
            *(bounds if fitted.has_band else ()),
            _band(fitted, points),
        )
        title = f"{level} confidence band for the density of {subject}"
        return cls(title, sections)

    def __repr__(self) -> str:
        return as_text(self._title, self._sections)

    def _repr_html_(self) -> str:
        return as_html(self._title, self._sections)

    def __getstate__(self) -> dict[str, Any]:
        return {"_title": self._title, "_sections": tuple(map(astuple, self._sections))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Format 1 holds the sections themselves.
        sections = (Section(*s) if isinstance(s, tuple) else s for s in state["_sections"])
        vars(self).update(_title=state["_title"], _sections=tuple(sections))


def origin(setting: object) -> str:
    """How a setting was chosen: the name of a rule, or 'given'."""
    return "auto" if setting is None else setting if isinstance(setting, str) else "given"


def assumption(fitted: FittedBand, subject: str) -> str:
    """What a reader must accept in order to believe the band."""
    data, chosen = fitted.data, fitted.result.chosen
    model = (
        f"Each measurement is {subject} plus an error. The errors are independent of {subject} "
        "and of each other, and the first has mean zero."
    )
    if data.power is not None:
        model = (
            f"{subject} is a unit's long-run mean measurement. After the power, each measurement "
            "is a true value plus an error. The errors are independent of the true value and of "
            "each other, and the first has mean zero."
        )
    model = " ".join([model, *first_step_assumptions(data, subject)])
    if data.n_singles:
        model += " Whether a unit was measured again depends on its first value alone."
    if data.power is not None:
        subject = "the true value after the power"
    if wording.kind(fitted) == "adaptive":
        return (
            f"{model} The density of {subject} may have edges and peaks, but no feature much "
            "narrower than the resolution. The level rests on simulation, not on a theorem."
        )
    density = "standardised density" if data.standardize else "density"
    smallest = ""
    if np.isfinite(chosen.smallest_M):
        smallest = (
            f" The smallest M that the data allow is about {wording.bound(chosen.smallest_M, 2)}."
        )
    rough = ""
    if wording.kind(fitted) == "hull":
        rough = ", or else has edges or peaks that the adaptive band can follow"
    return (
        f"{model} The {density} of {subject} is smooth, with bound M = {wording.bound(chosen.M)}"
        f"{rough}. {_ORIGINS_OF_M[origin(fitted.settings.M)]}{smallest}"
    )


def _coefficients(fitted: FittedBand) -> list[Section]:
    table = coefficients_of(fitted.data, fitted.settings.alpha)
    heading = "Coefficients" + ("" if fitted.data.power is None else ", after the power")
    return [Section(heading, table=tuple(cells(table)))] if table.term else []


def _data(fitted: FittedBand) -> Facts:
    data, found = fitted.data, diagnose(fitted)
    count = found.error_variances.size
    yield "Measurements", _listed(list(data.names)) if data.names else f"{count} columns"
    reason = "none that can be used" if data.n_singles else "fewer than two measurements"
    reason += " or no weight" if data.tally.weighted else ""
    others = {
        "with one measurement, which set the others' weights": data.n_singles,
        f"with {reason}": found.n_dropped - data.n_singles - data.n_zero_rows,
        "with only zeros": data.n_zero_rows,
    }
    dropped = "; ".join(f"{count:,} {text}" for text, count in others.items() if count > 0)
    yield "Rows used", f"{found.n_used:,} of {found.n_rows:,}{dropped and f' ({dropped})'}"
    yield "Weights", _WEIGHTS[found.weight_type]
    yield "Effective n", f"{found.effective_n:,.0f}"
    if data.tally.n_zeros and data.power is not None and data.power < ZEROS_KEPT_FROM:
        rule = f"each taken as {ZERO_SHARE:.0%} of the mean of its row's positive values"
        yield "Zeros", f"{data.tally.n_zeros:,}, {rule}; a row with none is left out"
    if data.survey_rows is not None:
        yield "Design", design_in_words(data.survey_rows)
        yield "Degrees of freedom", f"{found.degrees_of_freedom:,}"
    elif data.survey:
        yield "Design", "none given, so the rows are taken as independent"
    if data.survey or data.survey_rows is not None:
        yield "Design effect", f"{found.design_effect:.2f}, for the mean"


def design_in_words(rows: SurveyRows) -> str:
    design = rows.design
    if isinstance(design, Replicates):
        how = "implied by their spread" if design.given_scales is None else "given"
        return (
            f"{design.scales.size} replicate weights, with scale {design.scales.mean():.4g} ({how})"
        )
    sizes = design.stratum_sizes
    text = f"{sizes.sum():,} {'clusters' if 'clusters' in rows.arguments else 'rows'}"
    text += f" in {sizes.size:,} strata" if "strata" in rows.arguments else ""
    if alone := np.count_nonzero(sizes == 1):
        text += f"; {alone:,} alone in a stratum, and compared with the mean of all"
    return text


def _no_warnings(fitted: FittedBand) -> str:
    found = diagnose(fitted)
    if not found.specification_pvalue < _SMALL_PVALUE:
        return "None."
    return (
        f"The test of the model fails ({_p(found.specification_pvalue)}), so the errors are "
        "probably not additive and independent of X. The table above allows for that, and the band "
        "does not. Many rows show even a mild departure, and the checks found none of the kinds "
        "that are known to distort the band."
    )


def _p(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"


def _settings(fitted: FittedBand, q_searched: bool) -> Facts:
    settings, chosen = fitted.settings, fitted.result.chosen
    words = {"auto": "automatic", "plugin": "plug-in", "given": "given"}
    yield "Method", f"{settings.method} ({wording.claim(fitted)})"
    if (power := fitted.data.power) is not None:
        yield "Power", f"{power:g} ({words['auto' if fitted.data.power_was_chosen else 'given']})"
    if (step := fitted.data.first_step) is not None:
        stated = zip(step.occasions.coding.terms, step.occasions.reference, strict=True)
        if reference := [f"{term} {value:.3g}" for term, value in stated]:
            yield "Reference occasion", _listed(reference)
        if (step.loadings != 1).any():
            how = words["given" if step.loading_errors is None else "auto"]
            yield "Loadings", f"{_listed([f'{each:.4g}' for each in step.loadings])} ({how})"
    if settings.uses_M:
        yield "Smoothness bound M", f"{wording.bound(chosen.M)} ({words[origin(settings.M)]})"
    if settings.uses_M and chosen.frequencies.size:
        how = "by search" if q_searched else words[origin(settings.q)]
        yield "Sieve degree q", f"{chosen.q} ({how})"
    if chosen.frequencies.size:
        yield "Frequencies", f"{chosen.frequencies.size}, up to {chosen.frequencies[-1]:.3g}"
    if np.isfinite(chosen.critical_value):
        yield "Critical value", f"{chosen.critical_value:.2f}"
    if fitted.adaptive is not None:
        draws = fitted.adaptive.draws
        facts = [f"{len(draws.masses) + draws.n_dropped}"]
        if draws.n_dropped:
            facts.append(f"less {draws.n_dropped} that ended far from the data")
        if draws.dispersion > 1:
            facts.append(f"with {np.sqrt(draws.dispersion):.2f} times the noise, for a poor fit")
        yield "Adaptive draws", ", ".join(facts)
    if np.isfinite(width := resolution(fitted.data)):
        where = "" if fitted.data.power is None else " near the median"
        yield (
            "Resolution",
            f"{wording.bound(width, 2)}{where} (a much narrower feature cannot be seen)",
        )


def _diagnostics(fitted: FittedBand) -> Facts:
    found = diagnose(fitted)
    yield "Reliability", _number(found.reliability, ".3f")
    yield "Error sd", _listed([_number(sd, ".3g") for sd in np.sqrt(found.error_variances)])
    step = fitted.data.first_step
    if step is None or not step.intercepts.any():  # loadings take the offsets out with them
        offsets = [_number(offset, "+.3g") for offset in found.column_offsets[1:]]
        yield "Offset from the first", _listed(offsets)
    if np.isfinite(found.specification_pvalue):
        yield "Test of the model", _p(found.specification_pvalue)
    if np.isfinite(found.level_dependence):
        yield "Error size by level", f"rank correlation {found.level_dependence:.2f}"


def _band(fitted: FittedBand, x: Array) -> Section:
    heading, verdict = f"{wording.level(fitted)} band", wording.verdict(fitted)
    if verdict:
        return Section(heading, paragraphs=(verdict,))
    shown = x[:: max(1, -(-(x.size - 1) // (_MOST_ROWS - 1)))]
    table = fitted.table(shown)
    peak = float(fitted.pdf(fitted.points(101)).max())
    columns = [["x", *_points_as_text(table.pop("x"))]]
    # Rounded outward, so that the band as printed still holds.
    unit = 10 ** (np.floor(np.log10(peak)) - _DIGITS + 1)
    table["lower"] = unit * np.floor(table["lower"] / unit)
    table["upper"] = unit * np.ceil(table["upper"] / unit)
    columns += [[name, *_aligned(values, peak, _DIGITS)] for name, values in table.items()]
    note = (f"{shown.size} of the {x.size:,} points are shown.",) if shown.size < x.size else ()
    return Section(heading, table=tuple(zip(*columns, strict=True)), paragraphs=note)


def _round_points(fitted: FittedBand) -> Array:
    """About ten multiples of a round step, within 2 sd of the mean on the scale of the fit."""
    low, high = fitted.data.as_measured(fitted.data.points(2, reach=2.0))
    sd = fitted.data.spread if fitted.data.power is None else (high - low) / 4 or 1.0
    steps = 10 ** np.floor(np.log10(sd)) * np.array([0.25, 0.5, 1, 2, 2.5, 5])
    step = steps[np.argmin(np.abs(np.log(steps / (0.4 * sd))))]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0


def _points_as_text(x: Array) -> list[str]:
    """With as many digits as tell the points apart, however far they are from zero."""
    finite = np.unique(x[np.isfinite(x)])
    if finite.size < 2:
        return [f"{point:.10g}" for point in x]
    gap = float(np.diff(finite).min())
    texts = _aligned(x, gap, 4)
    while all("." in text and "e" not in text and text.endswith(("0", ".")) for text in texts):
        texts = [text[:-1] for text in texts]
    return texts


def _aligned(values: Array, size: float, digits: int) -> list[str]:
    """Numbers to one decimal place, at which `size` has `digits` significant digits."""
    place = int(np.floor(np.log10(size)))
    largest = max(size, np.abs(values[np.isfinite(values)]).max(initial=0))
    if place < -6 or largest >= 1e12:
        extra = min(int(np.floor(np.log10(largest))) - place, 13)
        return [f"{value:.{digits - 1 + extra}e}" for value in values]
    decimals = max(digits - 1 - place, 0)
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" for value in values.tolist()]


def _number(value: float, style: str) -> str:
    return format(value, style) if np.isfinite(value) else "unknown"


def _listed(items: list[str]) -> str:
    shown = ", ".join(printable(item, 80) for item in items[:_MOST_LISTED])
    return f"{shown} and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else shown

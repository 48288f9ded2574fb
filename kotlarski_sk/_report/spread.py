"""How X is spread: the table that a summary leads with, and the bounds that hold all at once."""

from functools import partial

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band import difference
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._report import wording
from kotlarski_sk._report.answers import Answer, Questions, as_rows
from kotlarski_sk._report.estimates import Estimates, cells
from kotlarski_sk._report.formatting import number, percentage
from kotlarski_sk._report.layout import Section

WHEN_TO_USE = (
    "Report the intervals above for figures that you chose in advance, and these bounds for a "
    "claim about many figures, or about one that you picked after seeing the results."
)


def answers(fitted: FittedBand, asked: Questions) -> dict[str, list[Answer]]:
    return asked.answered(partial(difference.estimate, fitted), partial(difference.band, fitted))


def section(fitted: FittedBand, asked: Questions, estimates: Estimates, heading: str) -> Section:
    """The estimates, beside the same figures for one measurement."""
    header, *rows = cells(estimates)
    measured = _of_one_measurement(fitted, asked)
    measured += [""] * (len(rows) - len(measured))
    table = [(*row, cell) for row, cell in zip(rows, measured, strict=True) if row[1] != "unknown"]
    header = tuple(cell.replace("Standard", "Std.") for cell in header)
    verdict = wording.verdict(fitted)
    notes = (verdict,) if verdict else ()
    return Section(heading, table=((*header, "One measurement"), *table), paragraphs=notes)


def bounds_section(answered: dict[str, list[Answer]], level: str, spread: float) -> list[Section]:
    """Nothing if no quantile or share was asked for."""
    rows = [(name, bounds) for name, _, bounds in as_rows(answered, spread)]
    table = (("", f"{level} bounds"), *rows)
    heading = "Bounds that hold all at once"
    return [Section(heading, table=table, paragraphs=(WHEN_TO_USE,))] if rows else []


def _of_one_measurement(fitted: FittedBand, asked: Questions) -> list[str]:
    data, (mean, sd) = fitted.data.measured or fitted.data, fitted.moments
    sample = data.unhalved.sample
    order = np.argsort(sample.first)
    values, mass = data.as_measured(sample.first[order]), sample.mass[order]
    shares = np.append(0, np.cumsum(mass))

    def at_most(thresholds: Array) -> Array:
        # A value at the threshold may be a rounding error above it.
        return shares[np.searchsorted(values, thresholds + 1e-9 * sd, side="right")]

    quantiles = values[np.searchsorted(shares[1:-1], asked.quantiles)]
    return [
        *(number(value, sd) for value in (mean, np.sqrt(mass @ (values - mean) ** 2))),
        "",
        *(number(value, sd) for value in quantiles),
        *map(percentage, [*at_most(asked.below), *(1 - at_most(asked.above))]),
    ]

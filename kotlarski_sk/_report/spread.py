"""The table that a summary leads with: how X is spread, beside how one measurement is."""

from functools import partial

import numpy as np

from kotlarski_sk._band import difference
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._report import wording
from kotlarski_sk._report.answers import Answer, Questions, as_rows
from kotlarski_sk._report.formatting import number, percentage
from kotlarski_sk._report.layout import Section


def answers(fitted: FittedBand, asked: Questions) -> dict[str, list[Answer]]:
    return asked.answered(partial(difference.estimate, fitted), partial(difference.band, fitted))


def section(fitted: FittedBand, asked: Questions, heading: str) -> Section:
    if verdict := wording.verdict(fitted):
        return Section(heading, paragraphs=(verdict,))
    sample, (mean, sd) = fitted.data.unhalved.sample, fitted.moments
    order = np.argsort(sample.first)
    values, mass = fitted.data.as_measured(sample.first[order]), sample.mass[order]
    shares = np.append(0, np.cumsum(mass))

    def at_most(thresholds: np.ndarray) -> np.ndarray:
        # A value at the threshold may be a rounding error above it, after a power and its inverse.
        return shares[np.searchsorted(values, thresholds + 1e-9 * sd, side="right")]

    quantiles = values[np.searchsorted(shares[1:-1], asked.quantiles)]
    measured = [number(value, sd) for value in quantiles]
    measured += map(percentage, [*at_most(asked.below), *(1 - at_most(asked.above))])
    rows = zip(as_rows(answers(fitted, asked), sd), measured, strict=True)
    table = (
        ("", "Estimate", f"{wording.level(fitted)} bounds", "One measurement"),
        ("Mean", number(mean, sd), "", number(mean, sd)),
        ("Sd", number(sd, sd), "", number(np.sqrt(mass @ (values - mean) ** 2), sd)),
        *((*row, cell) for row, cell in rows),
    )
    return Section(heading, table=table)

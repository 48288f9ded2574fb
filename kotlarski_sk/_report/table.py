"""The table of estimates of a fitted band, and of the difference between two."""

from collections.abc import Sequence

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.difference import joint_sampling
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.table import shape_table
from kotlarski_sk._data.errors import ErrorData
from kotlarski_sk._diagnostics.checks import band_warnings
from kotlarski_sk._diagnostics.reliability import reliability
from kotlarski_sk._estimate.intervals import Figures, difference
from kotlarski_sk._estimate.moments import moments
from kotlarski_sk._estimate.without_shape import cantelli
from kotlarski_sk._memo import computed_once
from kotlarski_sk._messages import printable
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.estimates import Estimates
from kotlarski_sk.exceptions import KotlarskiWarning, ModelRejectedWarning

_OWN_REFERENCES = (
    "Each group is taken at its own mean of the covariates and its own reference occasion, so the "
    "difference does not hold those equal. State one reference occasion for both. To hold a "
    "covariate equal, fit the groups together with the group as a further covariate."
)
_WITHOUT_SHAPE = (
    "The data do not show the shape of the law. The quantiles and shares are those of a normal "
    "one, and their intervals hold for any shape."
)
_UNDEFINED = {
    "ratio": "A ratio is given only of quantiles that are positive.",
    "gini": "The Gini coefficient is given only where the mean is clearly positive.",
}


def table_of(fitted: FittedBand, asked: Questions) -> Estimates:
    table = np.hstack([each.table for each in _figures(fitted, asked)])
    return _as_estimates(fitted, asked, table, _notes(fitted, asked, table))


def table_of_difference(
    groups: tuple[FittedBand, FittedBand], names: Sequence[str], asked: Questions
) -> Estimates:
    first, second = (_figures(group, asked) for group in groups)
    parts = zip(first, second, strict=True)
    table = np.hstack([difference(a.table, b.table, _correlations(groups, a, b)) for a, b in parts])
    notes = [
        f"{printable(name, 80)}: {note}"
        for name, group, figures in zip(names, groups, (first, second), strict=True)
        for note in _notes(group, asked, np.hstack([each.table for each in figures]))
    ]
    return _as_estimates(groups[0], asked, table, notes + reference_notes(groups))


def reference_notes(groups: tuple[FittedBand, FittedBand]) -> list[str]:
    """The note, if two fits were not adjusted to the same covariates and occasion."""
    steps = [group.data.first_step for group in groups]
    first, second = (
        np.append(step.covariates.reference, step.occasions.reference) if step else np.empty(0)
        for step in steps
    )
    return [] if first.shape == second.shape and np.allclose(first, second) else [_OWN_REFERENCES]


def estimate_warnings(fitted: FittedBand) -> list[KotlarskiWarning]:
    """The warning, if the band had to move the estimate far."""
    if fitted.tabled is fitted.density:
        return []
    return [
        ModelRejectedWarning(
            "The estimate does not fit inside the band, which assumes errors that are independent "
            f"of X. Held to the band, its shares move by up to {100 * fitted.displacement:.1f} "
            "points. So the band and the curve drawn in it may be wrong. Report the table of "
            "estimates, which is not held to the band and allows for such errors."
        )
    ]


def _figures(fitted: FittedBand, asked: Questions) -> tuple[Figures, Figures]:
    first, shape = _moments(fitted), shape_table(fitted)
    parts = asked.quantiles, asked.below, asked.above
    if shape is not None:
        return first, shape.figures(*parts, asked.ratios, asked.gini)
    table = cantelli(fitted.estimate, first.table, *parts, fitted.settings.alpha)
    unknown = np.full((4, len(asked.ratios) + asked.gini), np.nan)
    return first, Figures(np.hstack([table, unknown]))


@computed_once
def _moments(fitted: FittedBand) -> Figures:
    measured = fitted.data.measured
    return moments(fitted.data, reliability(measured) if measured else None, fitted.settings.alpha)


def _correlations(groups: tuple[FittedBand, FittedBand], first: Figures, second: Figures) -> Array:
    """Between the two groups' errors in each figure, if a design links them."""
    a, b = first.linearisation, second.linearisation
    if a is None or b is None or a.sample.design is None or b.sample.design is None:
        return np.zeros(1)
    means = [each.sample.mean_and_covariance(each.features)[0] for each in (a, b)]
    scores = a.sample.scores(a.features, means[0]), b.sample.scores(b.features, means[1])
    joint = joint_sampling(groups, (a.sample, b.sample), scores)
    if joint is None:
        return np.zeros(1)
    left, right = (
        np.pad(a.slopes, ((0, 0), (0, means[1].size))),
        np.pad(b.slopes, ((0, 0), (means[0].size, 0))),
    )
    own, shared, other = (
        np.sum((one @ joint) * two, axis=1)
        for one, two in ((left, left), (left, right), (right, right))
    )
    correlations = np.nan_to_num(shared / np.sqrt(np.where(own * other > 0, own * other, 1)))
    return np.clip(correlations, -1, 1) * a.shares * b.shares


def _notes(fitted: FittedBand, asked: Questions, table: Array) -> list[str]:
    notes = [*map(str, (*band_warnings(fitted), *estimate_warnings(fitted)))]
    if (shape := shape_table(fitted)) is not None:
        if shape.scale.power != fitted.data.power:
            notes.append("Because of the zeros, quantiles and shares are found without the power.")
        unknown = {
            term for (term, *_), value in zip(asked.terms, table[0], strict=True) if np.isnan(value)
        }
        notes += [text for term, text in _UNDEFINED.items() if term in unknown]
    elif not np.isnan(table[0, 3:]).all():
        notes.append(_WITHOUT_SHAPE)
    return notes


def _as_estimates(
    fitted: FittedBand, asked: Questions, table: Array, notes: list[str]
) -> Estimates:
    terms = asked.terms
    if isinstance(
        fitted.data, ErrorData
    ):  # its mean is zero by definition, and it has no reliability
        table, terms = np.delete(table, 2, axis=1), terms[:2] + terms[3:]
        table[:, 0] = 0
    term, at, label = zip(*terms, strict=True)
    level = round(1 - fitted.settings.alpha, 15)
    return Estimates(term, np.array(at), *table, level=level, label=label, warnings=tuple(notes))

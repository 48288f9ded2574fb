"""The warning that names rows with gross outliers or missing-value codes."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.outliers import coded_rows, outlier_fence
from kotlarski_sk._estimators.study import Study
from kotlarski_sk.exceptions import OutlierWarning

_ROWS_NAMED, _VALUES_NAMED = 8, 6


def outlier_alerts(study: Study) -> Iterator[OutlierWarning]:
    sample, digest, extremes = study.sample, study.digest, study.digest.extremes
    beyond, named = np.zeros(sample.mass.size, bool), np.zeros(extremes.numbers.size, bool)
    fences = []
    for sign in (1, -1):
        values = sample.first + sign * sample.second
        fences.append(outlier_fence(values, sample.mass, digest.n_used, 2 * digest.lattice.step))
        beyond |= fences[-1].excludes(values)
        named |= fences[-1].excludes(extremes.pairs[0] + sign * extremes.pairs[1])
    if beyond.any() and named.any():
        finding = "Some values lie very far from the rest"
        more = (
            f"; and others, {sample.mass @ beyond:.2%} in all" if named.sum() > _ROWS_NAMED else ""
        )
    else:
        finding = "A column's most extreme value recurs like a code, against the rest of its row"
        named, more = coded_rows(digest, *fences), "; and perhaps others"
    if not named.any():
        return
    shown = np.flatnonzero(named)[np.argsort(extremes.numbers[named])][:_ROWS_NAMED]
    rows = "; ".join(
        f"row {extremes.numbers[at]} ({_listed(extremes.columns[:, at])})" for at in shown
    )
    counting = "" if digest.numbered else ", counting from 0"
    yield OutlierWarning(
        f"{finding}{counting}: {rows}{more}. They were used as they are and distort the band. "
        "Correct typing errors, and replace missing-value codes by NaN (the command takes --na)."
    )


def _listed(row: Array) -> str:
    """A row's measurements; of a long row, the lowest and the highest."""
    values = row[~np.isnan(row)]
    if values.size > _VALUES_NAMED:
        return f"from {values.min():g} to {values.max():g}"
    return ", ".join(f"{value:g}" for value in values)

"""--by: a fit for each group, and each later group's difference from the first."""

import warnings
from argparse import Namespace
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from kotlarski_sk import Comparison, KotlarskiBand, compare
from kotlarski_sk._command import sources
from kotlarski_sk._command.wording import FileRows, in_flags
from kotlarski_sk._files.measurements import Batch
from kotlarski_sk._messages import listed, quoted
from kotlarski_sk.exceptions import DataError, KotlarskiWarning

_MOST_GROUPS = 6


@dataclass(frozen=True)
class Groups:
    """The fit for each label, and the comparisons of the first with each of the others."""

    fits: dict[str, KotlarskiBand]
    comparisons: list[Comparison]


def fit(template: KotlarskiBand, units: Batch, given: Namespace) -> Groups:
    codes, names = units.labels["by"], units.label_names["by"]
    used = np.count_nonzero(~np.isnan(units.values), axis=1) >= 2
    used &= True if units.weights is None else units.weights > 0
    order = sorted(np.unique(codes[used & (codes >= 0)]), key=lambda code: _rank(names[code]))
    if not 2 <= len(order) <= _MOST_GROUPS:
        found = f": {listed([names[code] for code in order[:10]])}" if order else ""
        raise DataError(
            f"--by takes 2 to {_MOST_GROUPS} groups, and column {quoted(given.by)} has "
            f"{len(order):,} among the usable rows{found}{' and more' * (len(order) > 10)}. "
            "Name a column of groups, or merge some."
        )
    if unlabelled := np.count_nonzero(used & (codes < 0)):
        warnings.warn(
            f"{unlabelled:,} unit(s) have no label in column {quoted(given.by)}. They count "
            "toward the results for all rows, and toward no group. Fill in their labels.",
            KotlarskiWarning,
            stacklevel=1,
        )
    fits = {
        names[code]: _fit(clone(template), units, codes == code, names[code], given)
        for code in order
    }
    (name, first), *others = ((f"{given.by.strip()}={name}", fit) for name, fit in fits.items())
    return Groups(fits, [compare(first, fit, names=(name, other)) for other, fit in others])


def _rank(name: str) -> tuple[float, str]:
    """Numbers by size, and then text alphabetically."""
    try:
        return float(name), name
    except ValueError:
        return np.inf, name.casefold()


def _fit(
    estimator: KotlarskiBand, units: Batch, members: np.ndarray, name: str, given: Namespace
) -> KotlarskiBand:
    """Fit one group, and say in each warning or error which group it is about."""
    # A subgroup keeps every cluster of a design.
    group = units.weighing(members) if sources.has_design(given) else units.only(members)
    rows, where = FileRows(), f"In group {quoted(name)}: "
    rows.extend(group.rows)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KotlarskiWarning)
        try:
            estimator.fit(**sources.arguments_of_fit(group, given))
        except DataError as error:
            raise DataError(where + in_flags(error, rows)) from error
    for each in caught:
        warnings.warn(where + in_flags(each.message, rows), each.category, stacklevel=1)
    return estimator

"""--units: each unit's estimate and interval."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kotlarski_sk import KotlarskiDenoiser
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import covariates, sources
from kotlarski_sk._command.groups import Group
from kotlarski_sk._files import tables
from kotlarski_sk._files.selection import Units
from kotlarski_sk._files.tables import label_columns
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import KotlarskiWarning, ModelRejectedWarning, ParameterError

_WRITERS = {".csv": tables.as_csv, ".xlsx": tables.as_workbook}
_HEADINGS = ("row", "group", "measurements", "mean", "estimate", "lower", "upper")
_SMALLEST_ALPHA = 1e-6


def check_request(given: Namespace) -> None:
    """Refuse, before the data are read, what could not be written."""
    if Path(given.units).suffix.lower() not in _WRITERS:
        raise ParameterError(f"--units {quoted(given.units, 300)} must end in .csv or .xlsx.")
    if 1 - given.level < _SMALLEST_ALPHA:
        raise ParameterError(f"With --units, --level must be at most {1 - _SMALLEST_ALPHA:g}.")


def as_file(units: Units, groups: list[Group], given: Namespace) -> bytes:
    """One row for each of the `units`, in their order. `groups` are those that --by fitted."""
    columns = label_columns("id", units.ids, _HEADINGS)
    if given.value is None:  # in long data a unit has many rows
        columns["row"] = units.rows
    if units.groups is not None:
        names = np.array([*units.groups.names, (None,) * len(given.by)], object)[units.groups.codes]
        by = dict(zip(given.by, names.T, strict=True))
        columns |= label_columns("group", by, (*_HEADINGS, *columns))
    count = units.counts
    columns["measurements"] = count
    if given.loadings is None:  # on different scales they have no mean
        columns["mean"] = np.nansum(units.values, axis=1) / np.where(count > 0, count, np.nan)

    weight_type = given.weight_type or ("survey" if sources.has_design(given) else "auto")
    results = np.full((3, count.size), np.nan)
    known = covariates.has_all(units, given.covariates or [])
    with warnings.catch_warnings():
        # The band has given the warnings about the data, and about the level.
        warnings.simplefilter("ignore", KotlarskiWarning)
        warnings.simplefilter("always", ModelRejectedWarning)
        for population, chosen in _populations(units, groups):
            denoiser = KotlarskiDenoiser(
                power=given.power, weight_type=weight_type, loadings=given.loadings
            )
            terms = covariates.of_rows(population, given) | covariates.reference(units, given)
            denoiser.fit(population.values, sample_weight=population.weights, **terms)
            at = chosen & known
            rows, terms = units.values[at], covariates.of_rows(units.only(at), given)
            results[0, at] = denoiser.transform(rows, **terms)[:, 0]
            results[1:, at] = denoiser.interval(rows, round(1 - given.level, 15), **terms)
    columns |= zip(("estimate", "lower", "upper"), results, strict=True)
    return _WRITERS[Path(given.units).suffix.lower()](columns)


def described(given: Namespace) -> str:
    """What the summary says of the file."""
    words = f"each unit's estimate and {100 * given.level:.10g}% interval, which holds on average"
    words += " over units, and rests on fitted laws and not on the band"
    if given.by:
        words += "; each group is fitted apart"
    if sources.has_design(given):
        words += "; weights are used, but the rest of the design is not"
    return words


def _populations(units: Units, groups: list[Group]) -> Iterator[tuple[Units, Array]]:
    """The units to fit, and which units the fit is for. Those in no group get the fit to all."""
    rest = np.ones(len(units.values), bool)
    for group in groups:
        members = group.members(units)
        rest &= ~members
        yield units.only(members), members
    if rest.any():
        yield units, rest

"""--units: each unit's estimate and interval."""

import warnings
from argparse import Namespace
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from kotlarski_sk import KotlarskiDenoiser
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import sources
from kotlarski_sk._files import tables
from kotlarski_sk._files.measurements import Batch
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import KotlarskiWarning, ModelRejectedWarning, ParameterError

_WRITERS = {".csv": tables.as_csv, ".xlsx": tables.as_workbook}
_SMALLEST_ALPHA = 1e-6


def check_request(given: Namespace) -> None:
    """Refuse, before the data are read, what could not be written."""
    if Path(given.units).suffix.lower() not in _WRITERS:
        raise ParameterError(f"--units {quoted(given.units, 300)} must end in .csv or .xlsx.")
    if 1 - given.level < _SMALLEST_ALPHA:
        raise ParameterError(f"With --units, --level must be at most {1 - _SMALLEST_ALPHA:g}.")


def as_file(units: Batch, groups: Collection[str], given: Namespace) -> bytes:
    """One row for each of the `units`, in their order. `groups` are the labels that --by fitted."""
    columns: dict[str, Array] = {}
    if units.ids is not None:
        columns["id"] = units.ids
    if given.value is None:  # in long data a unit has many rows
        columns["row"] = units.rows
    if given.by is not None:
        columns["group"] = np.array([*units.label_names["by"], None], object)[units.labels["by"]]
    count = np.count_nonzero(~np.isnan(units.values), axis=1)
    columns["measurements"] = count
    columns["mean"] = np.nansum(units.values, axis=1) / np.where(count > 0, count, np.nan)

    weight_type = given.weight_type or ("survey" if sources.has_design(given) else "auto")
    results = np.empty((3, count.size))
    with warnings.catch_warnings():
        # The band has given the warnings about the data, and about the level.
        warnings.simplefilter("ignore", KotlarskiWarning)
        warnings.simplefilter("always", ModelRejectedWarning)
        for population, chosen in _populations(units, groups):
            denoiser = KotlarskiDenoiser(power=given.power, weight_type=weight_type)
            denoiser.fit(population.values, sample_weight=population.weights)
            rows = units.values[chosen]
            results[0, chosen] = denoiser.transform(rows)[:, 0]
            results[1:, chosen] = denoiser.interval(rows, round(1 - given.level, 15))
    columns |= zip(("estimate", "lower", "upper"), results, strict=True)
    return _WRITERS[Path(given.units).suffix.lower()](columns)


def described(given: Namespace) -> str:
    """What the summary says of the file."""
    words = f"each unit's estimate and {100 * given.level:.10g}% interval, which holds on average"
    words += " over units, and rests on fitted laws and not on the band"
    if given.by is not None:
        words += "; each group is fitted apart"
    if sources.has_design(given):
        words += "; weights are used, but the rest of the design is not"
    return words


def _populations(units: Batch, groups: Collection[str]) -> Iterator[tuple[Batch, Array]]:
    """The units to fit, and which units the fit is for. Those in no group get the fit to all."""
    rest = np.ones(len(units.values), bool)
    for name in groups:
        members = units.labels["by"] == units.label_names["by"].index(name)
        rest &= ~members
        yield units.only(members), members
    if rest.any():
        yield units, rest

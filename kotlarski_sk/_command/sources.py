"""The units of the user's file or of the demonstration, as the estimators take them."""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Generator
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._command import covariates, terminal
from kotlarski_sk._command.questions import threshold_columns
from kotlarski_sk._command.wording import FileRows
from kotlarski_sk._extras import require
from kotlarski_sk._files import Chunk, ReadOptions, read_chunks
from kotlarski_sk._files.measurements import read_units
from kotlarski_sk._files.selection import Selection, Units
from kotlarski_sk._messages import announce
from kotlarski_sk.datasets import load_blood_pressure, load_diet


class Demo(NamedTuple):
    load: Callable[[], Array]
    source: str
    label: str


DEMOS = {
    "blood-pressure": Demo(
        load_blood_pressure,
        "systolic blood pressure in mmHg, NHANES 2017-2018 (CDC/NCHS)",
        "True systolic blood pressure (mmHg)",
    ),
    "diet": Demo(
        load_diet,
        "protein in grams, in two days' recalls, NHANES 2017-2018 (CDC/NCHS)",
        "Usual intake of protein (g a day)",
    ),
}


class Source(NamedTuple):
    """The range of the measurements, each column's occasion, and the units if they are held."""

    lowest: float
    highest: float
    occasions: tuple[str, ...] | None
    units: Units | None


def has_design(given: Namespace) -> bool:
    return any(each is not None for each in (given.clusters, given.strata, given.replicate_weights))


def read(given: Namespace, rows: FileRows, take: Callable[..., Any] | None = None) -> Source:
    """Read every unit, and give `rows` its row's number.

    Batches go to `take` as they are read, unless a flag needs all the rows at once.
    """
    selection = _selection(given)
    held = given.power == "auto" or given.units is not None or has_design(given)
    held = held or take is None or bool(selection.by or selection.further or given.loadings)
    lowest, highest = np.inf, -np.inf
    # Closing clears the progress bar before an error is printed.
    with contextlib.closing(_batches(given, selection, held)) as batches:
        for batch in batches:
            rows.extend(batch.rows)
            lowest = np.fmin.reduce(batch.values, None, initial=lowest)
            highest = np.fmax.reduce(batch.values, None, initial=highest)
            if take is not None and not held:
                take(**arguments_of_fit(batch, given))
    if not held:
        return Source(lowest, highest, batch.occasions, None)
    announce(covariates.doubts(batch, given))
    return Source(lowest, highest, batch.occasions, covariates.completed(batch, given))


def arguments_of_fit(units: Units, given: Namespace) -> dict[str, Any]:
    Y = units.values
    if units.names:  # the demonstration has none, so that it needs no extra
        Y = require("pyarrow", "cli").table(list(Y.T), names=list(units.names))
    return {
        "Y": Y,
        **sampling(units, given),
        **covariates.of_rows(units, given),
    }


def sampling(units: Units, given: Namespace) -> dict[str, Any]:
    """The arguments of `fit` for the weights and the design."""
    scales = given.replicate_scale
    return {
        "sample_weight": units.weights,
        **{kind: np.where(codes < 0, np.nan, codes) for kind, codes in units.design.items()},
        "replicate_weights": units.replicates,
        "replicate_scale": scales[0] if scales and len(scales) == 1 else scales,
    }


def _selection(given: Namespace) -> Selection:
    flags = {field.name: getattr(given, field.name, None) for field in fields(Selection)}
    noisy = [name for each in given.noisy.values() if each != given.columns for name in each]
    repeated = [*(name for each in given.occasion_covariates.values() for name in each), *noisy]
    of_units = [*threshold_columns(given), *covariates.unit_columns(given)]
    flags |= {
        "of_units": [*of_units, *repeated] if given.columns else of_units,
        "of_measurements": [] if given.columns else repeated,
        "categories": covariates.category_columns(given),
        "quantities": [*threshold_columns(given), *noisy, *filter(None, [given.outcome])],
    }
    return Selection(**{name: value for name, value in flags.items() if value is not None})


def _batches(given: Namespace, selection: Selection, hold: bool) -> Generator[Units, None, None]:
    if given.demo:
        values = DEMOS[given.demo].load()
        if given.log:
            values = np.log(np.where(values > 0, values, np.nan))
        yield Units(values, (), np.arange(1, len(values) + 1))
        return
    with contextlib.closing(_chunks(given, selection)) as chunks:
        yield from read_units(chunks, selection, hold)


def _chunks(given: Namespace, selection: Selection) -> Generator[Chunk, None, None]:
    options = ReadOptions(
        na=tuple(given.na or ()),
        sheet=given.sheet,
        decimal=given.decimal,
        encoding=given.encoding,
        delimiter=given.delimiter,
        header_row=given.header_row,
    )
    columns = selection.numeric, selection.labels
    with terminal.progress("Reading") as show:
        for chunk in read_chunks(
            given.file, *columns, options, groups=selection.groups, either=selection.either
        ):
            yield chunk
            show(chunk.progress)

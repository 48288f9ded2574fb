"""Giving the estimator the user's file, or the demonstration data, batch by batch."""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Generator
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import terminal
from kotlarski_sk._command.wording import FileRows
from kotlarski_sk._extras import require
from kotlarski_sk._files import Chunk, ReadOptions, read_chunks
from kotlarski_sk._files.measurements import Batch, Selection, batches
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
    units: Batch | None


def has_design(given: Namespace) -> bool:
    return any(each is not None for each in (given.clusters, given.strata, given.replicate_weights))


def feed(estimator: KotlarskiBand, given: Namespace, rows: FileRows) -> Source:
    """Give the estimator every unit, and `rows` its row's number.

    Batches go to `partial_fit` as they are read, unless a flag needs all the rows at once.
    """
    held = given.power == "auto" or (given.by, given.units) != (None, None) or has_design(given)
    lowest, highest, kept = np.inf, -np.inf, []
    # Closing clears the progress bar before an error is printed.
    with contextlib.closing(_batches(given)) as read:
        for batch in read:
            rows.extend(batch.rows)
            lowest = np.fmin.reduce(batch.values, None, initial=lowest)
            highest = np.fmax.reduce(batch.values, None, initial=highest)
            if held:
                kept.append(batch)
            else:
                estimator.partial_fit(**arguments_of_fit(batch, given))
    units = Batch.joined(kept) if held else None
    if units is not None:
        estimator.fit(**arguments_of_fit(units, given))
    return Source(lowest, highest, batch.occasions, units)


def arguments_of_fit(batch: Batch, given: Namespace) -> dict[str, Any]:
    Y = batch.values
    if batch.names:  # the demonstration has none, so that it needs no extra
        Y = require("pyarrow", "cli").table(list(Y.T), names=list(batch.names))
    labels = {kind: np.where(codes < 0, np.nan, codes) for kind, codes in batch.labels.items()}
    return {
        "Y": Y,
        "sample_weight": batch.weights,
        "clusters": labels.get("clusters"),
        "strata": labels.get("strata"),
        "replicate_weights": batch.replicates,
        "replicate_scale": given.replicate_scale,
    }


def _batches(given: Namespace) -> Generator[Batch, None, None]:
    if given.demo:
        values = DEMOS[given.demo].load()
        if given.log:
            values = np.log(np.where(values > 0, values, np.nan))
        yield Batch(values, (), None, np.arange(1, len(values) + 1))
        return
    selection = Selection(*(getattr(given, field.name) for field in fields(Selection)))
    with contextlib.closing(_chunks(given, selection)) as chunks:
        yield from batches(chunks, selection)


def _chunks(given: Namespace, selection: Selection) -> Generator[Chunk, None, None]:
    options = ReadOptions(
        na=tuple(given.na or ()),
        sheet=given.sheet,
        decimal=given.decimal,
        encoding=given.encoding,
        delimiter=given.delimiter,
        header_row=given.header_row,
    )
    with terminal.progress() as show:
        for chunk in read_chunks(given.file, selection.numeric, selection.labels, options):
            yield chunk
            show(chunk.progress)

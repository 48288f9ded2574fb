"""Giving the estimator the user's file, or the demonstration data, batch by batch."""

import contextlib
from argparse import Namespace
from collections.abc import Generator
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._command import terminal
from kotlarski_sk._command.wording import FileRows
from kotlarski_sk._extras import require
from kotlarski_sk._files import Chunk, ReadOptions, read_chunks
from kotlarski_sk._files.measurements import Batch, Selection, batches
from kotlarski_sk.datasets import load_blood_pressure

DEMO = "systolic blood pressure in mmHg, NHANES 2017-2018 (CDC/NCHS)"


class Source(NamedTuple):
    """The range of the measurements and, with --occasion, the occasion of each column."""

    lowest: float
    highest: float
    occasions: tuple[str, ...] | None = None


def feed(estimator: KotlarskiBand, given: Namespace, rows: FileRows) -> Source:
    """Pass every unit to `partial_fit`, and its row's number to `rows`."""
    if given.demo:
        values = np.log(load_blood_pressure()) if given.log else load_blood_pressure()
        estimator.partial_fit(values)  # as an array, so that the demonstration needs no extra
        rows.extend(np.arange(1, len(values) + 1))
        return Source(np.nanmin(values), np.nanmax(values))
    selection = Selection(*(getattr(given, field.name) for field in fields(Selection)))
    lowest, highest = np.inf, -np.inf
    # Closing clears the progress bar before an error is printed.
    with contextlib.closing(_chunks(given, selection)) as chunks:
        for batch in batches(chunks, selection):
            estimator.partial_fit(_table(batch), sample_weight=batch.weights)
            rows.extend(batch.rows)
            lowest = np.fmin.reduce(batch.values, None, initial=lowest)
            highest = np.fmax.reduce(batch.values, None, initial=highest)
    return Source(lowest, highest, batch.occasions)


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


def _table(batch: Batch) -> Any:
    return require("pyarrow", "cli").table(list(batch.values.T), names=list(batch.names))

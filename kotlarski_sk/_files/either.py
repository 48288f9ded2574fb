"""Columns that may hold numbers or categories, as covariates do."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from kotlarski_sk._files import notation
from kotlarski_sk._files.conversion import convert
from kotlarski_sk._files.records import Batch, Chunk, Reader, Request
from kotlarski_sk._spelling import code_value

_CELLS_SEEN = 1000


def convert_either(reader: Reader, request: Request) -> Iterator[Chunk]:
    """`convert`, with each of the columns `request.either` read as what its first cells are."""
    numbers = _numeric(reader, request) if request.either else []
    labels = [name for name in request.either if name not in numbers]
    count, n_labels = len(request.numeric), len(request.labels)
    settled = replace(
        request,
        numeric=(*request.numeric, *numbers),
        labels=(*request.labels, *labels),
        groups=(*request.groups, *labels),
    )
    zeros = [at for at, value in notation.numeric_codes(request).items() if value == 0]
    for chunk in convert(reader, settled):
        for at in zeros:  # --na 0 is meant for the measurements, and not for an indicator
            chunk.values[:, count:][chunk.coded[:, count:] == at] = 0
        found = dict(zip(numbers, chunk.values[:, count:].T, strict=True))
        found |= zip(labels, chunk.labels[n_labels:], strict=True)
        yield replace(
            chunk,
            names=chunk.names[:count],
            values=chunk.values[:, :count],
            coded=chunk.coded[:, :count],
            labels=chunk.labels[:n_labels],
            either=tuple(found[name] for name in request.either),
        )


def _numeric(reader: Reader, request: Request) -> list[str]:
    kinds: dict[str, bool | None] = dict.fromkeys(request.either)
    trial = replace(request, labels=(*request.labels, *request.either))
    with contextlib.closing(reader(trial)) as batches:
        for batch in batches:
            for at, name in enumerate(request.either, len(request.labels)):
                if kinds[name] is None:
                    kinds[name] = _holds_numbers(batch, at, trial)
            if None not in kinds.values():
                break
    return [name for name, kind in kinds.items() if kind is not False]


def _holds_numbers(batch: Batch, at: int, request: Request) -> bool | None:
    """Whether most cells are numbers with no value label, or None if all are missing.

    A mistyped number is then refused, and does not turn its column into categories.
    """
    column = batch.labels[at]
    if str(column.type) != "string":
        cells = [cell for cell in column.drop_null()[:_CELLS_SEEN].to_pylist() if cell == cell]
        name = request.labels[at]
        named = batch.value_labels.get(name, {}) if name in request.groups else {}
        return not all(cell in named for cell in cells) if cells else None
    column = notation.without_missing(column, request.options.na, request).drop_null()
    is_number = [code_value(cell, ".") is not None for cell in column[:_CELLS_SEEN].to_pylist()]
    return 2 * sum(is_number) > len(is_number) if is_number else None

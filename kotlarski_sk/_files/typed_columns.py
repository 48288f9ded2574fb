"""The columns of formats that store a type for each: Parquet, Stata, SPSS and SAS."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._extras import require
from kotlarski_sk._files import notation
from kotlarski_sk._files.records import ArrowArray, Batch, Request
from kotlarski_sk._messages import quoted

BATCH_ROWS = 1 << 17


def typed_batch(
    columns: Sequence[ArrowArray], names: Sequence[str], n_before: int, n_all: int, request: Request
) -> Batch:
    """Make a batch of the wanted `columns`, which come after `n_before` of `n_all` rows."""
    arrow = require("pyarrow", "cli")
    columns = [_plain(column) for column in columns]
    n_rows, n_numeric = len(columns[0]), len(request.numeric)
    rows = np.arange(n_before + 1, n_before + n_rows + 1, dtype=np.int64)
    numbers = np.full((n_rows, n_numeric), np.nan)
    texts = {}
    for position, column in enumerate(columns[:n_numeric]):
        if arrow.types.is_string(column.type):
            texts[position] = column
        elif _holds_numbers(column):
            numbers[:, position] = _floats(column, request)
        elif column.null_count < n_rows:
            index = int(np.argmax(column.is_valid().to_numpy(zero_copy_only=False)))
            kind = "a date or time" if arrow.types.is_temporal(column.type) else column.type
            raise request.cell_error(
                int(rows[index]),
                names[position],
                f"{quoted(column[index])} is not a number: the column's type is {quoted(kind)}. "
                "Choose another column, or store this one as numbers.",
            )
    return Batch(
        names=tuple(name.strip() for name in names[:n_numeric]),
        numbers=numbers,
        labels=[
            _label_cells(columns[at], names[at], request) for at in range(n_numeric, len(names))
        ],
        rows=rows,
        progress=min((n_before + n_rows) / max(n_all, 1), 1.0),
        texts=texts,
    )


def _plain(column: ArrowArray) -> ArrowArray:
    """Undo the encodings that save space, and reduce the types of text to one."""
    arrow = require("pyarrow", "cli")
    if isinstance(column, arrow.ChunkedArray):
        column = column.combine_chunks()
    if arrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if str(column.type) in ("large_string", "string_view"):
        return column.cast(arrow.string())
    if arrow.types.is_float16(column.type):
        return arrow.array(column.to_numpy(zero_copy_only=False).astype(np.float32))
    return column


def _holds_numbers(column: ArrowArray) -> bool:
    types = require("pyarrow", "cli").types
    return any(
        test(column.type) for test in (types.is_integer, types.is_floating, types.is_decimal)
    )


def _floats(column: ArrowArray, request: Request) -> NDArray[np.float64]:
    arrow = require("pyarrow", "cli")
    if arrow.types.is_decimal(column.type):
        column = column.cast(arrow.string())  # The direct cast does not round correctly.
    numbers = column.cast(arrow.float64(), safe=False).to_numpy(zero_copy_only=False)
    if arrow.types.is_float32(column.type):
        # In single precision, Stata's default, a code such as -99.9 is stored rounded.
        numbers = numbers.copy()
        with np.errstate(over="ignore"):
            for code in notation.numeric_codes(request).values():
                numbers[numbers == np.float32(code)] = code
    return numbers


def _label_cells(column: ArrowArray, name: str, request: Request) -> ArrowArray:
    arrow = require("pyarrow", "cli")
    if arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type):
        return column
    if arrow.types.is_nested(column.type):
        raise request.error(
            f"the column {quoted(name)} has the type {quoted(column.type)}, which cannot name "
            "a unit or an occasion. Choose a column of text or numbers."
        )
    try:
        return column.cast(arrow.string())
    except (arrow.ArrowInvalid, arrow.ArrowNotImplementedError):  # Binary ids, such as UUIDs.
        ids = [None if cell is None else str(cell) for cell in column.to_pylist()]
        return arrow.array(ids, arrow.string())

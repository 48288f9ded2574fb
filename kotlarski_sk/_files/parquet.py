"""Reading Parquet, a batch of rows at a time."""

from collections.abc import Generator

from kotlarski_sk._extras import require
from kotlarski_sk._files import typed_columns
from kotlarski_sk._files.headers import find_columns
from kotlarski_sk._files.records import Batch, Request

_BUFFER_BYTES = 1 << 20


def read_parquet(request: Request) -> Generator[Batch, None, None]:
    parquet = require("pyarrow.parquet", "cli")
    with request.path.open("rb") as source:
        # Without these settings, Arrow holds whole row groups in memory.
        file = parquet.ParquetFile(source, buffer_size=_BUFFER_BYTES, pre_buffer=False)
        header = file.schema_arrow.names
        names = [header[position] for position in find_columns(header, request)]
        n_before = 0
        for rows in file.iter_batches(typed_columns.BATCH_ROWS, columns=names, use_threads=False):
            columns = [rows.column(name) for name in names]
            yield typed_columns.typed_batch(
                columns, names, n_before, file.metadata.num_rows, request
            )
            n_before += rows.num_rows

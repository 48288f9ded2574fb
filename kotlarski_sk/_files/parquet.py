"""Reading a Parquet file, or a folder of its parts, a batch of rows at a time."""

import re
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from kotlarski_sk._extras import require
from kotlarski_sk._files import typed_columns
from kotlarski_sk._files.headers import find_columns
from kotlarski_sk._files.records import Batch, Request
from kotlarski_sk._messages import quoted

SIGNATURE, SUFFIXES = rb"PAR1[\x15-\x1f]", (".parquet", ".pq")

_BUFFER_BYTES = 1 << 20
_NO_KEY = "__HIVE_DEFAULT_PARTITION__"
# Delta Lake, Hudi and Iceberg keep the parts of earlier versions beside the current ones.
_VERSION_LOGS = ("_delta_log", ".hoodie", "metadata/*.metadata.json")


def read_parquet(request: Request) -> Generator[Batch, None, None]:
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    parts = _parts(request) if request.path.is_dir() else [request]
    n_all, n_before = sum(parquet.read_metadata(part.path).num_rows for part in parts), 0
    text_labels: dict[int, bool] = {}
    for part in parts:
        # A folder named like visit=2 stands for a column that its parts leave out.
        folders = part.path.relative_to(request.path).parts[:-1]
        pairs = (name.replace(_NO_KEY, "").split("=", 1) for name in folders if "=" in name)
        keys = {unquote(key): unquote(text) for key, text in pairs}
        with part.open() as source:
            # Without these settings, Arrow holds whole row groups in memory.
            file = parquet.ParquetFile(source, buffer_size=_BUFFER_BYTES, pre_buffer=False)
            stored = file.schema_arrow.names
            header = [*stored, *(key for key in keys if key not in stored)]
            names = [header[position] for position in find_columns(header, part)]
            used = [name for name in stored if name in names]
            for rows in file.iter_batches(typed_columns.BATCH_ROWS, None, used, False):
                columns = [
                    rows[n] if n in used else arrow.repeat(keys[n], len(rows)) for n in names
                ]
                batch = typed_columns.typed_batch(columns, names, n_before, n_all, request)
                for at, cells in enumerate(batch.labels):
                    is_text, filled = cells.type == arrow.string(), cells.null_count < len(cells)
                    if filled and text_labels.setdefault(at, is_text) != is_text:
                        raise part.error(
                            f"{request.labels[at]!r} is text in some parts and numbers in others. "
                            "Store it as one type."
                        )
                yield batch
                n_before += len(rows)


def _parts(request: Request) -> list[Request]:
    """List the Parquet files in and under a folder, with part 2 before part 10."""
    if any(any(request.path.glob(log)) for log in _VERSION_LOGS):
        raise request.error("it holds a table's earlier versions too. Export it as plain Parquet.")
    parts = []
    for path in _files_under(request):
        part = replace(
            request, name=str(Path(request.name, path.relative_to(request.path))), path=path
        )
        if path.suffix.lower() in SUFFIXES or re.match(SIGNATURE, part.start()):
            parts.append(part)
    if not parts:
        raise request.error("it is a folder with no Parquet files. Name a file in it.")
    return sorted(parts, key=lambda part: re.sub("[0-9]+", lambda n: n[0].zfill(20), part.name))


def _files_under(request: Request) -> Iterator[Path]:
    """Follow symbolic links last, so that one like `latest` does not repeat what it leads to."""
    waiting, seen = deque([request.path]), set[Path]()
    while waiting:
        path = waiting.popleft()
        if not path.exists():
            raise request.error(f"the link {quoted(path, 300)} leads nowhere. Mend or delete it.")
        if (target := path.resolve()) in seen:
            continue
        seen.add(target)
        if path.is_file():
            yield path
        for entry in sorted(path.iterdir()) if path.is_dir() else ():
            if not re.match("[._][^=]*$", entry.name):
                (waiting.append if entry.is_symlink() else waiting.appendleft)(entry)

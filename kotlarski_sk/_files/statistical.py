"""Reading the files of Stata, SPSS and SAS."""

import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any

from kotlarski_sk._extras import require
from kotlarski_sk._files import typed_columns
from kotlarski_sk._files.headers import find_columns
from kotlarski_sk._files.records import Batch, Request

_XPORT_RECORD_BYTES = 80
# pandas holds every column of the rows that it reads, and survey files have thousands.
_STATA_CELLS_PER_READ = 1 << 22


def read_stata(request: Request) -> Generator[Batch, None, None]:
    """Read with pandas, which knows the oldest formats and keeps single precision apart."""
    pandas = require("pandas", "cli")
    parts = []
    with (
        request.path.open("rb") as source,
        pandas.read_stata(source, iterator=True, convert_categoricals=False) as reader,
        warnings.catch_warnings(),
    ):
        # pandas falls back to Latin-1 for text that is not UTF-8, which keeps ids distinct.
        warnings.simplefilter("ignore", UnicodeWarning)
        header = list(reader.variable_labels())
        names = [header[position] for position in find_columns(header, request)]
        n_rows = max(_STATA_CELLS_PER_READ // len(header), 1)
        while True:
            try:
                part = reader.read(n_rows, columns=names)
            except StopIteration:
                break
            if part.empty:
                break
            parts.append(part)
    if parts:
        yield from _batches(pandas.concat(parts), names, request)


def read_spss(request: Request) -> Generator[Batch, None, None]:
    yield from _read_with(require("pyreadstat", "cli").read_sav, request)


def read_xport(request: Request) -> Generator[Batch, None, None]:
    """Read with pyreadstat, because pandas turns a SAS zero into 5.4e-79."""
    # The format stores no count of rows, so only the size shows that a download broke off.
    if request.path.stat().st_size % _XPORT_RECORD_BYTES:
        raise request.error("this SAS transport file is cut short. Download or export it again.")
    yield from _read_with(require("pyreadstat", "cli").read_xport, request)


def _read_with(read: Callable[..., Any], request: Request) -> Iterator[Batch]:
    pyreadstat = require("pyreadstat", "cli")

    def wanted_columns(encoding: str | None) -> tuple[Any, list[str]]:
        _, metadata = read(str(request.path), metadataonly=True, encoding=encoding)
        header = metadata.column_names
        names = [header[position] for position in find_columns(header, request)]
        return read(str(request.path), usecols=names, encoding=encoding)[0], names

    try:
        frame, names = wanted_columns(request.options.encoding)
    except (UnicodeError, pyreadstat.ReadstatError):
        if request.options.encoding is not None:
            raise
        # Files that declare no encoding, as SAS transport files never do, mostly come from Windows.
        frame, names = wanted_columns("WINDOWS-1252")
    yield from _batches(frame, names, request)


def _batches(frame: Any, names: list[str], request: Request) -> Iterator[Batch]:
    arrow = require("pyarrow", "cli")
    for start in range(0, len(frame), typed_columns.BATCH_ROWS):
        rows = frame.iloc[start : start + typed_columns.BATCH_ROWS]
        columns = [arrow.array(rows[name], from_pandas=True) for name in names]
        yield typed_columns.typed_batch(columns, names, start, len(frame), request)

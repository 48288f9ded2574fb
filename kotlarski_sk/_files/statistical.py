"""Reading the files of Stata, SPSS and SAS."""

import contextlib
import mmap
import re
import warnings
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kotlarski_sk._extras import require
from kotlarski_sk._files import notation, typed_columns
from kotlarski_sk._files.headers import find_columns
from kotlarski_sk._files.records import Batch, Request
from kotlarski_sk._messages import quoted

_XPORT_RECORD_BYTES = 80
# pandas holds every column of the rows that it reads, and survey files have thousands.
_STATA_CELLS_PER_READ = 1 << 22
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8) +HEADER RECORD")
_XPORT_COLUMNS = re.compile(rb"HEADER RECORD\*{7}NAM(?:ESTR|STV8) +HEADER RECORD!{7}0{4}(\d{6})")
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:V8)? +HEADER RECORD")
_CUT_SHORT = "this SAS transport file is cut short. Download or export it again."
_NO_ANSWER = re.compile(
    r"(?i)refus|declin|know|missing|applic|answer|respon|ascertain|skip|\b(dk|n/?a|niu)\b"
)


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
                part = reader.read(n_rows, columns=list(dict.fromkeys(names)))
            except StopIteration:
                break
            if part.empty:
                break
            parts.append(part)
    # pandas does not say which value labels are a column's. pyreadstat lacks the oldest formats.
    pyreadstat, labels = require("pyreadstat", "cli"), {}
    for encoding in (None, "WINDOWS-1252"):
        with contextlib.suppress(Exception):  # pandas has read the values already
            _, about = pyreadstat.read_dta(str(request.path), metadataonly=True, encoding=encoding)
            labels = about.variable_value_labels
            break
    if parts:
        yield from _batches(pandas.concat(parts), names, labels, request)


def read_spss(request: Request) -> Generator[Batch, None, None]:
    yield from _read_with(require("pyreadstat", "cli").read_sav, request)


def read_sas(request: Request) -> Generator[Batch, None, None]:
    yield from _read_with(require("pyreadstat", "cli").read_sas7bdat, request)


def read_xport(request: Request) -> Generator[Batch, None, None]:
    """Read with pyreadstat, because pandas turns a SAS zero into 5.4e-79."""
    # The format stores no count of rows, so only the size shows that a download broke off.
    if request.size % _XPORT_RECORD_BYTES:
        raise request.error(_CUT_SHORT)
    with request.open() as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        count = len(_XPORT_MEMBER.findall(content))
        if count > 1:  # pyreadstat would read the second one's header as rows of the first
            raise request.error(
                f"it holds {count} data sets. Export the one that you need by itself."
            )
        if _ends_inside_a_row(content):
            raise request.error(_CUT_SHORT)
    yield from _read_with(require("pyreadstat", "cli").read_xport, request)


def _ends_inside_a_row(content: mmap.mmap) -> bool:
    """After its last row a file has only the spaces that fill a record (SAS note TS-140)."""
    member, columns, rows = (
        pattern.search(content) for pattern in (_XPORT_MEMBER, _XPORT_COLUMNS, _XPORT_ROWS)
    )
    if not (member and columns and rows):
        return True
    step = int(content[member.start() + 74 : member.start() + 78])  # bytes that describe a column
    first = columns.start() + _XPORT_RECORD_BYTES
    places = range(first + 4, first + step * int(columns[1]), step)
    width = sum(int.from_bytes(content[at : at + 2], "big") for at in places)
    spare = (len(content) - rows.start() - _XPORT_RECORD_BYTES) % width
    return spare >= _XPORT_RECORD_BYTES or bool(content[len(content) - spare :].strip(b" \0"))


def _read_with(read: Callable[..., Any], request: Request) -> Iterator[Batch]:
    pyreadstat = require("pyreadstat", "cli")

    def wanted_columns(encoding: str | None) -> tuple[Any, list[str], Any]:
        _, metadata = read(str(request.path), metadataonly=True, encoding=encoding)
        header = metadata.column_names
        names = [header[position] for position in find_columns(header, request)]
        frame, metadata = read(str(request.path), usecols=list(set(names)), encoding=encoding)
        return frame, names, metadata.variable_value_labels

    try:
        frame, names, labels = wanted_columns(request.options.encoding)
    except (UnicodeError, pyreadstat.ReadstatError):
        if request.options.encoding is not None:
            raise
        # Files that declare no encoding, as SAS transport files never do, mostly come from Windows.
        frame, names, labels = wanted_columns("WINDOWS-1252")
    yield from _batches(frame, names, labels, request)


def _batches(frame: Any, names: list[str], labels: Any, request: Request) -> Iterator[Batch]:
    arrow = require("pyarrow", "cli")
    for name in names[: len(request.numeric)]:
        if labels.get(name) and frame[name].dtype.kind in "iuf":
            _doubt_labelled(frame[name], labels[name], request)
    of_labels = zip(request.labels, names[len(request.numeric) :], strict=True)
    value_labels = {asked: labels[name] for asked, name in of_labels if labels.get(name)}
    for start in range(0, len(frame), typed_columns.BATCH_ROWS):
        rows = frame.iloc[start : start + typed_columns.BATCH_ROWS]
        columns = [arrow.array(rows[name], from_pandas=True) for name in names]
        batch = typed_columns.typed_batch(columns, names, start, len(frame), request)
        yield replace(batch, value_labels=value_labels)


def _doubt_labelled(column: Any, labels: dict[Any, str], request: Request) -> None:
    """Warn of values with a label, such as -9 for Refused, unless they are points of a scale."""
    values = column.to_numpy(float, copy=True)
    values[np.isin(values, list(notation.numeric_codes(request).values()))] = np.nan
    seen = np.unique(values[~np.isnan(values)])
    labelled = [value for value in labels if not isinstance(value, str)]
    scale = np.union1d(seen, labelled)
    if seen.size and (seen == np.round(seen)).all():
        # A scale is the run of whole numbers with the most rows. Only a symmetric one is negative.
        runs = np.split(scale, np.flatnonzero(np.diff(scale) > 1) + 1)
        counts = np.diff(np.searchsorted(np.sort(values), [*(run[0] for run in runs), np.inf]))
        scale = np.array([v for v in runs[counts.argmax()] if v >= 0 or -v in labelled])
    else:
        scale = scale[:0]
    codes = [
        v for v in seen[np.isin(seen, labelled)] if v not in scale or _NO_ANSWER.search(labels[v])
    ]
    if codes:
        found = ", ".join(f"{code:.15g} ({quoted(labels[code])})" for code in codes)
        request.warn(
            f"In {np.isin(values, codes).sum():,} row(s) of column {quoted(column.name)}, the file "
            f"gives the value a label: {found}. Those were read as numbers. If they mark missing "
            f"values, pass --na {' '.join(f'{code:.15g}' for code in codes)}."
        )

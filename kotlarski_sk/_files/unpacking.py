"""Getting at a table that is compressed, or that comes through a pipe."""

import contextlib
import importlib
import re
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

from kotlarski_sk._files.records import Request
from kotlarski_sk._messages import listed

# A file may unpack to the larger of these. Tables of numbers shrink about 3 to 20 times.
MAX_UNPACKED_BYTES, MAX_RATIO = 500_000_000, 100
MAX_PIPED_BYTES = 10_000_000_000

_BLOCK_BYTES = 1 << 20
_MODULES = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_WORKBOOK_PART = re.compile(r"(.*/)?workbook\.(xml|bin)|content\.xml")
_NO_TABLE = re.compile(
    r"(?i)(^|/)(\.(?!\.?/)|__MACOSX/|thumbs\.db$|desktop\.ini$)|(/|\.(pdf|md|rtf|docx?|html?))$"
)
# README.csv and LICENSE-MIT.txt, but not licensed.txt or license_plates.csv.
_NOTE = re.compile(r"(?i)(^|/)(read_?me|licen[cs]es?)(\.\w+|([-_ .][^/]*\.txt)|[-_ ][^/.]*)?(/|$)")


def unpacked(request: Request) -> Request:
    """Give a request whose `open` reads the table itself, and whose `size` is the table's."""
    if request.name == "-" or request.path.is_fifo():
        request = _saved_from_pipe(request)
    if not request.path.is_file():
        request.path.stat()  # raises if there is nothing of that name
        raise request.error("it is a device. Save the data to a file first.")
    start = request.start()
    request = replace(request, size=request.path.stat().st_size)
    limit = max(MAX_UNPACKED_BYTES, MAX_RATIO * request.size)
    too_large = f"it unpacks to over {limit / 1e6:,.0f} MB, the limit for its size. Unpack it."
    if module := next((name for sign, name in _MODULES.items() if re.match(sign, start)), None):
        unpack = partial(importlib.import_module(module).open, request.path)
        request = replace(request, unpack=unpack, suffix=Path(request.path.stem).suffix)
    elif start.startswith(b"PK\x03\x04") and (table := _only_table(request)):
        if table.file_size > limit:
            raise request.error(too_large)
        unpack = partial(_open_part, request.path, table)
        request = replace(request, unpack=unpack, suffix=Path(table.filename).suffix)
    else:
        return request
    # Only zip states a size, and a checksum comes last, so one pass precedes any work.
    with request.open() as source:
        return replace(request, size=sum(map(len, _blocks(source, limit, too_large, request))))


def on_disk(request: Request) -> Request:
    """Unpack into a temporary file, for the formats that are not read from start to end."""
    if request.unpack is None:
        return request
    with request.open() as source:
        return _saved(iter(partial(source.read, _BLOCK_BYTES), b""), request)


def parts_of(archive: zipfile.ZipFile, request: Request) -> list[zipfile.ZipInfo]:
    """List an archive. `zipfile` bounds its memory only with the two usual methods."""
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(part.flag_bits & 1 or part.compress_type not in usual for part in archive.infolist()):
        raise request.error("it has a password, or an unusual kind of compression. Unpack it.")
    return archive.infolist()


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(map(_WORKBOOK_PART.fullmatch, archive.namelist()))


def _only_table(request: Request) -> zipfile.ZipInfo | None:
    """Give the table in a zip archive, or None if the archive is a workbook."""
    with zipfile.ZipFile(request.path) as archive:
        if is_workbook(archive):
            return None
        parts = parts_of(archive, request)
    tables = [part for part in parts if not _NO_TABLE.search(part.filename)]
    tables = [part for part in tables if not _NOTE.search(part.filename)] or tables
    if len(tables) != 1:
        names = listed([part.filename for part in parts])
        raise request.error(f"it holds {names}, and not one table. Unpack it, and name the table.")
    return tables[0]


def _open_part(path: Path, part: zipfile.ZipInfo) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(part)  # which keeps the file open until it is itself closed


def _saved_from_pipe(request: Request) -> Request:
    """A pipe can be read only once, and detection takes several passes."""
    if request.name == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise request.error("nothing is piped in. Name a file, or pipe one in with < or |.")
    too_large = f"over {MAX_PIPED_BYTES / 1e6:,.0f} MB were piped in. Save the data to a file."
    piped = contextlib.nullcontext(sys.stdin.buffer) if request.name == "-" else request.open()
    with piped as source:
        return _saved(_blocks(source, MAX_PIPED_BYTES, too_large, request), request)


def _blocks(source: IO[bytes], limit: int, too_large: str, request: Request) -> Iterator[bytes]:
    while block := source.read(_BLOCK_BYTES):
        limit -= len(block)
        if limit < 0:
            raise request.error(too_large)
        yield block


def _saved(blocks: Iterator[bytes], request: Request) -> Request:
    path = request.scratch_file()
    with path.open("wb") as file:
        file.writelines(blocks)
    return replace(request, path=path, unpack=None)

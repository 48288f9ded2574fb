"""Choosing the reader for a file, and reporting whatever stops it as a `FileError`."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from kotlarski_sk._extras import require
from kotlarski_sk._files.conversion import Reader, convert
from kotlarski_sk._files.delimited import read_delimited
from kotlarski_sk._files.parquet import read_parquet
from kotlarski_sk._files.records import Chunk, ReadOptions, Request
from kotlarski_sk._files.statistical import read_spss, read_stata, read_xport
from kotlarski_sk._files.text_layout import delimiter_character
from kotlarski_sk._files.workbook import read_workbook
from kotlarski_sk._messages import printable, quoted
from kotlarski_sk.exceptions import FileError, KotlarskiError


@dataclass(frozen=True)
class _Format:
    name: str
    reader: Reader
    signature: bytes = b""
    suffixes: tuple[str, ...] = ()
    # The fields of ReadOptions that only some formats have a use for.
    options: tuple[str, ...] = ()


_TEXT = _Format("text", read_delimited, options=("encoding", "delimiter", "header_row"))
_BINARY_FORMATS = (
    _Format("xlsx", read_workbook, rb"PK\x03\x04", (".xlsx", ".xlsm"), ("sheet", "header_row")),
    _Format("Parquet", read_parquet, rb"PAR1[\x15-\x1f]", (".parquet", ".pq")),
    # Old Stata files begin with their version (102 to 115), byte order and file type.
    _Format("Stata", read_stata, rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", (".dta",)),
    _Format("SPSS", read_spss, rb"\$FL[23]", (".sav", ".zsav"), ("encoding",)),
    _Format("SAS transport", read_xport, rb"HEADER RECORD\*{7}LIB", (".xpt",), ("encoding",)),
)

_SAVE_AS = "Save it as CSV, xlsx, Stata .dta, SPSS .sav, SAS .xpt or Parquet."
_UNSUPPORTED_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": (
        "it is an old Excel workbook (.xls), or one with a password. Save it as xlsx without a "
        "password, or as CSV."
    ),
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "it is compressed. Unpack it.",
    rb"%PDF-": f"it is a PDF document. {_SAVE_AS}",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": f"it is HTML or XML. {_SAVE_AS}",
}
_UNSUPPORTED_SUFFIXES = (".sas7bdat", ".por", ".rds", ".rda", ".rdata", ".json", ".feather", ".mat")


def read_chunks(
    path: str | os.PathLike[str],
    numeric: Sequence[str],
    labels: Sequence[str] = (),
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
) -> Iterator[Chunk]:
    """Read some columns of a file, a chunk of rows at a time.

    Parameters
    ----------
    path : path
        Delimited text, or an xlsx, Stata, SPSS, SAS transport or Parquet file.
    numeric : sequence of str
        The columns to read as numbers. Letter case and spacing need not match.
    labels : sequence of str
        The columns to read as names, such as each row's unit and occasion.
    options : ReadOptions
        What the user says about the file.

    Yields
    ------
    Chunk
        At least one, none of them empty. The last has a `progress` of 1.

    Raises
    ------
    FileError
        During iteration, if the file cannot be read or can be read in more than one way.
    """
    request = Request(Path(path), tuple(numeric), tuple(labels), options)
    _check_request(request)
    require("pyarrow", "cli")
    kind = _TEXT
    try:
        kind = _detect_format(request)
        _refuse_unused_options(kind, request)
        # Each chunk waits for the next, which is how the last one is known.
        waiting = None
        for chunk in convert(kind.reader, request):
            if waiting is not None:
                yield waiting
            waiting = chunk
    except (KotlarskiError, Warning):
        raise
    except Exception as error:  # The libraries raise nearly any type on a damaged file.
        raise _explain(error, kind, request) from error
    if waiting is None:
        raise request.error("it has column names but no rows of data. Check that it is complete.")
    yield replace(waiting, progress=1.0)


def _check_request(request: Request) -> None:
    options = request.options
    if not request.numeric or not all(name.strip() for name in request.wanted):
        raise request.error("a column's name is missing or blank. Name the columns to read.")
    if options.decimal not in (None, ".", ","):
        raise FileError(f"--decimal must be '.' or ',', not {quoted(options.decimal)}.")
    if options.header_row is not None and not 1 <= options.header_row < 2**31:
        raise FileError(f"--header-row is a row's number, from 1 on, not {options.header_row}.")
    if options.delimiter is not None:
        character = delimiter_character(options.delimiter)
        if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
            raise FileError(
                "--delimiter must be one ASCII character other than a quotation mark, or 'tab' "
                f"or 'space', not {quoted(options.delimiter)}."
            )
    if options.encoding is not None:
        try:
            "0".encode(options.encoding)
        except (LookupError, ValueError) as error:
            raise FileError(
                f"--encoding {quoted(options.encoding)} is not known. Usual ones are utf-8, "
                "utf-16, cp1252 and cp1251."
            ) from error


def _detect_format(request: Request) -> _Format:
    """Go by the first bytes, since exports often carry the wrong extension."""
    mode = request.path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise request.error("it is a folder. Name a file in it.")
    if not stat.S_ISREG(mode):
        raise request.error("it is a pipe or a device. Save the data to a file first.")
    with request.path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise request.error("it is empty. Save or export it again.")
    for kind in _BINARY_FORMATS:
        if re.match(kind.signature, start):
            return kind
    for signature, problem in _UNSUPPORTED_SIGNATURES.items():
        if re.match(signature, start):
            raise request.error(problem)
    suffix = request.path.suffix.lower()
    if suffix in _UNSUPPORTED_SUFFIXES:
        raise request.error(f"{suffix} files are not supported. {_SAVE_AS}")
    for kind in _BINARY_FORMATS:
        if suffix in kind.suffixes:
            raise request.error(
                f"it is damaged, or not the {kind.name} file that its name says. Export it "
                "again or, if it is text, rename it to end in .csv."
            )
    return _TEXT


def _refuse_unused_options(kind: _Format, request: Request) -> None:
    for option in ("sheet", "encoding", "delimiter", "header_row"):
        if getattr(request.options, option) is not None and option not in kind.options:
            flag = "--" + option.replace("_", "-")
            raise request.error(f"{flag} does not apply to {kind.name} files. Leave it out.")


def _explain(error: Exception, kind: _Format, request: Request) -> FileError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return request.error("there is no such file. Check the name and the folder.")
    if isinstance(error, PermissionError):
        return request.error(
            "permission is denied. Check its permissions, and close it in other programs."
        )
    remedy = ", or give its --encoding" if "encoding" in kind.options else ""
    return request.error(
        f"it is damaged, or cannot be read as {kind.name} "
        f"({printable(str(error) or type(error).__name__)}). Export it again{remedy}."
    )

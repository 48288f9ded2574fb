"""Choosing the reader for a file, and reporting whatever stops it as a `FileError`."""

import errno
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from kotlarski_sk._extras import require
from kotlarski_sk._files import parquet, unpacking
from kotlarski_sk._files.delimited import read_delimited
from kotlarski_sk._files.either import convert_either
from kotlarski_sk._files.records import Chunk, Reader, ReadOptions, Request
from kotlarski_sk._files.statistical import read_sas, read_spss, read_stata, read_xport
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
_PARQUET = _Format("Parquet", parquet.read_parquet, parquet.SIGNATURE, parquet.SUFFIXES)
# Not .xls, which is a common name for exports that are text.
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".ods")
_BINARY_FORMATS = (
    _PARQUET,
    _Format(
        "workbook",
        read_workbook,
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        _WORKBOOKS,
        ("sheet", "header_row"),
    ),
    _Format("SAS", read_sas, rb"\x00{12}\xc2\xea\x81\x60", (".sas7bdat",), ("encoding",)),
    # Old Stata files begin with their version (102 to 115), byte order and file type.
    _Format("Stata", read_stata, rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", (".dta",)),
    _Format("SPSS", read_spss, rb"\$FL[23]", (".sav", ".zsav"), ("encoding",)),
    _Format("SAS transport", read_xport, rb"HEADER RECORD\*{7}LIB", (".xpt",), ("encoding",)),
)

_SAVE_AS = "Save it as CSV, xlsx, Stata .dta, SPSS .sav, SAS .xpt or Parquet."
_UNSUPPORTED_SIGNATURES = {
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[ \0]": (
        "it is compressed twice, or by a method other than gzip, bzip2, xz and zip. Unpack it."
    ),
    rb"%PDF-": f"it is a PDF document. {_SAVE_AS}",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": f"it is HTML or XML. {_SAVE_AS}",
}
_UNSUPPORTED_SUFFIXES = (".por", ".rds", ".rda", ".rdata", ".json", ".feather", ".mat")


def read_chunks(
    path: str | os.PathLike[str],
    numeric: Sequence[str],
    labels: Sequence[str] = (),
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    *,
    groups: Sequence[str] = (),
    either: Sequence[str] = (),
) -> Iterator[Chunk]:
    """Read some columns of a file, a chunk of rows at a time.

    Parameters
    ----------
    path : path
        Delimited text, a workbook, or a Stata, SPSS, SAS or Parquet file, perhaps compressed;
        a folder of Parquet parts; or ``-`` for standard input.
    numeric : sequence of str
        The columns to read as numbers. Letter case and spacing need not match.
    labels : sequence of str
        The columns to read as names, such as each row's unit and occasion. They may repeat
        each other, or one of `numeric`.
    options : ReadOptions
        What the user says about the file.
    groups : sequence of str
        The columns that may name groups. There a numeric code of `options.na`, other than zero,
        is missing, and numbers that all have value labels are not among the numbers of `either`.
    either : sequence of str
        The columns to read as numbers if they hold numbers, and otherwise as labels.

    Yields
    ------
    Chunk
        At least one, none of them empty. The last has a `progress` of 1.

    Raises
    ------
    FileError
        During iteration, if the file cannot be read or can be read in more than one way.
    """
    name, file, resources = os.fspath(path), Path(path), ExitStack()
    columns = tuple(numeric), tuple(labels)
    request = Request(name, file, file.suffix, *columns, options, set(options.na), resources)
    request = replace(request, groups=tuple(groups), either=tuple(either))
    _check_request(request)
    require("pyarrow", "cli")
    kind, waiting = None, None
    try:
        with resources:
            if name != "-" and file.is_dir():
                kind = _PARQUET
            else:
                request = unpacking.unpacked(request)
                kind = _detect_format(request)
            _refuse_unused_options(kind, request)
            # Each chunk waits for the next, which is how the last one is known.
            for chunk in convert_either(
                kind.reader, request if kind is _TEXT else unpacking.on_disk(request)
            ):
                if waiting is not None:
                    yield waiting
                waiting = chunk
    except (KotlarskiError, Warning, MemoryError):
        raise
    except BaseException as error:
        # The libraries raise nearly any type on a damaged file, and Rust's is no `Exception`.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise _explain(error, kind, request) from error
        raise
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
    start = request.start()
    if not start:
        raise request.error("it is empty. Save or export it again.")
    for kind in _BINARY_FORMATS:
        if re.match(kind.signature, start):
            return kind
    for signature, problem in _UNSUPPORTED_SIGNATURES.items():
        if re.match(signature, start):
            raise request.error(problem)
    suffix = request.suffix.lower()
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


def _explain(error: BaseException, kind: _Format | None, request: Request) -> FileError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return request.error("there is no such file. Check the name and the folder.")
    if isinstance(error, PermissionError):
        return request.error(
            "permission is denied. Check its permissions, and close it in other programs."
        )
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        return request.error("the folder for temporary files is full. Set TMPDIR to another.")
    remedies = {"encoding": ", or give its --encoding", "sheet": ", without a password"}
    remedy = "".join(remedies.get(option, "") for option in (kind.options if kind else ()))
    return request.error(
        f"it is damaged, or is no {kind.name if kind else 'complete'} file "
        f"({printable(str(error) or type(error).__name__)}). Export it again{remedy}."
    )

"""What goes into the readers, and what comes out."""

import tempfile
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import FileError, KotlarskiWarning

# pyarrow is optional and imported late, so its types cannot be named.
ArrowArray = Any

ValueLabels = Mapping[str, Mapping[Any, str]]
"""By a column's name as it was asked for, the text that Stata or SPSS gives its numbers."""


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file, one field a flag. None means "detect it"."""

    na: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows of a file.

    Attributes
    ----------
    names : tuple of str
        The numeric columns as the file spells them, in the order asked for.
    values : ndarray of shape (n_rows, n_columns)
        Finite numbers, and NaN where one is missing.
    labels : tuple of object ndarrays of shape (n_rows,)
        The label columns asked for: trimmed text or numbers, and None where one is missing.
    rows : ndarray of shape (n_rows,)
        The line of a text file, the row of a sheet, or else the observation, counted from 1.
    progress : float
        The share of the file that has been read.
    coded : ndarray of shape (n_rows, n_columns)
        Which of the codes of `ReadOptions.na` made a value missing, or -1.
    either : tuple of ndarrays of shape (n_rows,)
        The columns whose kind was left open: floats like `values`, or objects like `labels`.
    value_labels : ValueLabels
    """

    names: tuple[str, ...]
    values: NDArray[np.float64]
    labels: tuple[NDArray[np.object_], ...]
    rows: NDArray[np.int64]
    progress: float
    coded: NDArray[np.intp]
    either: tuple[NDArray[Any], ...] = ()
    value_labels: ValueLabels = field(default_factory=dict)


@dataclass(frozen=True)
class Request:
    """One call of `read_chunks`. `name` is the user's, and `path` may be a temporary copy."""

    name: str
    path: Path
    suffix: str
    numeric: tuple[str, ...]
    labels: tuple[str, ...]
    options: ReadOptions
    unmatched: set[str]  # the codes of --na that no cell has had so far
    resources: ExitStack  # closed when the call ends
    unpack: Callable[[], IO[bytes]] | None = None
    size: int = 0
    groups: tuple[str, ...] = ()  # the labels to which numeric codes of --na apply
    either: tuple[str, ...] = ()

    @property
    def wanted(self) -> tuple[str, ...]:
        """Every column asked for, with the labels last."""
        return (*self.numeric, *self.labels)

    def open(self) -> IO[bytes]:
        return self.unpack() if self.unpack else self.path.open("rb")

    def start(self, size: int = 512) -> bytes:
        with self.open() as file:
            return file.read(size)

    def scratch_file(self) -> Path:
        folder = self.resources.enter_context(tempfile.TemporaryDirectory(prefix="kotlarski-"))
        return Path(folder, "copy")

    def warn(self, message: str) -> None:
        warnings.warn(message, KotlarskiWarning, stacklevel=1)

    def error(self, problem: str) -> FileError:
        name = "standard input" if self.name == "-" else quoted(self.name, limit=300)
        return FileError(f"Cannot read {name}: {problem}")

    def cell_error(self, row: int, column: str, problem: str) -> FileError:
        return self.error(f"in row {row}, column {quoted(column)}, {problem}")


@dataclass(frozen=True)
class Cell:
    row: int
    column: str
    text: str


@dataclass(frozen=True)
class Batch:
    """Rows as a format's reader hands them on, with their text not yet read as numbers.

    `texts` maps a column's position to its cells as text, which are null where the file stores
    a true number. Those are in `numbers`. `delimiter` is that of a text file. `first_cells` is
    the leftmost column as text, in formats where people write captions there.
    """

    names: tuple[str, ...]
    numbers: NDArray[np.float64]
    labels: Sequence[ArrowArray]
    rows: NDArray[np.int64]
    progress: float
    texts: dict[int, ArrowArray] = field(default_factory=dict)
    delimiter: str | None = None
    first_cells: ArrowArray | None = None
    value_labels: ValueLabels = field(default_factory=dict)

    def without_first(self, count: int) -> "Batch":
        return replace(
            self,
            numbers=self.numbers[count:],
            labels=[cells[count:] for cells in self.labels],
            rows=self.rows[count:],
            texts={position: cells[count:] for position, cells in self.texts.items()},
            first_cells=None if self.first_cells is None else self.first_cells[count:],
        )

    @property
    def dot_is_usual(self) -> bool:
        """Whether 1.234 is taken to have three decimals, unless other cells speak against it."""
        # Semicolons are the sign of a country where it may be over a thousand.
        return self.delimiter not in (None, ";")


Reader = Callable[[Request], Generator[Batch, None, None]]

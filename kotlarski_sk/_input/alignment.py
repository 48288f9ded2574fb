"""Arguments with one entry a row, such as weights: that they fit the rows in number and order.

They go with the rows by position, where pandas users expect them to go by label.
"""

from dataclasses import dataclass
from typing import Any

from kotlarski_sk._extras import require
from kotlarski_sk.exceptions import DataError


def check_length(
    shape: tuple[int, ...], n_rows: int, name: str, of: str = "Y", ndim: int = 1
) -> None:
    if len(shape) != ndim or shape[0] != n_rows:
        entry = "weight" if name == "sample_weight" else "entry"
        remedy = f"one {entry} a row" if ndim == 1 else f"a row for each row of {of}"
        raise DataError(f"{name} has shape {shape}, but {of} has {n_rows} rows. Give {remedy}.")


def check_aligned(argument: Any, rows: Any, name: str, of: str = "Y", ndim: int = 1) -> None:
    """Refuse an argument of another length than the rows, or with their labels in another order.

    Each of the two is an array, a `Frame` or a pandas object.
    """
    check_length(argument.shape, rows.shape[0], name, of, ndim)
    check_order(argument, rows, name, of)


def check_order(argument: Any, rows: Any, name: str, of: str = "Y") -> None:
    theirs, ours = _row_labels(argument), _row_labels(rows)
    if theirs is None or ours is None or theirs.nlevels != ours.nlevels or _equal(ours, theirs):
        return
    if ours.isin(theirs).all():
        # Repeated labels, as after pandas.concat, do not say which row is meant.
        matching = f"Match them with {name}.loc[{of}.index]"
        if not (ours.is_unique and theirs.is_unique):
            matching = "Take both from one DataFrame"
        raise DataError(
            f"{name} has the row labels of {of} in another order. {matching}, or pass "
            f"{name}.to_numpy() to go by position."
        )


def _row_labels(data: Any) -> Any:
    index = getattr(data, "index", None)
    return index if hasattr(index, "nlevels") else None


def _equal(ours: Any, theirs: Any) -> bool:
    """Whatever the dtypes: Dask changes that of text, and pandas 2 then sees other labels."""
    if ours.dtype != theirs.dtype:
        ours, theirs = ours.astype(object), theirs.astype(object)
    return ours.equals(theirs)


@dataclass(frozen=True)
class LabelMatch:
    """How an argument's row labels compare with the rows', in a form that partitions can merge.

    `surplus` is the sum of the hashes of the one less that of the other, modulo 2⁶⁴. Over all
    partitions it is zero if both have the same labels.
    """

    in_order: bool = True
    surplus: int = 0

    @classmethod
    def of(cls, argument: Any, rows: Any) -> "LabelMatch":
        theirs, ours = _row_labels(argument), _row_labels(rows)
        if theirs is None or ours is None or _equal(ours, theirs):
            return cls()
        hashed = require("pandas", "dask").util.hash_pandas_object
        return cls(False, int(hashed(theirs).to_numpy().sum()) - int(hashed(ours).to_numpy().sum()))

    def merge(self, other: "LabelMatch") -> "LabelMatch":
        return LabelMatch(self.in_order and other.in_order, self.surplus + other.surplus)

    def check(self, name: str) -> None:
        if not self.in_order and self.surplus % 2**64 == 0:
            raise DataError(
                f"{name} has the row labels of Y in another order; dask.dataframe.from_pandas "
                f"sorts rows by their labels. Make {name} a column of the Dask DataFrame that Y is "
                "taken from."
            )

"""The outcome of a regression, checked and converted for the rows that are used."""

from typing import Any

import numpy as np
from sklearn.utils.validation import column_or_1d

from kotlarski_sk._arrays import Array
from kotlarski_sk._input import frames, validation
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._input.labels import as_labels
from kotlarski_sk._limits import LARGEST_VALUE
from kotlarski_sk._messages import listed
from kotlarski_sk.exceptions import DataError

_MISSING = "Leave out the rows that have no outcome, or give them a weight of zero."


def outcome_column(y: Any, table: Any) -> tuple[Any, str]:
    """`y` as one column that goes with the rows, and its name."""
    if y is None:
        raise DataError("A regression requires y to be passed, but the target y is None.")
    column = validation.as_table(y, "y")
    if column.ndim == 2 and column.shape[1] == 1:
        column_or_1d([[0]], warn=True)  # for scikit-learn's own warning
        framed = isinstance(column, frames.Frame)
        column = frames.Frame(next(column.columns()), column.index) if framed else column[:, 0]
    check_aligned(column, table, "y", "X")
    name = getattr(getattr(column, "data", None), "name", None)
    return column, name if isinstance(name, str) and name else "y"


def real_outcome(column: Any, used: Array, counts: bool) -> Array:
    values = validation.as_floats(column, "y")
    validation.refuse(used & ~(np.abs(values) <= LARGEST_VALUE), values, "y", 0, _MISSING)
    if counts:
        remedy = "A Poisson model needs outcomes that are not negative."
        validation.refuse(used & (values < 0), values, "y", 0, remedy)
        if not values[used].any():
            raise DataError("Every y is zero, so no rate can be compared with another.")
    return values[used]


def binary_outcome(column: Any, used: Array) -> tuple[Array, Array]:
    """One for the later of the two classes in sorted order, and zero for the other; and those."""
    labels = as_labels(column, "y")
    if (absent := np.flatnonzero(used & (labels.codes < 0))).size:
        raise DataError(f"y is missing or NaN in row {absent[0]} (counting from 0). {_MISSING}")
    seen = np.unique(labels.codes[used])
    names = [labels.names[code] for code in seen]
    if any(isinstance(name, float) and not name.is_integer() for name in names):
        raise DataError(
            "Unknown label type: y is continuous or infinite, and a classifier needs two classes. "
            "KotlarskiRegressor takes a continuous outcome."
        )
    if seen.size != 2:
        raise DataError(
            f"Only binary classification is supported, and y has {seen.size} class(es) in the rows "
            f"used: {listed([str(name) for name in names[:10]])}."
        )
    classes = np.array(names)
    order = np.argsort(classes)
    return (labels.codes[used] == seen[order[1]]).astype(float), classes[order]

"""The rows from which an automatic power is chosen."""

from typing import Any

import numpy as np

from kotlarski_sk._data import dask_input, validation
from kotlarski_sk._data.frames import is_dask
from kotlarski_sk._data.power import automatic_power
from kotlarski_sk.exceptions import DataError

_MOST_ROWS = 50_000  # the power's standard error is then about 0.01
_LEAST_ROWS_OF_BATCH = 200


def chosen_power(Y: Any, sample_weight: Any, more_to_come: bool = False) -> float:
    """From evenly spaced rows of a table, or of the first partition of a Dask collection."""
    if is_dask(Y):
        (Y, sample_weight), more_to_come = dask_input.first_partition(Y, sample_weight), True
    table = validation.as_table(Y, "Y")
    # Checks every value, with the messages of any other fit.
    n_used = validation.summarise_table(table, sample_weight, power=1.0).n_used
    if more_to_come and n_used < _LEAST_ROWS_OF_BATCH:
        raise DataError(
            f"power='auto' is chosen from the first batch or partition, which has {n_used} usable "
            f"row(s) and needs {_LEAST_ROWS_OF_BATCH}. Start with a larger one, or give the power."
        )
    rows = validation.as_floats(table, "Y")
    weights = validation.as_floats(1 if sample_weight is None else sample_weight, "sample_weight")
    weights = np.broadcast_to(weights, len(rows))
    used = np.flatnonzero((np.count_nonzero(rows > 0, axis=1) >= 2) & (weights > 0))
    used = used[:: 1 + used.size // _MOST_ROWS]
    return automatic_power(rows[used], weights[used])

"""A function of each row of a Dask collection, computed only when it is asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._input.frames import is_dask_frame


def map_rows(function: Callable[[Any], Array], Y: Any, width: int) -> Any:
    """A Dask array with the partitions of `Y`, where `function` gives (rows, width) arrays."""
    import dask.array

    if is_dask_frame(Y):
        parts = [dask.delayed(function)(part) for part in Y.to_delayed()]
        blocks = [dask.array.from_delayed(part, (np.nan, width), float) for part in parts]
        return dask.array.concatenate(blocks)
    rows = Y.rechunk({1: -1})
    return rows.map_blocks(function, chunks=(rows.chunks[0], (width,)), meta=np.empty((0, width)))

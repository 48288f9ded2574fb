"""Tallying Dask arrays and DataFrames where they lie, by a map and a tree reduction."""

from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from kotlarski_sk._input import validation
from kotlarski_sk._input.alignment import LabelMatch, check_length
from kotlarski_sk._input.frames import is_dask, is_dask_frame
from kotlarski_sk._input.rows import tally_table
from kotlarski_sk._tallies.tally import Tally
from kotlarski_sk.exceptions import DataError

_FAN_IN = 4


class _Pair:
    """A partition with its weights. Dask would look inside a tuple."""

    def __init__(self, rows: Any, weights: Any) -> None:
        self.rows, self.weights = rows, weights


def header_of(Y: Any) -> Any:
    """A table without rows that has the same columns."""
    validation.check_shape((0, Y.shape[1]) if Y.ndim == 2 else Y.shape)
    if hasattr(Y, "columns"):
        import pandas

        return pandas.DataFrame(columns=Y.columns, dtype=float)
    return np.empty((0, Y.shape[1]))


def tally_collection(Y: Any, sample_weight: Any, power: float | None = None) -> Tally:
    """The tally of all partitions. Only tallies leave the workers."""
    from dask import delayed

    parts = _weighted_partitions(Y, sample_weight)
    level = [delayed(_tally_partition)(part, number, power) for number, part in enumerate(parts)]
    while len(level) > 1:
        groups = [level[start : start + _FAN_IN] for start in range(0, len(level), _FAN_IN)]
        level = [delayed(_merge)(group) for group in groups]
    tally, match = level[0].compute()
    match.check("sample_weight")
    return tally


def first_partition(Y: Any, sample_weight: Any) -> tuple[Any, Any]:
    """Its rows and weights, in memory."""
    part = _weighted_partitions(Y, sample_weight)[0].compute()
    return part.rows, part.weights


def _weighted_partitions(Y: Any, weights: Any) -> list[Any]:
    """The pair (rows, weights) of each partition."""
    if is_dask_frame(Y) and is_dask_frame(weights):
        # In one expression: apart, each would run its own shuffle or join, and the rows would
        # come out in two different orders.
        _check_partitions(weights.npartitions, Y.npartitions)
        pairs = Y.map_partitions(_Pair, weights, meta=(None, object), enforce_metadata=False)
        return _partitions(pairs)
    from dask import delayed

    blocks = _partitions(Y)
    cut = [weights] * len(blocks)
    if getattr(weights, "ndim", None) or np.ndim(weights):
        cut = _aligned(weights, Y, blocks)
    return [delayed(_Pair)(block, part) for block, part in zip(blocks, cut, strict=True)]


def _check_partitions(of_weights: int, of_rows: int) -> None:
    if of_weights != of_rows:
        raise DataError(
            f"sample_weight has {of_weights} partitions and Y has {of_rows}. "
            "Take both from the same DataFrame, or repartition them alike."
        )


def _partitions(collection: Any) -> list[Any]:
    if hasattr(collection, "chunks"):
        whole_rows = collection.rechunk({1: -1}) if collection.ndim == 2 else collection
        return list(whole_rows.to_delayed().ravel())
    return list(collection.to_delayed())


def _known_lengths(collection: Any) -> tuple[int, ...] | None:
    lengths = getattr(collection, "chunks", [[np.nan]])[0]
    return None if np.isnan(lengths).any() else tuple(lengths)


def _aligned(weights: Any, Y: Any, blocks: list[Any]) -> list[Any]:
    """The weights, cut where the rows are."""
    import dask
    import dask.array

    if is_dask(weights) and _known_lengths(weights) is None:
        parts = _partitions(weights)
        _check_partitions(len(parts), len(blocks))
        return parts
    lengths = _known_lengths(Y) or dask.compute(*map(dask.delayed(len), blocks))
    if is_dask_frame(Y) and hasattr(
        weights, "iloc"
    ):  # the pieces keep their labels, to be compared
        check_length(weights.shape, sum(lengths), "sample_weight")
        return [weights.iloc[start:stop] for start, stop in pairwise(np.cumsum([0, *lengths]))]
    if not is_dask(weights):
        weights = dask.array.from_array(validation.as_floats(weights, "sample_weight"))
    check_length(weights.shape, sum(lengths), "sample_weight")
    return _partitions(weights.rechunk((lengths,)))


def _tally_partition(part: _Pair, number: int, power: float | None) -> tuple[Tally, LabelMatch]:
    match = LabelMatch.of(part.weights, part.rows)
    match.check("sample_weight")
    try:
        return tally_table(part.rows, part.weights, power=power), match
    except DataError as error:
        raise type(error)(f"In partition {number}: {error}") from error


def _merge(parts: list[tuple[Tally, LabelMatch]]) -> tuple[Tally, LabelMatch]:
    tallies, matches = zip(*parts, strict=True)
    return reduce(Tally.merge, tallies), reduce(LabelMatch.merge, matches)

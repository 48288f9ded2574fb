"""Checking a chunk's measurements and weights, and naming the file's row and column."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._files.records import Chunk
from kotlarski_sk._input.rows import unusable_weights
from kotlarski_sk._limits import LARGEST_VALUE
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import DataError

_IF_A_CODE = "If it marks a missing value, name it with --na."


@dataclass(frozen=True)
class Cells:
    """Some columns of some rows of a file, with the file's row numbers."""

    values: Array
    names: tuple[str, ...]
    rows: Array

    @classmethod
    def split(cls, chunk: Chunk, count: int) -> tuple["Cells", "Cells"]:
        """The first `count` columns, which are measurements, and any weights that follow."""
        measurements = cls(chunk.values[:, :count], chunk.names[:count], chunk.rows)
        weights = cls(chunk.values[:, count:], chunk.names[count:], chunk.rows)
        return measurements, weights

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first of the `bad` cells, if there is one."""
        if bad.any():
            row, column = np.argwhere(bad.reshape(self.values.shape))[0]
            raise DataError(
                f"In row {self.rows[row]}, column {quoted(self.names[column])} is "
                f"{shown(self.values[row, column])}. {problem}"
            )


def shown(value: float) -> str:
    return "missing" if np.isnan(value) else f"{value:.15g}"


def checked_measurements(cells: Cells, log: bool, power: float | str | None) -> Array:
    values = cells.values
    if power is not None:
        cells.refuse(values < 0, f"--power needs values that are not negative. {_IF_A_CODE}")
    if log:
        cells.refuse(
            values <= 0, f"--log needs values above zero; --power takes zeros. {_IF_A_CODE}"
        )
        return np.log(values)
    limit = f"Values must be from {-LARGEST_VALUE:g} to {LARGEST_VALUE:g}."
    cells.refuse(np.abs(values) > LARGEST_VALUE, f"{limit} {_IF_A_CODE}")
    return values


def checked_weights(cells: Cells, counts: Array, whole: bool) -> Array:
    """The weights of units that have `counts` measurements."""
    # Surveys leave the weight blank for those who were not measured.
    weights = np.where(np.isnan(cells.values[:, 0]) & (counts < 2), 0, cells.values[:, 0])
    cells.refuse(
        unusable_weights(weights),
        "The weight of a unit with two measurements must be zero, which leaves it out, or from "
        f"{1 / LARGEST_VALUE:g} to {LARGEST_VALUE:g}.",
    )
    if whole:
        cells.refuse(
            (weights != np.floor(weights)) & (counts >= 2),
            "Counts must be whole numbers. For sampling weights, use --weight-type survey.",
        )
    return weights

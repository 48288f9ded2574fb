"""From the columns of a file, wide or long, to checked batches with one row a unit."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data import long_form
from kotlarski_sk._data.occasions import Occasions, Wording
from kotlarski_sk._files.cells import Cells, checked_measurements, checked_weights, shown
from kotlarski_sk._files.records import Chunk
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import DataError, TruncationWarning

# Of one unit in long data. More would hardly narrow the band, and make the diagnostics slow.
_MOST_MEASUREMENTS = 100


@dataclass(frozen=True)
class Selection:
    """The columns to use, and how to take them. Wide data have `columns`, and long data `id`."""

    columns: list[str] | None
    id: str | None
    value: str | None
    occasion: str | None
    weights: str | None
    weight_type: str | None
    log: bool

    @property
    def numeric(self) -> list[str]:
        names = (*(self.columns or ()), self.value, self.weights)
        return [name for name in names if name is not None]

    @property
    def labels(self) -> list[str]:
        return [name for name in (self.id, self.occasion) if name is not None]


@dataclass(frozen=True)
class Batch:
    """Some units' measurements and weights, with the row of the file to name for each unit."""

    values: Array
    names: tuple[str, ...]
    weights: Array | None
    rows: Array
    occasions: tuple[str, ...] | None = None


def batches(chunks: Iterable[Chunk], given: Selection) -> Iterator[Batch]:
    """The units in `chunks`, which hold the selection's numeric and label columns."""
    if given.columns is None:
        yield _long(chunks, given)
        return
    for chunk in chunks:
        measurements, weights = Cells.split(chunk, len(given.columns))
        values = checked_measurements(measurements, given.log)
        yield Batch(values, measurements.names, _weights(weights, values, given), chunk.rows)


def _weights(cells: Cells | None, values: Array, given: Selection) -> Array | None:
    if cells is None:
        return None
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    return checked_weights(cells, counts, given.weight_type == "counts")


def _long(chunks: Iterable[Chunk], given: Selection) -> Batch:
    """A unit's rows may be anywhere in the file, so all of them are held."""
    units, values, rows, weights, occasions, names = _gathered(chunks, given)
    most = min(_MOST_MEASUREMENTS, long_form.affordable_width(units))
    if occasions is not None:
        occasions.refuse_more_than(most)
    places = long_form.Places.of(units, values, most, occasions)
    if np.bincount(places.units).max(initial=0) < 2:
        raise DataError(
            f"No unit in column {quoted(given.id)} has two measurements. Check that --id names the "
            "unit and not the row. If the measurements are side by side, use --columns."
        )
    if places.n_cut:
        warnings.warn(places.loss, TruncationWarning, stacklevel=1)
    cells = None
    if weights is not None:
        cells = _unit_weights(Cells(weights[:, None], names[1:], rows), units, values)
    wide, numbers = places.spread(values), _rows_to_name(places, values, rows)
    names = tuple(long_form.column_names(names[0], places.width, occasions))
    return Batch(
        wide, names, _weights(cells, wide, given), numbers, occasions.names if occasions else None
    )


def _gathered(
    chunks: Iterable[Chunk], given: Selection
) -> tuple[Array, Array, Array, Array | None, Occasions | None, tuple[str, ...]]:
    """The unit, value, number, weight and occasion of each row with a unit, and the names."""
    numbers: dict[Any, int] = {}
    visits: dict[Any, int] = {}
    parts = []
    for chunk in chunks:
        measurements, weights = Cells.split(chunk, 1)
        units = long_form.number_labels(chunk.labels[0], numbers)
        measurements.refuse(
            (units < 0) & ~np.isnan(measurements.values[:, 0]),
            f"Its unit, in column {quoted(given.id)}, is missing. Fill that in, or delete the row.",
        )
        columns = [units, checked_measurements(measurements, given.log)[:, 0], chunk.rows]
        if weights is not None:
            columns.append(weights.values[:, 0])
        if given.occasion is not None:
            columns.append(long_form.number_labels(chunk.labels[1], visits))
        parts.append([column[units >= 0] for column in columns])
    units, values, rows, *rest = map(np.concatenate, zip(*parts, strict=True))
    occasions = None
    if given.occasion is not None:
        wording = Wording(f"column {quoted(given.occasion)}", "--occasion", rows)
        occasions = Occasions.of(rest.pop(), list(visits), ~np.isnan(values), wording)
    return units, values, rows, rest[0] if rest else None, occasions, chunk.names


def _unit_weights(cells: Cells, units: Array, values: Array) -> Cells:
    """Each unit's one weight. A row without a measurement may leave it blank."""
    weights = cells.values[:, 0]
    stated = ~(np.isnan(weights) & np.isnan(values))
    order = np.argsort(~stated, kind="stable")
    firsts = order[np.unique(units[order], return_index=True)[1]]
    expected = weights[firsts][units]
    differs = stated & (weights != expected) & ~(np.isnan(weights) & np.isnan(expected))
    first = firsts[units[differs.argmax()]]
    cells.refuse(
        differs,
        f"In row {cells.rows[first]}, of the same unit, it is {shown(weights[first])}. A weight "
        "belongs to a unit, and must be the same in all its rows.",
    )
    return Cells(cells.values[firsts], cells.names, cells.rows[firsts])


def _rows_to_name(places: long_form.Places, values: Array, rows: Array) -> Array:
    """The row of each unit's most unusual value, which is where a warning should point."""
    kept = values[places.kept]
    distance = np.abs(kept - np.median(kept))
    farthest = np.zeros(places.n_units)
    np.maximum.at(farthest, places.units, distance)
    chosen = distance == farthest[places.units]
    numbers = np.zeros(places.n_units, np.int64)
    numbers[places.units[chosen]] = rows[places.kept[chosen]]
    return numbers

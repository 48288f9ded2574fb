"""From the columns of a file, wide or long, to checked batches with one row a unit."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._files.cells import Cells, checked_measurements, checked_weights, shown
from kotlarski_sk._files.records import Chunk
from kotlarski_sk._input import long_form
from kotlarski_sk._input.labels import Numbering, label_text
from kotlarski_sk._input.occasions import Occasions, Wording
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import DataError, TruncationWarning

# Of one unit in long data. More would hardly narrow the band, and make the diagnostics slow.
_MOST_MEASUREMENTS = 100


@dataclass(frozen=True)
class Selection:
    """The columns to use, and how to take them. Wide data have `columns`, and long data `value`."""

    columns: list[str] | None
    id: str | None
    value: str | None
    occasion: str | None
    weights: str | None
    weight_type: str | None
    log: bool
    power: float | str | None = None
    replicate_weights: list[str] | None = None
    clusters: str | None = None
    strata: str | None = None
    by: str | None = None

    @property
    def numeric(self) -> list[str]:
        names = (*(self.columns or ()), self.value, self.weights, *(self.replicate_weights or ()))
        return [name for name in names if name is not None]

    @property
    def labels(self) -> list[str]:
        names = (self.id, self.occasion, *self.of_units.values())
        return list(dict.fromkeys(name for name in names if name is not None))

    @property
    def of_units(self) -> dict[str, str]:
        """The column for each kind of label that belongs to a unit."""
        columns = {"clusters": self.clusters, "strata": self.strata, "by": self.by}
        return {kind: name for kind, name in columns.items() if name is not None}

    def cells(self, chunk: Chunk, column: str | None) -> Any:
        return chunk.labels[self.labels.index(str(column))]


@dataclass(frozen=True)
class Batch:
    """Some units' measurements and weights, with the row of the file to name for each unit.

    `labels` holds each kind of label as numbers, with -1 for none, and `label_names` their text.
    """

    values: Array
    names: tuple[str, ...]
    weights: Array | None
    rows: Array
    occasions: tuple[str, ...] | None = None
    replicates: Array | None = None
    labels: dict[str, Array] = field(default_factory=dict)
    label_names: dict[str, list[str]] = field(default_factory=dict)
    ids: Array | None = None

    @classmethod
    def joined(cls, parts: list["Batch"]) -> "Batch":
        last = parts[-1]
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in ("values", "weights", "rows", "replicates", "ids")
            if getattr(last, name) is not None
        }
        labels = {kind: np.concatenate([p.labels[kind] for p in parts]) for kind in last.labels}
        return replace(last, labels=labels, **arrays)

    def only(self, chosen: Array) -> "Batch":
        """Some of the units, without their design."""
        weights = None if self.weights is None else self.weights[chosen]
        return Batch(self.values[chosen], self.names, weights, self.rows[chosen], self.occasions)

    def weighing(self, chosen: Array) -> "Batch":
        """All the units, with a weight of zero for those not chosen."""
        return replace(self, weights=chosen * (1.0 if self.weights is None else self.weights))


def batches(chunks: Iterable[Chunk], given: Selection) -> Iterator[Batch]:
    """The units in `chunks`, which hold the selection's numeric and label columns."""
    numbers: dict[str, Numbering] = {kind: Numbering(kind == "by") for kind in given.of_units}
    if given.columns is None:
        yield _long(chunks, given, numbers)
        return
    for chunk in chunks:
        measurements, weights = Cells.split(chunk, len(given.columns))
        values = checked_measurements(measurements, given.log, given.power)
        labels = _numbered_labels(chunk, given, numbers)
        ids = None if given.id is None else given.cells(chunk, given.id)
        batch = Batch(values, measurements.names, None, chunk.rows, labels=labels, ids=ids)
        yield _completed(batch, weights, given, numbers)


def _numbered_labels(
    chunk: Chunk, given: Selection, numbers: dict[str, Numbering]
) -> dict[str, Array]:
    columns = given.of_units.items()
    return {kind: numbers[kind].codes(given.cells(chunk, name)) for kind, name in columns}


def _completed(
    batch: Batch, cells: Cells | None, given: Selection, numbers: dict[str, Numbering]
) -> Batch:
    """The batch with its labels' names, and the weights and replicate weights in `cells`."""
    weights = replicates = None
    if cells is not None and given.weights is not None:
        counts = np.count_nonzero(~np.isnan(batch.values), axis=1)
        own = Cells(cells.values[:, :1], cells.names[:1], cells.rows)
        weights = checked_weights(own, counts, given.weight_type == "counts")
    if cells is not None and given.replicate_weights:
        replicates = cells.values[:, -len(given.replicate_weights) :]
    names = {
        kind: [label_text(n, True) for n in known.names]
        for kind, known in numbers.items()
        if kind == "by"
    }
    return replace(batch, weights=weights, replicates=replicates, label_names=names)


def _long(chunks: Iterable[Chunk], given: Selection, numbers: dict[str, Numbering]) -> Batch:
    """A unit's rows may be anywhere in the file, so all of them are held."""
    ids: Numbering = Numbering(True)
    long, names, occasions = _gathered(chunks, given, numbers, ids)
    units, values, rows = long["units"], long["values"], long["rows"]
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
    weights = None
    if "weights" in long:
        weights = _unit_weights(Cells(long["weights"], names[1:], rows), units, values)
    batch = Batch(
        places.spread(values),
        tuple(long_form.column_names(names[0], places.width, occasions)),
        None,
        _rows_to_name(places, values, rows),
        occasions.names if occasions else None,
        labels={
            kind: _unit_labels(long[kind], name, units, rows)
            for kind, name in given.of_units.items()
        },
        ids=np.array(ids.names, object),
    )
    return _completed(batch, weights, given, numbers)


def _gathered(
    chunks: Iterable[Chunk],
    given: Selection,
    numbers: dict[str, Numbering],
    ids: Numbering,
) -> tuple[dict[str, Array], tuple[str, ...], Occasions | None]:
    """The columns of the rows that have a unit, the numeric columns' names, and the occasions."""
    visits: Numbering = Numbering(True)
    parts = []
    for chunk in chunks:
        measurements, weights = Cells.split(chunk, 1)
        units = ids.codes(given.cells(chunk, given.id))
        measurements.refuse(
            (units < 0) & ~np.isnan(measurements.values[:, 0]),
            f"Its unit, in column {quoted(given.id)}, is missing. Fill that in, or delete the row.",
        )
        values = checked_measurements(measurements, given.log, given.power)[:, 0]
        columns = {"units": units, "values": values, "rows": chunk.rows}
        columns |= _numbered_labels(chunk, given, numbers)
        if weights is not None:
            columns["weights"] = weights.values
        if given.occasion is not None:
            columns["occasions"] = visits.codes(given.cells(chunk, given.occasion))
        parts.append({name: column[units >= 0] for name, column in columns.items()})
    long = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    occasions = None
    if given.occasion is not None:
        wording = Wording(f"column {quoted(given.occasion)}", "--occasion", long["rows"])
        occasions = Occasions.of(
            long["occasions"], visits.names, ~np.isnan(long["values"]), wording
        )
    return long, chunk.names, occasions


def _first_rows(units: Array, stated: Array) -> Array:
    """Each unit's first row that is `stated`, or else its first."""
    order = np.argsort(~stated, kind="stable")
    return order[np.unique(units[order], return_index=True)[1]]


def _unit_weights(cells: Cells, units: Array, values: Array) -> Cells:
    """Each unit's one set of weights. A row without a measurement may leave them blank."""
    weights = cells.values
    stated = ~(np.isnan(weights).all(axis=1) & np.isnan(values))
    firsts = _first_rows(units, stated)
    expected = weights[firsts][units]
    differs = stated[:, None] & (weights != expected) & ~(np.isnan(weights) & np.isnan(expected))
    row, column = divmod(int(differs.argmax()), differs.shape[1])
    first = firsts[units[row]]
    cells.refuse(
        differs,
        f"In row {cells.rows[first]}, of the same unit, it is {shown(weights[first, column])}. A "
        "weight belongs to a unit, and must be the same in all its rows.",
    )
    return Cells(cells.values[firsts], cells.names, cells.rows[firsts])


def _unit_labels(codes: Array, column: str, units: Array, rows: Array) -> Array:
    """Each unit's one label. Some of its rows may leave it blank."""
    firsts = _first_rows(units, codes >= 0)
    differs = np.flatnonzero((codes >= 0) & (codes != codes[firsts][units]))
    if differs.size:
        raise DataError(
            f"Rows {rows[firsts[units[differs[0]]]]} and {rows[differs[0]]} are of one unit, and "
            f"differ in column {quoted(column)}. It must be the same in all the rows of a unit."
        )
    return codes[firsts]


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

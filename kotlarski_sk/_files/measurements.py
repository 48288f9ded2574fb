"""From the chunks of a file, wide or long, to checked `Units`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kotlarski_sk import _limits as limits
from kotlarski_sk._arrays import Array
from kotlarski_sk._files import long_rows
from kotlarski_sk._files.cells import Cells, checked_measurements, checked_weights
from kotlarski_sk._files.codes import CodesBeside
from kotlarski_sk._files.records import Chunk
from kotlarski_sk._files.selection import Selection, Units
from kotlarski_sk._input.labels import Labels, Numbering, combined, label_text, lookalikes
from kotlarski_sk._input.occasions import Occasions, Wording, as_people_sort
from kotlarski_sk._messages import announce, listed, quoted
from kotlarski_sk._spelling import code_value

# Arrays with an entry for each row. A label or a further column is under (its role, its name).
_Table = dict[Any, Array]


def read_units(chunks: Iterable[Chunk], given: Selection, hold: bool) -> Iterator[Units]:
    """The units in `chunks`: all in one if they are to be held, or if their rows may be apart."""
    reader, beside = _Reader(given), CodesBeside(given.na)
    tables: Iterable[_Table] = map(reader.take, chunks)
    if hold or not given.columns:
        parts = list(tables)
        tables = [{key: np.concatenate([p.pop(key) for p in parts]) for key in list(parts[0])}]
    for table in tables:
        units = reader.wide(table) if given.columns else reader.long(table)
        beside.see(units.values, table["coded"])
        yield units
    announce([*reader.doubts(), *beside.doubts()])


class _Reader:
    """Turns chunks into tables of numbers, and keeps the labels that the numbers stand for."""

    def __init__(self, given: Selection) -> None:
        self._given = given
        self._names: tuple[str, ...] = ()
        self._value_labels: dict[str, Any] = {}
        self._numberings: dict[tuple[str, str], Numbering] = {}

    def take(self, chunk: Chunk) -> _Table:
        given, labels = self._given, dict(zip(self._given.labels, chunk.labels, strict=True))
        self._names = chunk.names
        self._value_labels |= chunk.value_labels
        measurements, weights = Cells.split(chunk, len(given.columns) or 1)
        table: _Table = {
            "values": checked_measurements(measurements, given.log, given.power),
            "rows": chunk.rows,
            "weights": weights.values,
            "coded": np.zeros((len(chunk.rows), len(given.na)), bool),
        }
        for at in range(len(given.na)):
            table["coded"][:, at] = (chunk.coded[:, : len(measurements.names)] == at).any(axis=1)
        roles = {"id": given.id, "occasion": given.occasion, "by": given.by}
        roles["design"] = list(given.design.values())
        cells = {(role, name): labels[name] for role, names in roles.items() for name in names}
        further = labels | dict(zip(given.either, chunk.either, strict=True))
        cells |= {("further", name): further[name] for name in given.further}
        for key, column in cells.items():
            # The ids of wide data are only written out again.
            if column.dtype == object and not (key[0] == "id" and given.columns):
                numbering = Numbering(spelled=key[0] not in ("design", "occasion"))
                column = self._numberings.setdefault(key, numbering).codes(column)
            table[key] = column
        return table

    def wide(self, table: _Table) -> Units:
        ids = {name: table["id", name] for name in self._given.id}
        units = Units(table["values"], self._names[: len(self._given.columns)], table["rows"])
        return self._completed(replace(units, ids=ids), table)

    def long(self, table: _Table) -> Units:
        """The `table` is left with a row for each unit."""
        given, values, rows = self._given, table.pop("values")[:, 0], table["rows"]
        ids = self._labels(table, "id", given.id)
        occasions = self._occasions(table, ~np.isnan(values)) if given.occasion else None
        long = long_rows.LongRows(ids.codes, values, rows, given.id, self._names[0], occasions)
        for key in [key for key in table if key[0] in ("design", "by", "further")]:
            spread = key[0] == "further" and key[1] in given.of_measurements
            table[key] = long.spread(table[key]) if spread else long.of_units(table[key], key[1])
        weights = long.weights(Cells(table["weights"], self._names[1:], rows))
        table.update(weights=weights.values, rows=weights.rows, coded=long.any(table["coded"]))
        columns = np.array(ids.names, object).T
        units = replace(long.units(), ids=dict(zip(given.id, columns, strict=True)))
        return self._completed(units, table)

    def doubts(self) -> Iterator[Warning]:
        for (role, name), numbering in self._numberings.items():
            if role != "further":  # The estimators look at their own categories.
                yield from lookalikes(numbering.names, f"column {quoted(name)}")

    def _completed(self, units: Units, table: _Table) -> Units:
        given, weights, replicates = self._given, None, None
        if given.weights is not None:
            name = self._names[len(given.columns) or 1]
            cells = Cells(table["weights"][:, :1], (name,), table["rows"])
            weights = checked_weights(cells, units.counts, given.weight_type == "counts")
        if given.replicate_weights:
            replicates = table["weights"][:, -len(given.replicate_weights) :]
        further = {name: table["further", name] for name in given.further}
        for name, column in further.items():
            if ("further", name) in self._numberings:
                further[name] = np.array([*self._texts("further", name), None], object)[column]
        return replace(
            units,
            weights=weights,
            replicates=replicates,
            design={kind: table["design", name] for kind, name in given.design.items()},
            groups=self._groups(table) if given.by else None,
            further=further,
        )

    def _labels(self, table: _Table, role: str, names: Sequence[str]) -> Labels:
        return combined([Labels(table[role, n], self._numberings[role, n].names) for n in names])

    def _occasions(self, table: _Table, present: Array) -> Occasions:
        labels = self._labels(table, "occasion", self._given.occasion)
        names = [
            key[0] if len(key) == 1 else "_".join(map(label_text, key)) for key in labels.names
        ]
        wording = Wording(
            f"column {listed(self._given.occasion)}", "--occasion", "--id", table["rows"]
        )
        return Occasions.of(labels.codes, names, present, wording)

    def _texts(self, role: str, column: str) -> list[str]:
        """Each label as it is shown: by its value label, with its number if another shares that."""
        named, numbers = self._value_labels.get(column, {}), defaultdict(list)
        names = self._numberings[role, column].names
        texts = [str(named.get(name, name)).strip() or str(name) for name in names]
        for name, text in zip(names, texts, strict=True):
            numbers[text].append(name)
        return [
            t if len(numbers[t]) == 1 else f"{t} ({n})" for n, t in zip(names, texts, strict=True)
        ]

    def _groups(self, table: _Table) -> Labels:
        by = self._given.by
        texts = [
            dict(zip(self._numberings["by", name].names, self._texts("by", name), strict=True))
            for name in by
        ]
        found = self._labels(table, "by", by)
        # Users' programs rely on which of a few groups of one column is the first.
        by_digits = len(by) > 1 or len(found.names) > limits.FEW_GROUPS
        ranks = [[_rank(label, by_digits) for label in name] for name in found.names]
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        names = [tuple(map(dict.get, texts, found.names[at])) for at in order]
        return Labels(np.append(np.argsort(order), -1).astype(np.intp)[found.codes], names, True)


def _rank(label: Any, by_digits: bool) -> tuple[Any, ...]:
    """Numbers by size, and then text alphabetically or, `by_digits`, with 9-17 before 18-29."""
    text = str(label)
    value = code_value(text, ".")
    return np.inf if value is None else value, as_people_sort(
        text
    ) if by_digits else text.casefold()

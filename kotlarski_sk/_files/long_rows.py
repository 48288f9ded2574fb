"""The rows of a long file, gathered by unit."""

from collections.abc import Sequence

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._files.cells import Cells, shown
from kotlarski_sk._files.selection import Units
from kotlarski_sk._input import long_form
from kotlarski_sk._input.occasions import Occasions
from kotlarski_sk._messages import announce, listed, quoted
from kotlarski_sk.exceptions import DataError, TruncationWarning

# Of one unit. More would hardly narrow the band, and make the diagnostics slow.
_MOST_MEASUREMENTS = 100
_IF_TWO_UNITS = (
    "If they are two units, as when ids restart at each site, give --id all the columns that "
    "together name a unit."
)


class LongRows:
    """Row `rows[i]` of the file holds `values[i]`, of the unit numbered `units[i]`, or -1."""

    def __init__(
        self,
        units: Array,
        values: Array,
        rows: Array,
        ids: Sequence[str],
        name: str,
        occasions: Occasions | None,
    ) -> None:
        self._units, self._values, self._rows = units, values, rows
        self._name, self._occasions = name, occasions
        Cells(values[:, None], (name,), rows).refuse(
            (units < 0) & ~np.isnan(values),
            f"Its unit, in column {listed(ids)}, is missing. Fill that in, or delete the row.",
        )
        most = min(_MOST_MEASUREMENTS, long_form.affordable_width(units))
        if occasions is not None:
            occasions.refuse_more_than(most)
        self._places = long_form.Places.of(units, values, most, occasions)
        if np.bincount(self._places.units).max(initial=0) < 2:
            raise DataError(
                f"No unit in column {listed(ids)} has two measurements. Check that --id names the "
                "unit and not the row. If the measurements are side by side, use --columns."
            )
        if self._places.n_cut:
            announce([TruncationWarning(self._places.loss)])

    def units(self) -> Units:
        """The measurements, each unit with the row of its most unusual one, for warnings."""
        places, occasions = self._places, self._occasions
        kept = self._values[places.kept]
        distance = np.abs(kept - np.median(kept))
        farthest = np.zeros(places.n_units)
        np.maximum.at(farthest, places.units, distance)
        chosen = distance == farthest[places.units]
        rows = self._rows[self._first(self._units >= 0)]
        rows[places.units[chosen]] = self._rows[places.kept[chosen]]
        names = tuple(long_form.column_names(self._name, places.width, occasions))
        wide = places.spread(self._values)
        return Units(wide, names, rows, occasions=occasions.names if occasions else None)

    def spread(self, column: Array) -> Array:
        """A column of numbers, or of labels' numbers, in the measurements' places."""
        return self._places.spread(column, np.nan if column.dtype.kind == "f" else -1)

    def any(self, flags: Array) -> Array:
        """For each unit and column of `flags`, whether one of its rows is flagged."""
        found = np.zeros((self._places.n_units + 1, flags.shape[1]), bool)
        rows, columns = np.nonzero(flags)
        found[self._units[rows], columns] = True
        return found[:-1]

    def of_units(self, column: Array, name: str) -> Array:
        """Each unit's one number or label. Any of its rows may leave it blank."""
        firsts, other = self._stated(
            column, ~np.isnan(column) if column.dtype.kind == "f" else column >= 0
        )
        if other is not None:
            raise DataError(
                f"Rows {self._rows[firsts[self._units[other]]]} and {self._rows[other]} are of one "
                f"unit, and differ in column {quoted(name)}. It must be the same in all the rows "
                f"of a unit that state it. {_IF_TWO_UNITS}"
            )
        return column[firsts]

    def weights(self, cells: Cells) -> Cells:
        """Each unit's one value in each column, with the row that states the first of them."""
        found, rows = np.empty((self._places.n_units, len(cells.names))), self._rows[:0]
        for at, (name, column) in enumerate(zip(cells.names, cells.values.T, strict=True)):
            firsts, other = self._stated(column, ~np.isnan(column))
            if other is not None:
                first = firsts[self._units[other]]
                raise DataError(
                    f"In row {self._rows[other]}, column {quoted(name)} is {shown(column[other])}. "
                    f"In row {self._rows[first]}, of the same unit, it is {shown(column[first])}. "
                    f"A unit has one weight. {_IF_TWO_UNITS}"
                )
            found[:, at], rows = column[firsts], rows if at else self._rows[firsts]
        return Cells(found, cells.names, rows)

    def _stated(self, column: Array, stated: Array) -> tuple[Array, int | None]:
        """Each unit's first row that states a value, and the first row to contradict one."""
        firsts = self._first(stated)
        differs = stated & (self._units >= 0) & (column != column[firsts][self._units])
        return firsts, int(differs.argmax()) if differs.any() else None

    def _first(self, chosen: Array) -> Array:
        """Each unit's first row that is `chosen`, or else its first."""
        count = len(chosen)
        firsts = np.full(self._places.n_units + 1, 2 * count)
        np.minimum.at(firsts, self._units, np.arange(count) + count * ~chosen)
        return firsts[:-1] % count

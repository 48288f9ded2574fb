"""A mergeable tally of weighted pairs, of bounded size.

Distinct pairs are kept as they are while they are few. After that each is spread linearly over
the four nearest nodes of a square lattice, which acts as a little more mean-zero measurement
error. The step is the smallest power of two at which the occupied cells fit the budget, and
spreading onto a fine lattice and then a coarse one equals spreading onto the coarse one. So the
tally depends on the rows alone, not on their order or how they were batched. Only occupied
cells are stored: an outlier costs one.
"""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array

MOST_CELLS = 50_000
"""The budget for each group of rows."""

_MANTISSA_BITS = 52
_SLOTS = 2**18  # several for each cell of the budget
_STRIDES = (100_003, 641)  # of a group and of a row of cells: wider than most samples are
_HASH_FACTORS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64)


@dataclass(frozen=True)
class Lattice:
    """Occupied cells, or exact points while `exponent` is None.

    `keys` has rows group, i, j: a cell's corner is (i, j) · 2^exponent, and an exact point keeps
    its floats' bits there. `sums` has shape (kinds, moments, cells). The kinds are w and, for
    weighted rows, w². The moments are 1 and, in cells, the offsets a, b and a·b from the corner.
    """

    keys: Array
    sums: Array
    exponent: int | None

    @classmethod
    def empty(cls) -> "Lattice":
        return cls(np.empty((3, 0), np.int64), np.empty((1, 1, 0)), None)

    @classmethod
    def from_points(cls, groups: Array | int, pairs: Array, weights: Array | None) -> "Lattice":
        """The (2, n) `pairs` one by one, to be merged into a lattice."""
        keys = np.empty((3, pairs.shape[1]), np.int64)
        keys[0] = groups
        np.add(pairs, 0.0, out=keys[1:].view(float))  # makes -0.0 and 0.0 one key
        kinds = np.ones((1, keys.shape[1])) if weights is None else np.stack([weights, weights**2])
        return cls(keys, kinds[:, None], None)

    def merge(self, other: "Lattice") -> "Lattice":
        """The tally of the rows of both."""
        parts = [self, other]
        if self.exponent is not None or other.exponent is not None:
            exponent = max(part._finest_exponent() for part in parts)
            if exponent == self.exponent and (filled := self._filled(other)):
                return filled if _fits(filled.keys[0]) else filled._coarsened()
            parts = [part._at(exponent) for part in parts]
        kinds = max(len(part.sums) for part in parts)
        sums = [np.broadcast_to(part.sums, (kinds, *part.sums.shape[1:])) for part in parts]
        keys = [part.keys for part in parts]
        add = _add_to_cells if self.exponent is not None and parts[0] is self else _add
        merged = Lattice(*add(keys, sums), parts[0].exponent)
        return merged if _fits(merged.keys[0]) else merged._coarsened()

    def points(self) -> tuple[Array, Array, Array]:
        """Groups, (2, n) positions and (kinds, n) weights, in an order fixed by the rows."""
        if self.exponent is None:
            keys, weights = self.keys, self.sums[:, 0]
            positions = keys[1:].view(float)
        else:
            one, a, b, ab = self.sums.transpose(1, 0, 2)
            shares = np.concatenate([one - a - b + ab, a - ab, b - ab, ab], axis=1)
            corners = np.array([[0, 0, 0, 0], [0, 1, 0, 1], [0, 0, 1, 1]])
            keys = (self.keys[:, None] + corners[:, :, None]).reshape(3, -1)
            keys, weights = _sum_by_key(keys, np.maximum(shares, 0))
            positions = np.ldexp(keys[1:].astype(float), self.exponent)
        order = np.lexsort((positions[1], positions[0], keys[0]))
        order = order[weights[0, order] > 0]
        return keys[0, order], positions[:, order], weights[:, order]

    def as_coarse_as(self, other: "Lattice") -> "Lattice":
        """Spread as the other's points were, so that the two have the same added error."""
        if other.exponent is None or other.exponent <= self._finest_exponent():
            return self
        return self._at(other.exponent)

    @property
    def step(self) -> float:
        """The distance between nodes; zero for exact points."""
        return 0.0 if self.exponent is None else 2.0**self.exponent

    def _finest_exponent(self) -> int:
        if self.exponent is not None:
            return self.exponent
        values = self.keys[1:].view(float)
        largest = max(values.max(initial=1e-250), -values.min(initial=0))
        return int(np.frexp(largest)[1]) - _MANTISSA_BITS

    def _at(self, exponent: int) -> "Lattice":
        """The same rows at a coarser step, with cells that coincide not yet added up."""
        if exponent == self.exponent:
            return self
        keys = self.keys.copy()
        sums = np.empty((len(self.sums), 4, keys.shape[1]))
        one = sums[:, 0] = self.sums[:, 0]
        if self.exponent is None:
            offsets = self.keys[1:].view(float) * 2.0**-exponent
            keys[1:] = corners = np.floor(offsets)
            offsets -= corners
            np.multiply(one[:, None], offsets, out=sums[:, 1:3])
            np.multiply(sums[:, 1], offsets[1], out=sums[:, 3])
        else:
            shrink = 2.0 ** (self.exponent - exponent)
            keys[1:] >>= min(exponent - self.exponent, 63)
            left, below = self.keys[1:] * shrink - keys[1:]
            a, b, ab = self.sums[:, 1] * shrink, self.sums[:, 2] * shrink, self.sums[:, 3]
            sums[:, 1], sums[:, 2] = a + left * one, b + below * one
            sums[:, 3] = ab * shrink**2 + left * b + below * sums[:, 1]
        return Lattice(keys, sums, exponent)

    def _filled(self, points: "Lattice") -> "Lattice | None":
        """A short cut of `merge` for many points of one group, if they lie in a small box."""
        assert self.exponent is not None
        if points.exponent is not None or len(points.sums) != len(self.sums):
            return None
        groups = points.keys[0]
        if groups.size < _SLOTS // 8 or groups.min() < groups.max():
            return None
        a, b = offsets = points.keys[1:].view(float) * 2.0**-self.exponent
        i, j = corners = np.floor(offsets)
        offsets -= corners
        j -= i  # so that the cells of precise measurements also fill their box
        low = corners.min(axis=1)
        height, width = corners.max(axis=1) - low + 1
        if (size := int(height * width)) > _SLOTS:
            return None
        # The box's cells are numbered row by row. Slot `size` stays empty, for the cells outside.
        i -= low[0]
        i *= width
        j -= low[1]
        slots = np.add(i, j, out=i).astype(np.intp)
        rows, columns = self.keys[1] - int(low[0]), self.keys[2] - self.keys[1] - int(low[1])
        inside = (rows.view(np.uint64) < int(height)) & (columns.view(np.uint64) < int(width))
        old = np.where(inside & (self.keys[0] == groups[0]), rows * int(width) + columns, size)
        unlisted = np.ones(size + 1, bool)
        unlisted[old] = False
        new = np.unique(slots[unlisted.take(slots)])
        row, column = np.array(np.divmod(new, int(width))) + low.astype(np.int64)[:, None]
        keys = np.hstack([self.keys, [np.full(new.size, groups[0]), row, row + column]])
        cells, sums = np.append(old, new), np.empty((len(self.sums), 4, keys.shape[1]))
        for totals, one in zip(sums, points.sums[:, 0], strict=True):
            np.multiply(one, a, out=i)
            np.multiply(one, b, out=j)
            for total, moment in zip(totals, (one, i, j, i * b), strict=True):
                total[:] = np.bincount(slots, moment, size + 1).take(cells)
        sums[..., : old.size] += self.sums
        return Lattice(keys, sums, self.exponent)

    def _coarsened(self) -> "Lattice":
        """The finest lattice that fits the budget. Cells only get fewer as the step grows."""
        exponent = self._finest_exponent()
        keys = self._at(exponent).keys

        def fits(shift: int) -> bool:
            coarse = keys >> np.array([[0], [shift], [shift]])
            return _fits(coarse[0, _owners(coarse) == np.arange(coarse.shape[1])])

        low, high = (-1, _MANTISSA_BITS) if self.exponent is None else (0, 1)
        while self.exponent is not None and not fits(high):
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if fits(middle) else (middle, high)
        coarse = self._at(exponent + high)
        return Lattice(*_sum_by_key(coarse.keys, coarse.sums), coarse.exponent)


def _fits(groups: Array) -> bool:
    return groups.size <= MOST_CELLS or bool(np.bincount(groups).max() <= MOST_CELLS)


def _add(keys: list[Array], sums: list[Array]) -> tuple[Array, Array]:
    return _sum_by_key(np.concatenate(keys, axis=1), np.concatenate(sums, axis=2))


def _add_to_cells(keys: list[Array], sums: list[Array]) -> tuple[Array, Array]:
    """`_add`, faster where the first keys are distinct and most of the second are among them."""
    (old, new), count = keys, keys[0].shape[1]
    table, slots = np.zeros(_SLOTS, np.int32), _slots(old)
    table[slots] = np.arange(count, dtype=np.int32)
    cells = table.take(_slots(new)).astype(np.intp)
    absent = np.flatnonzero(_differs(old, cells, new))
    cells[absent] = count
    added = [[np.bincount(cells, row, count + 1)[:count] for row in kind] for kind in sums[1]]
    totals = sums[0] + added
    # A cell that lost its slot to another could not be found, so it is added the slow way.
    listed = table.take(slots) == np.arange(count)
    rest, rest_totals = _add(
        [old.compress(~listed, 1), new.take(absent, 1)],
        [totals.compress(~listed, 2), sums[1].take(absent, 2)],
    )
    return np.hstack([old.compress(listed, 1), rest]), np.dstack(
        [totals.compress(listed, 2), rest_totals]
    )


def _slots(keys: Array) -> Array:
    return (keys[0] * _STRIDES[0] + keys[1] * _STRIDES[1] + keys[2]) & (_SLOTS - 1)


def _differs(keys: Array, at: Array, others: Array) -> Array:
    """Whether each column of `others` is not the column of `keys` that `at` points to."""
    differs = keys[0].take(at) != others[0]
    for row, other in zip(keys[1:], others[1:], strict=True):
        differs |= row.take(at) != other
    return differs


def _sum_by_key(keys: Array, values: Array) -> tuple[Array, Array]:
    """The distinct columns of `keys`, and the sums of `values` along its last axis for each."""
    if not keys.size:
        return keys, values
    owners = _owners(keys)
    distinct = np.flatnonzero(owners == np.arange(owners.size))
    rank = np.empty(owners.size, np.intp)
    rank[distinct] = np.arange(distinct.size)
    rank = rank[owners]
    sums = [np.bincount(rank, row, distinct.size) for row in values.reshape(-1, owners.size)]
    return keys.take(distinct, axis=1), np.reshape(sums, (*values.shape[:-1], -1))


def _owners(keys: Array, salt: int = 1) -> Array:
    """For each column of `keys`, the index of one column that stands for all equal to it.

    A hash table in NumPy, several times faster than sorting: all columns write their index to
    their slot, and those that then find a different key there try again with another hash.
    """
    count = keys.shape[1]
    bits = count.bit_length() + 1
    factors = _HASH_FACTORS * np.uint64(salt)
    slots = keys[0].view(np.uint64) * factors[0]
    for row, factor in zip(keys[1:], factors[1:], strict=True):
        slots += row.view(np.uint64) * factor
        if salt > 1:  # floats' bits end in zeros, which multiplying alone does not mix
            slots ^= slots >> np.uint64(32)
            slots *= factor
    slots >>= np.uint64(64 - bits)
    table = np.empty(2**bits, np.int32)
    table[slots.view(np.int64)] = np.arange(count, dtype=np.int32)
    owners = table.take(slots.view(np.int64)).astype(np.intp)
    retry = np.flatnonzero(_differs(keys, owners, keys))
    if retry.size:
        owners[retry] = retry[_owners(keys.take(retry, axis=1), salt + 2)]
    return owners

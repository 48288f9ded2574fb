"""Whether a code of --na stands for readings beyond a limit, and not for missing ones."""

from collections.abc import Iterator, Sequence

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._censoring import CENSORED_CELL, REMEDY, is_censored
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import CensoringWarning

_MOST_ROWS = 2000
# A warning needs a mean rank this many standard errors from the usual, and this many sd.
_LEAST_Z, _LEAST_SHIFT = 3.2, 0.4


class CodesBeside:
    """Compares the other measurements of the units that have a code with those of all units."""

    def __init__(self, codes: Sequence[str]) -> None:
        self._codes, self._all, self._beside = codes, _EvenSample(), [_EvenSample() for _ in codes]
        self._found = np.zeros(len(codes), bool)

    def see(self, values: Array, coded: Array) -> None:
        """Take in some units, and for each of them and each code whether the unit has it."""
        if not self._codes:
            return
        measured = ~np.isnan(values).all(axis=1)
        self._all.add(values[measured])
        self._found |= coded.any(axis=0)
        for sample, has_code in zip(self._beside, coded.T, strict=True):
            sample.add(values[measured & has_code])

    def doubts(self) -> Iterator[Warning]:
        for code, sample, found in zip(self._codes, self._beside, self._found, strict=True):
            if found and is_censored(code):
                yield CensoringWarning(f"--na {quoted(code)} {CENSORED_CELL}")
            elif len(sample.rows) and (where := _side(sample.rows, self._all.rows)):
                yield CensoringWarning(
                    f"--na {quoted(code)} stands mostly beside {where} measurements of the same "
                    "unit, so it may mark readings beyond a limit. Leaving those out cuts a tail "
                    f"off the distribution, and the results are then wrong. {REMEDY}"
                )


class _EvenSample:
    """Every so many of the rows, and never many more than `_MOST_ROWS`."""

    def __init__(self) -> None:
        self.rows, self._seen, self._step = np.empty((0, 0)), 0, 1

    def add(self, rows: Array) -> None:
        chosen = rows[-self._seen % self._step :: self._step]
        self.rows = np.concatenate([self.rows.reshape(-1, rows.shape[1]), chosen])
        self._seen += len(rows)
        while len(self.rows) > _MOST_ROWS:
            self.rows, self._step = self.rows[::2], 2 * self._step


def _side(beside: Array, usual: Array) -> str | None:
    own, every = _ranks(beside, usual), _ranks(usual, usual)
    least = max(_LEAST_SHIFT, _LEAST_Z / np.sqrt(own.size))
    one_sided = abs(own.mean() - every.mean()) > least * every.std() > 0
    two_sided = np.mean(own**2) - np.mean(every**2) > least * np.std(every**2) > 0
    if not (one_sided or two_sided):
        return None
    if one_sided or abs(own.mean()) > 0.5:
        return "high" if own.mean() > every.mean() else "low"
    return "extreme"


def _ranks(rows: Array, usual: Array) -> Array:
    """Each row's first value, as its rank from -1 to 1 in its own column of the `usual` rows."""
    firsts, ranks = np.isnan(rows).argmin(axis=1), np.zeros(len(rows))
    for at in np.unique(firsts):
        column, values = np.sort(usual[~np.isnan(usual[:, at]), at]), rows[firsts == at, at]
        twice = np.searchsorted(column, values) + np.searchsorted(column, values, "right")
        ranks[firsts == at] = (twice - column.size) / max(column.size, 1)
    return ranks

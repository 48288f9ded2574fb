"""Columns that pile up at their lowest or highest value: censoring, and excess zeros."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import FEW_ZEROS, MANY_ZEROS, PreparedData
from kotlarski_sk._messages import Advice, Message
from kotlarski_sk._power.box_cox import is_zero
from kotlarski_sk.exceptions import CensoringWarning, ZerosWarning

# Errors make a column's density fall toward its ends, so after rounding the last value is rarer
# than the one before. A pile outweighs that neighbour by this factor, beyond chance.
_NEIGHBOUR_FACTOR, _STANDARD_ERRORS = 1.5, 3.0
_LEAST_SHARE = 0.005  # half of what the common cut at the 99th percentile leaves


def _pile_shares(data: PreparedData) -> Array:
    """(2 ends, k): the share of each column that lies in a pile at that end, or else zero."""
    tally = data.tally
    if tally.ends is None:
        return np.zeros((2, tally.lowest.size))
    weights, variances = tally.ends.sums[[0, 1 if data.survey else 0]]
    excess = weights @ [1, -_NEIGHBOUR_FACTOR]
    piled = excess > _STANDARD_ERRORS * np.sqrt(variances @ [1, _NEIGHBOUR_FACTOR**2])
    shares = weights[..., 0] / np.maximum(np.diag(tally.differences.weight), 1e-300)
    return np.where(piled & (shares >= _LEAST_SHARE), shares, 0)


def _starts_at_zero(data: PreparedData) -> Array:
    return is_zero(data.as_measured(data.tally.lowest))


def _zero_share(data: PreparedData) -> tuple[float, str]:
    """The share of zeros, if they are more than the model allows for, and what it is a share of."""
    if data.power is not None:
        return data.zero_share * (data.zero_share >= FEW_ZEROS), "the values"
    shares = _pile_shares(data)[0] * _starts_at_zero(data)
    return float(shares.max()), f"the values of {data.label(int(np.argmax(shares)))}"


def has_many_zeros(data: PreparedData) -> bool:
    return _zero_share(data)[0] >= MANY_ZEROS


def zeros(data: PreparedData) -> Iterator[ZerosWarning]:
    share, values = _zero_share(data)
    if share:
        yield ZerosWarning(
            Message(
                f"{_percent(share)} of {values} are zeros. A "
                "smooth X with additive errors gives no such pile, so the band may mislead, on "
                "any scale. If a zero means none on that occasion, ",
                Advice("replace the zeros by NaN", "pass --na 0"),
                " to get the band for the amount when there is some, and report the share of zeros "
                "beside it. If it means too little to detect, use the uncensored readings.",
            )
        )


def censored_ends(data: PreparedData) -> Iterator[CensoringWarning]:
    shares = _pile_shares(data)
    shares[0, _starts_at_zero(data)] = 0
    if shares.any():
        top, column = map(int, np.unravel_index(np.argmax(shares), shares.shape))
        value = data.as_measured((data.tally.highest if top else data.tally.lowest)[column])
        end, cause = ("largest", "top-coded") if top else ("smallest", "cut at a detection limit")
        yield CensoringWarning(
            Message(
                f"{_percent(shares[top, column])} of the values of {data.label(column)} pile up at "
                f"its {end} value, {value:.6g}, as if it were {cause}. The band is then wrong, and "
                "not only near that value. Use the uncensored readings, or leave this column out "
                "if two others remain. Do not drop these cells, unless the value is a code for a "
                "missing one: then ",
                Advice("replace it by NaN.", "name it with --na."),
            )
        )


def _percent(share: float) -> str:
    return f"{share:.0%}" if 0.1 <= share < 0.99 else f"{share:.1%}"

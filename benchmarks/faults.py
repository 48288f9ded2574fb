"""What each fault of the data does to the band, and whether the remedy that is printed works.

    python -m benchmarks.faults

X is standard normal throughout, and M is 15.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from benchmarks import harness
from kotlarski_sk import KotlarskiBand, KotlarskiWarning

N, POINTS = 5000, np.linspace(-3, 3, 61)
LIMIT = -0.85  # a fifth of X lies below it


@dataclass(frozen=True)
class Data:
    Y: np.ndarray
    weights: np.ndarray | None = None
    parameters: dict[str, Any] = field(default_factory=dict)


Rng = np.random.Generator


def rows(rng: Rng, k: int = 2, errors: Any = 0.5, slopes: Any = 1, n: int = N) -> np.ndarray:
    return rng.normal(size=(n, 1)) * slopes + errors * rng.normal(size=(n, k))


def visits(rng: Rng, of_columns: list[int]) -> np.ndarray:
    """Readings with an error of sd 0.3, beside a variation of sd 0.5 from visit to visit."""
    return rows(rng, len(of_columns), 0.3) + 0.5 * rng.normal(size=(N, 2))[:, of_columns]


def repeated_if_high(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng)
    high, sampled = Y[:, 0] > 0, rng.random(N) < 0.25
    before, after = Y.copy(), Y.copy()
    before[~high, 1] = after[~high & ~sampled, 1] = np.nan
    return Data(before), Data(after)


def both_orders(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng)
    return Data(np.vstack([Y, Y[:, ::-1]])), Data(Y)


def zeros(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng, n=4 * N) + 8
    none = rng.random(Y.shape) < 0.5
    return Data(np.where(none, 0, Y)), Data(np.where(none, np.nan, Y))


def top_coded(rng: Rng) -> tuple[Data, Data]:
    Y = np.minimum(rows(rng, 3), [1, np.inf, np.inf])
    return Data(Y), Data(Y[:, 1:])


def detection_limit(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng)
    return Data(np.where(Y < LIMIT, np.nan, Y)), Data(Y)


def set_to_limit(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng)
    return Data(np.maximum(Y, LIMIT)), Data(Y)


def whole_weights(largest: int) -> Callable[[Rng], tuple[Data, Data]]:
    def draw(rng: Rng) -> tuple[Data, Data]:
        data = Data(rows(rng), rng.choice([1, largest], N))
        return data, replace(data, parameters={"weight_type": "survey"})

    return draw


def sorted_pairs(rng: Rng) -> tuple[Data, Data]:
    Y = np.sort(rows(rng), axis=1)
    return Data(Y), Data(rng.permuted(Y, axis=1))


def codes(rng: Rng) -> tuple[Data, Data]:
    Y, missing = rows(rng), rng.random((N, 2)) < 0.002
    return Data(np.where(missing, -99, Y)), Data(np.where(missing, np.nan, Y))


def other_units(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng) * [1, 2.54]
    return Data(Y), Data(Y / [1, 2.54])


def copied_column(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng)
    return Data(Y[:, [0, 0]]), Data(Y)


def two_visits(rng: Rng) -> tuple[Data, Data]:
    Y = visits(rng, [0, 0, 1, 1])
    return Data(Y), Data(Y.reshape(N, 2, 2).mean(axis=2))


def one_visit_twice(rng: Rng) -> tuple[Data, Data]:
    Y = visits(rng, [0, 0, 1])
    return Data(Y), Data(np.column_stack([Y[:, :2].mean(axis=1), Y[:, 2]]))


def lasting_errors(rng: Rng) -> tuple[Data, Data]:
    errors = lfilter([1], [1, -0.5], rng.normal(size=(N, 8)))
    Y = rows(rng, 8, 0) + errors
    return Data(Y), Data(Y[:, [0, -1]])


def reversed_column(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng, 5)
    return Data(Y * [1, 1, 1, -1, 1]), Data(Y)


def sparse_first(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng, 3) + np.array([1, 0, 0])
    Y[10:, 0] = np.nan
    return Data(Y), Data(Y[:, ::-1])


def coarse(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng, errors=0.15)
    return Data(np.round(Y)), Data(np.round(Y, 1))


def point_mass(rng: Rng) -> tuple[Data, Data]:
    at_zero = rng.random(N) < 0.6
    Y = rows(rng, errors=0.2, slopes=~at_zero[:, None])
    return Data(Y), Data(Y[~at_zero])


def noisy(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng, 8, errors=2.5)
    return Data(Y[:, :2]), Data(Y.reshape(N, 2, 4).mean(axis=2))


def small_bound(rng: Rng) -> tuple[Data, Data]:
    Y = rows(rng)
    return Data(Y, None, {"M": 0.01}), Data(Y, None, {"M": "auto"})


REMEDIED = {
    "Measured again only if high": repeated_if_high,
    "Pairs in both orders": both_orders,
    "Half zeros": zeros,
    "One of three columns top-coded": top_coded,
    "Values under a limit left out": detection_limit,
    "Values under a limit set to it": set_to_limit,
    "Survey weights 1 and 2": whole_weights(2),
    "Survey weights 1 and 3": whole_weights(3),
    "Survey weights 1 and 10": whole_weights(10),
    "Sorted pairs": sorted_pairs,
    "Missing-value codes": codes,
    "Different units": other_units,
    "A copied column": copied_column,
    "Two readings at each of two visits": two_visits,
    "Two of three columns from one visit": one_visit_twice,
    "Errors that last": lasting_errors,
    "A reversed column": reversed_column,
    "A biased, nearly empty first column": sparse_first,
    "Coarse rounding": coarse,
    "A point mass": point_mass,
    "Low reliability": noisy,
    "Too small an M": small_bound,
}
"""Each gives the data with the fault, and after the remedy."""

UNSEEN: dict[str, Callable[[Rng], np.ndarray]] = {
    "No fault": rows,
    "The second instrument reads 1.2 X": lambda rng: rows(rng, slopes=[1, 1.2]),
    "The second instrument reads 0.8 X": lambda rng: rows(rng, slopes=[1, 0.8]),
    "Duplicate assays of one sample": lambda rng: visits(rng, [0, 0]),
}


def outcome(data: Data, method: str, fault: str = "") -> dict[str, Any]:
    """The warnings, the sd found for X, and whether the band holds the truth."""
    band = KotlarskiBand(**{"M": 15, "method": method, **data.parameters})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KotlarskiWarning)
        band.fit(data.Y, sample_weight=data.weights)
    bounds, truth = band.band(POINTS + 8 * (fault == "Half zeros")), stats.norm.pdf(POINTS)
    return {
        "warned": ", ".join(each.category.__name__.removesuffix("Warning") for each in caught),
        "sd": band.scale_,
        "covers": bool(harness.covers(bounds, truth) and np.isfinite(bounds.upper).all()),
    }


def remedied(fault: str, stage: int, seed: int) -> dict[str, Any]:
    return outcome(REMEDIED[fault](np.random.default_rng(seed))[stage], "direct", fault)


def unseen(fault: str, method: str, seed: int) -> dict[str, Any]:
    return outcome(Data(UNSEEN[fault](np.random.default_rng(seed))), method)


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parser(__doc__, reps=50).parse_args(argv)
    found = harness.simulate(remedied, [(f, stage) for f in REMEDIED for stage in (0, 1)], options)
    harness.print_table(
        f"The direct band before and after each remedy, n = {N}",
        ["Fault", "Warned", "Coverage", "Warned after the remedy", "Coverage after it"],
        (
            [fault, *(f"{share:.2f}" for at in (0, 1) for share in _shares(found[fault, at]))]
            for fault in REMEDIED
        ),
    )
    methods = ("inversion", "direct")
    found = harness.simulate(unseen, [(f, method) for f in UNSEEN for method in methods], options)
    harness.print_table(
        f"Faults that the data do not show, n = {N}",
        ["Fault", "Warned", "sd found", "Coverage, inversion", "Coverage, direct"],
        (
            [
                fault,
                f"{_shares(found[fault, 'direct'])[0]:.2f}",
                f"{found[fault, 'direct']['sd'].mean():.2f}",
                *(f"{_shares(found[fault, method])[1]:.2f}" for method in methods),
            ]
            for fault in UNSEEN
        ),
    )


def _shares(draws: harness.Draws) -> tuple[float, float]:
    return float(np.mean(draws["warned"] != "")), float(draws["covers"].mean())


if __name__ == "__main__":
    main()

"""Covariates, occasions and loadings, beside a first step that is known; and the errors' bands.

python -m benchmarks.first_step --reps 24
"""

import time
import tracemalloc
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from benchmarks import harness, laws
from benchmarks.estimates import LEVELS
from kotlarski_sk import KotlarskiBand

_LAWS = ("normal", "gamma(5)", "mixture ±1.5", "exponential")
_SETTINGS = ("3 covariates", "30 covariates", "occasion", "loadings")
_LOADINGS = np.array([1, 40, -0.3])
_X = np.linspace(-4, 4, 161)
_SLACK = 0.005  # as in the calibration
_ERRORS = {
    "normal": stats.norm(),
    "t5": stats.t(5),
    "gamma(2)": stats.gamma(2),
    "lognormal(0.5)": stats.lognorm(0.5),
}


def _judged(fitted: Any, law: Any, unit: float = 1.0) -> dict[str, float]:
    """For a law with mean 0 and this sd. Widths are on ±2 sd."""
    x = unit * _X
    away = np.all([np.abs(x - jump) > 0.1 * unit for jump in (*law.jumps(), np.inf)], axis=0)
    lower, upper = np.array(fitted.band(x)) * unit
    fine = unit * np.linspace(-6, 6, 6001)
    quantiles = np.interp(LEVELS, law.cdf(fine), fine)
    table = fitted.estimates(quantiles=LEVELS, below=quantiles)
    rows = np.array(table.term) != "reliability"
    truth, bounds = [0, unit, *quantiles, *LEVELS], (table.lower[rows], table.upper[rows])
    shares, middle = fitted.cdf_band(x), np.abs(_X) <= 2
    return {
        "band": harness.covers(
            (lower[away] - _SLACK, upper[away] + _SLACK), unit * law.pdf(x[away])
        ),
        "cdf_band": harness.covers(shares, law.cdf(x)),
        "intervals": np.mean(~((bounds[0] > truth) | (bounds[1] < truth))),
        "band width": np.mean((upper - lower)[middle]),
        "cdf_band width": np.mean((shares[1] - shares[0])[middle]),
        "intervals width": np.mean(np.diff(bounds, axis=0)[0, 1:]),
        "mean width": bounds[1][0] - bounds[0][0],
    }


def first_step(setting: str, n: int, seed: int) -> dict[str, float]:
    """Each draw takes the next law of X. The covariates explain as much variance as X has."""
    rng, law = np.random.default_rng(seed), laws.LAWS[_LAWS[seed % len(_LAWS)]]
    k = 3 if setting == "loadings" else 2
    known = law.rvs(n, rng)[:, None] + 0.5 * rng.normal(size=(n, k))
    if setting == "loadings":
        fitted = KotlarskiBand(loadings="auto").fit(known * _LOADINGS + [0, 100, 5])
    elif setting == "occasion":
        weekend = rng.random((n, 2)) < [0.6, 0.3]
        given = {"occasion_covariates": {"w": weekend}, "occasion_reference": {"w": 3 / 7}}
        fitted = KotlarskiBand().fit(known + 0.5 * (weekend - 3 / 7), **given)
    else:
        Z = rng.normal(size=(n, int(setting.split()[0])))
        effect = Z.sum(axis=1, keepdims=True) / np.sqrt(Z.shape[1])
        fitted = KotlarskiBand().fit(known + effect, covariates=Z)
    ideal = _judged(KotlarskiBand().fit(known), law)
    return _judged(fitted, law) | {f"known {name}": value for name, value in ideal.items()}


def error_band(name: str, own: float, other: float, seed: int) -> dict[str, float]:
    rng, law = np.random.default_rng(seed), laws.Standardised(_ERRORS[name], own)
    errors = np.column_stack([law.rvs(2000, rng), law.rvs(2000, rng) * other / own])
    Y = laws.LAWS["gamma(5)"].rvs(2000, rng)[:, None] + errors
    found = _judged(KotlarskiBand().partial_fit(Y).error(0), law, own)
    return found | {"informative": np.isfinite(found["band width"])}


def costs() -> None:
    rng = np.random.default_rng(0)

    def data(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        Z, Y = rng.normal(size=(n, 10)), laws.draw("normal", "normal 0.5", n, rng.integers(99))
        return Y, Y + Z.sum(axis=1, keepdims=True) / 3, Z

    times = np.zeros(2)
    for _ in range(30):
        plain, Y, Z = data(1000)
        for place, (rows, covariates) in enumerate([(plain, None), (Y, Z)]):
            start = time.process_time()
            KotlarskiBand().fit(rows, covariates=covariates)
            times[place] += time.process_time() - start
    _, Y, Z = data(10**6)
    tracemalloc.start()
    KotlarskiBand().fit(Y, covariates=Z)
    print(f"\nTen covariates: {times[1] / times[0]:.2f} times a plain fit's time at 1000 rows, and")
    print(f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB beyond the input at a million.")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = harness.parser(__doc__, reps=24)
    parser.add_argument("--parts", nargs="+", default=["steps", "errors", "costs"])
    options, kinds = parser.parse_args(arguments), ("band", "cdf_band", "intervals")

    def coverage(draws: harness.Draws) -> list[str]:
        counts = [f"{draws[kind].sum()} of {draws[kind].size}" for kind in kinds[:2]]
        return [*counts, f"{draws['intervals'].mean():.2f}"]

    if "steps" in options.parts:
        cells, rows = [(setting, n) for setting in _SETTINGS for n in (500, 5000)], []
        for cell, draws in harness.simulate(first_step, cells, options).items():
            ratios = [draws[f"{k} width"] / draws[f"known {k} width"] for k in (*kinds, "mean")]
            rows.append([*cell, *coverage(draws), *(f"{stats.gmean(r):.2f}" for r in ratios)])
        header = ["First step", "n", *kinds, *(f"Width of {k}" for k in (*kinds, "mean"))]
        harness.print_table("Coverage, and width over that with the step known", header, rows)
    if "errors" in options.parts:
        cells = [(name, *sds) for name in _ERRORS for sds in ((0.7, 0.7), (1.0, 0.4), (0.4, 1.0))]
        found = harness.simulate(error_band, cells, options, options.reps // 2)
        rows = [
            [
                *cell,
                *coverage(draws),
                draws["informative"].sum(),
                f"{np.median(draws['band width']):.2f}",
            ]
            for cell, draws in found.items()
        ]
        header = ["Error", "Its sd", "The other's", *kinds, "Informative", "Width"]
        harness.print_table("The first error's bands, with 2000 rows", header, rows)
    if "costs" in options.parts:
        costs()


if __name__ == "__main__":
    main()

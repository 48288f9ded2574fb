"""The point estimate and the intervals of `estimates()`, on real errors and on independent ones.

python -m benchmarks.estimates --reps 20
"""

import gzip
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr
from scipy.stats import gmean

from benchmarks import harness, laws, real_units
from kotlarski_sk import Estimates, KotlarskiBand, compare

LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
_TERMS = ("mean", "sd", "reliability", "quantile", "below", "ratio", "gini")
_SHIFT = 6.0  # makes X positive, for the ratio and the Gini
_N_CLUSTERS = 30


def truth_of(x: np.ndarray, error_variance: float) -> tuple[dict[str, Any], np.ndarray]:
    """The arguments of `estimates`, and its true figures for a population with the values x."""
    x, quantiles = np.sort(x), np.quantile(x, LEVELS)
    gini = (2 * np.arange(x.size) + 1 - x.size) @ x / x.size / x.sum()
    shares = np.searchsorted(x, quantiles, side="right") / x.size
    moments = [x.mean(), x.std(), x.var() / (x.var() + error_variance)]
    ratio = quantiles[-2] / quantiles[1] if quantiles[1] > 0 else np.nan
    asked = {"quantiles": LEVELS, "below": quantiles, "ratios": [(0.9, 0.1)], "gini": True}
    return asked, np.concatenate([moments, quantiles, shares, [ratio, gini]])


def judged(table: Estimates, truth: np.ndarray) -> dict[str, Any]:
    """Each term's coverage, which is NaN where no figure is given, and the shares' width."""
    terms = np.array(table.term)
    held = np.where(
        np.isnan(table.estimate + truth),
        np.nan,
        harness.covers((table.lower[:, None], table.upper[:, None]), truth[:, None]),
    )
    found = {term: held[terms == term].mean() for term in _TERMS}
    return found | {"width": (table.upper - table.lower)[terms == "below"].mean()}


@cache
def _population(name: str, path: str) -> np.ndarray:
    if not path:
        return real_units.population(name)
    with gzip.open(path, "rt") as file:
        lines = [line for line in file if line.startswith(f"{name},")]
    return np.genfromtxt(lines, delimiter=",")[:, 1:]


def real_errors(name: str, path: str, n: int, k: int, power: Any, seed: int) -> dict[str, Any]:
    values = _population(name, path)
    Y = real_units.draw(values, n, k, seed)[0]
    asked, truth = truth_of(np.nanmean(values, axis=1), np.nanvar(values, axis=1).mean())
    fitted = KotlarskiBand(power=power).fit(Y)
    table, shares = fitted.estimates(**asked), truth[10:17]

    means, covariance = Y.mean(axis=1), np.cov(Y.T, bias=True)[np.triu_indices(k, 1)].mean()
    shrunken = Y[:, 0].mean() + (means - means.mean()) * np.sqrt(max(covariance, 0) / means.var())
    estimates = {
        "table": table.estimate[10:17],
        "cdf": fitted.cdf(asked["below"]),
        "shrunken": (shrunken[:, None] <= asked["below"]).mean(axis=0),
        "means": (means[:, None] <= asked["below"]).mean(axis=0),
    }
    errors = {name: np.mean((each - shares) ** 2) for name, each in estimates.items()}
    return judged(table, truth) | errors


@cache
def _pool(law: str) -> np.ndarray:
    """Evenly spaced quantiles, which stand for the law."""
    x = np.sinh(np.linspace(-6, 6, 20_001))
    return np.interp((np.arange(200_000) + 0.5) / 200_000, laws.LAWS[law].cdf(x), x)


@cache
def _factors(errors: str) -> np.ndarray:
    """The mean and the mean square of each error's exp(U / 4)."""
    rng = np.random.default_rng(0)
    factors = np.exp([each.rvs(10**6, rng) / 4 for each in laws.ERRORS[errors]])
    return np.array([factors.mean(axis=1), np.square(factors).mean(axis=1)])


def _independent_truth(law: str, errors: str, setting: str) -> tuple[dict[str, Any], np.ndarray]:
    if setting == "power":
        x, (means, squares) = np.exp(np.minimum(_pool(law), 8) / 4), _factors(errors)
        return truth_of(x, np.mean(x**2) * np.mean(squares / means**2 - 1))
    variances = [(each.factor * each.law.std()) ** 2 for each in laws.ERRORS[errors]]
    return truth_of(_pool(law) + _SHIFT, np.mean(variances))


def _independent_fit(law: str, errors: str, n: int, setting: str, seed: int) -> KotlarskiBand:
    rng, pool, clusters = np.random.default_rng(seed), _pool(law), None
    scores = rng.normal(size=n)
    if setting == "clusters":  # X keeps its law, and its normal scores are correlated
        clusters = np.arange(n) % _N_CLUSTERS
        scores = 0.1**0.5 * rng.normal(size=_N_CLUSTERS)[clusters] + 0.9**0.5 * scores
    x = pool[(ndtr(scores) * pool.size).astype(int), None]
    noise = np.column_stack([each.rvs(n, rng) for each in laws.ERRORS[errors]])
    # The table is the same under every method, unless the band moves the estimate a little.
    band = KotlarskiBand(method="adaptive", power="auto" if setting == "power" else None)
    if setting == "power":
        return band.partial_fit(np.exp((np.minimum(x, 8) + noise) / 4) / _factors(errors)[0])
    return band.partial_fit(_SHIFT + x + noise, clusters=clusters)


def independent_errors(setting: str, n: int, seed: int) -> dict[str, Any]:
    """Each draw takes the next law of X, and the next errors."""
    names, number = [*laws.TUNING, *laws.HELD_OUT], seed % 2**24
    law, errors = names[number % len(names)], list(laws.ERRORS)[number % len(laws.ERRORS)]
    asked, truth = _independent_truth(law, errors, setting)
    fitted = _independent_fit(law, errors, n, setting, seed)
    if setting != "difference":
        return judged(fitted.estimates(**asked), truth)
    other = _independent_fit(law, errors, n, setting, seed + 2**20)
    return judged(compare(fitted, other).estimates(**asked), 0 * truth)


def _real_row(label: str, cells: list[harness.Draws]) -> list[str]:
    def ratios(name: str) -> np.ndarray:
        return np.sqrt(
            [np.nanmean(c[name]) / c["shrunken"][~np.isnan(c[name])].mean() for c in cells]
        )

    covered = np.array([[np.nanmean(c[term]) for term in ("below", "quantile")] for c in cells])
    figures = [
        gmean(ratios("table")),
        ratios("table").max(),
        gmean(ratios("cdf")),
        gmean(ratios("means")),
    ]
    figures += [
        *covered.mean(axis=0),
        covered.min(),
        np.mean([np.nanmean(c["width"]) for c in cells]),
    ]
    figures += [np.nanmean([c[term] for c in cells]) for term in ("sd", "ratio", "gini")]
    return [label, *(f"{figure:.2f}" for figure in figures)]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = harness.parser(__doc__, reps=20)
    parser.add_argument("--parts", nargs="+", default=["real", "independent"])
    parser.add_argument("--populations", default="", help="a gzipped CSV: a name, then the values")
    parser.add_argument("--each", action="store_true", help="give a row for each population")
    options = parser.parse_args(arguments)
    path = options.populations
    sets = {
        "tuning": [*real_units.TUNING, *real_units.HELD_OUT],
        "held out": list(real_units.UNSEEN),
    }
    if path:
        with gzip.open(path, "rt") as file:
            sets = {"given": sorted({line.partition(",")[0] for line in list(file)[1:]})}
    if "real" in options.parts:
        rows = []
        for k, power in ((2, None), (4, None), (2, "auto")):
            for label, names in sets.items():
                names = [
                    name for name in names if not power or np.nanmin(_population(name, path)) >= 0
                ]
                cells = [(name, path, n, k, power) for name in names for n in (300, 3000)]
                found = harness.simulate(
                    real_errors, cells, options, options.reps // (1 + (k > 2 or bool(power)))
                )
                rows.append(_real_row(f"{label}, {k} columns, power {power}", list(found.values())))
                rows += [_real_row(f"{c[0]}, {c[2]}", [found[c]]) for c in cells if options.each]
        header = ["", "Error", "Worst", "Of cdf", "Of means", "Shares", "Quantiles", "Lowest"]
        harness.print_table("Real errors", [*header, "Width", "Sd", "Ratio", "Gini"], rows)
    if "independent" in options.parts:
        cells = [("plain", n) for n in (100, 300, 3000)]
        cells += [(setting, 1000) for setting in ("clusters", "power", "difference")]
        found = harness.simulate(independent_errors, cells, options, 6 * options.reps)
        rows = [
            [f"{setting}, n = {n}", *(f"{np.nanmean(draws[t]):.2f}" for t in (*_TERMS, "width"))]
            for (setting, n), draws in found.items()
        ]
        harness.print_table("Independent errors: coverage", ["", *_TERMS, "width"], rows)


if __name__ == "__main__":
    from benchmarks import estimates  # under its own name, so that workers find the cached parts

    estimates.main()

"""Coverage on the original scale, under clustering, and of the comparison of two groups.

python -m benchmarks.real_studies [--only power clusters unusual groups]
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.harness import covers, mean_width, parser, print_table, simulate
from benchmarks.laws import Mixture
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._band.difference import Difference
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import fit_band

METHODS = ("inversion", "direct", "adaptive")
LEVELS = np.linspace(0.01, 0.99, 99)
X = np.linspace(-3, 3, 61)

# Each kind of data, with its right power and a wrong one.
POWERS = {"lognormal × lognormal": (0, 0.5), "gamma × gamma": (0, 0.5), "square root": (0.5, 0)}


def by_method(Y: np.ndarray, power: Any = None, **arguments: Any) -> list[FittedBand]:
    """The default fit of each method, with the work that they share done once."""
    first = KotlarskiBand(power=power).fit(Y, **arguments)._solved()
    return [first, *(fit_band(first.data, replace(first.settings, method=m)) for m in METHODS[1:])]


def positive_data(kind: str, reliability: float, n: int, seed: int) -> tuple[np.ndarray, ...]:
    """Measurements; and the quantiles of their long-run mean T at `LEVELS`, with its density there.

    The reliability is that on the original scale, or for square-root data that of the roots.
    """
    rng, odds = np.random.default_rng(seed), (1 - reliability) / reliability
    if kind == "square root":
        root, variance = stats.gamma(20, loc=10 - 20**0.5, scale=20**-0.5), odds
        Y = (root.rvs((n, 1), rng) + rng.normal(0, variance**0.5, (n, 2))) ** 2
        z = root.ppf(LEVELS)
        return Y, z**2 + variance, root.pdf(z) / (2 * z)
    law = stats.lognorm(0.4, scale=50) if kind.startswith("lognormal") else stats.gamma(6, scale=9)
    variance = odds * law.var() / law.moment(2)  # of the error, whose mean is one
    if kind.startswith("lognormal"):
        errors = rng.lognormal(-np.log1p(variance) / 2, np.log1p(variance) ** 0.5, (n, 2))
    else:
        errors = rng.gamma(1 / variance, variance, (n, 2))
    return law.rvs((n, 1), rng) * errors, law.ppf(LEVELS), law.pdf(law.ppf(LEVELS))


def power_trial(kind: str, reliability: float, n: int, rule: str, seed: int) -> dict[str, Any]:
    Y, x, density = positive_data(kind, reliability, n, seed)
    power = "auto" if rule == "auto" else POWERS[kind][rule == "wrong"]
    fits = by_method(Y, power)
    quantiles = fits[0].quantile((np.arange(20_000) + 0.5) / 20_000)
    return {
        "band": [covers(fit.band(x), density) for fit in fits],
        "cdf": [covers(fit.cdf_band(x), LEVELS) for fit in fits],
        "mean": quantiles.mean() / Y[:, 0].mean() - 1,
        "quartiles": fits[0].quantile(LEVELS[24:75:25]) / x[24:75:25] - 1,
        "power": fits[0].data.power,
    }


def clustered(count: int, size: int, icc: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Standard normal X with this intraclass correlation, measured with errors of sd 0.5."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(count), size)
    x = icc**0.5 * rng.normal(size=count)[labels] + (1 - icc) ** 0.5 * rng.normal(size=labels.size)
    return x[:, None] + rng.normal(0, 0.5, (labels.size, 2)), labels


def cluster_trial(count: int, size: int, icc: float, seed: int) -> dict[str, Any]:
    Y, labels = clustered(count, size, icc, seed)
    fits = by_method(Y, clusters=labels)
    return {
        "band": [covers(fit.band(X), stats.norm.pdf(X)) for fit in fits],
        "cdf": [covers(fit.cdf_band(X), stats.norm.cdf(X)) for fit in fits],
        "width": [mean_width(fit.cdf_band(X)) for fit in fits],
    }


def unusual_trial(count: int, seed: int) -> dict[str, Any]:
    """One cluster in twenty lies 3 sd higher, so a sample of few clusters may have none of them."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(count), 3000 // count)
    x = 3 * (rng.random(count) < 0.05)[labels] + rng.normal(size=labels.size)
    fits = by_method(x[:, None] + rng.normal(0, 0.5, (x.size, 2)), clusters=labels)
    law = Mixture([0.95, 0.05], [0, 3], [1, 1])
    return {"cdf": [covers(fit.cdf_band(X), law.cdf(X)) for fit in fits]}


def group_trial(design: str, shift: float, seed: int) -> dict[str, Any]:
    if design == "30 shared clusters":
        Y, labels = clustered(30, 134, 0.1, seed)
        first = np.arange(len(Y)) % 2 == 0
        Y[first] += shift
        groups = [
            by_method(Y, sample_weight=1.0 * each, clusters=labels) for each in (first, ~first)
        ]
        law = stats.norm()
    else:
        law = stats.norm() if design == "normal" else stats.gamma(2, -(2**0.5), 2**-0.5)
        rng = np.random.default_rng(seed)
        rows = law.rvs((2, 2000, 1), rng) + rng.normal(0, 0.5, (2, 2000, 2))
        groups = [by_method(rows[0] + shift), by_method(rows[1])]
    truths = {
        "density": (X, law.pdf(X - shift) - law.pdf(X)),
        "cdf": (X, law.cdf(X - shift) - law.cdf(X)),
        "quantile": (LEVELS, shift),
    }
    found, covered = [], []
    for pair in zip(*groups, strict=True):
        difference = Difference(pair)
        bands = {kind: difference.band(kind, at) for kind, (at, _) in truths.items()}
        found.append(not all(covers(band, 0) for band in bands.values()))
        covered.append([covers(bands[kind], truth) for kind, (_, truth) in truths.items()])
    return {"found": found, "covered": covered}


def shares(values: np.ndarray) -> str:
    return ", ".join(f"{share:.2f}" for share in np.mean(values, axis=0))


def report_power(options: argparse.Namespace) -> None:
    cells = [
        (kind, reliability, n, rule)
        for rule in ("given", "auto", "wrong")
        for kind in POWERS
        for reliability in (0.3, 0.6)
        for n in (1000, 10_000)
    ]
    rows = [
        [
            *cell,
            f"{draws['power'].mean():.2f}",
            shares(draws["band"]),
            shares(draws["cdf"]),
            f"{np.abs(draws['mean']).max():.1%}",
            f"{np.abs(draws['quartiles'].mean(axis=0)).max():.1%}",
        ]
        for cell, draws in simulate(power_trial, cells, options, batch=5).items()
    ]
    header = ["Data", "Reliability", "n", "Rule", "Power", "`band`", "`cdf_band`"]
    errors = ["Largest error of the mean", "Largest bias of a quartile"]
    print_table(f"Coverage by {', '.join(METHODS)}", header + errors, rows)


def report_clusters(options: argparse.Namespace) -> None:
    cells = [(count, 6000 // count, icc) for count in (30, 300) for icc in (0, 0.05, 0.3)]
    cells += [(6, 500, 0.05), (2000, 2, 0.6)]
    rows = [
        [*cell, shares(draws["band"]), shares(draws["cdf"]), shares(draws["width"])]
        for cell, draws in simulate(cluster_trial, cells, options, batch=5).items()
    ]
    header = ["Clusters", "Rows each", "Correlation", "`band`", "`cdf_band`", "Its mean width"]
    print_table(f"Coverage by {', '.join(METHODS)}", header, rows)


def report_unusual(options: argparse.Namespace) -> None:
    found = simulate(unusual_trial, [(30,), (150,)], options, batch=5)
    rows = [[*cell, *draws["cdf"].sum(axis=0)] for cell, draws in found.items()]
    print_table(f"Draws of {options.reps} in which `cdf_band` covers", ["Clusters", *METHODS], rows)


def report_groups(options: argparse.Namespace) -> None:
    cells = [(d, shift) for d in ("normal", "gamma(2)", "30 shared clusters") for shift in (0, 0.3)]
    rows = [
        [*cell, shares(draws["found"]), shares(draws["covered"].all(axis=-1))]
        for cell, draws in simulate(group_trial, cells, options, batch=5).items()
    ]
    header = ["X", "Shift in sd", "A band leaves out zero", "All three bands cover"]
    print_table(f"Shares of draws, by {', '.join(METHODS)}", header, rows)


REPORTS = {
    "power": report_power,
    "clusters": report_clusters,
    "unusual": report_unusual,
    "groups": report_groups,
}

if __name__ == "__main__":
    arguments = parser(__doc__, reps=100)
    arguments.add_argument("--only", nargs="+", choices=REPORTS, default=list(REPORTS))
    given = arguments.parse_args()
    for name in given.only:
        REPORTS[name](given)

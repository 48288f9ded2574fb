"""What many columns and rows with one value add to the default band, and whether it still holds.

python -m benchmarks.rows --only columns holes singles power batches
"""

import argparse
import time
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import expit

from benchmarks import harness, laws
from benchmarks.harness import covers, mean_width, print_table
from kotlarski_sk import KotlarskiBand

LEVELS = np.linspace(0.02, 0.98, 49)
X_LAWS = {"normal": stats.norm(), "gamma(4)": stats.gamma(4, -2, 0.5)}
SLOPES = {"At random": 0.0, "Mildly higher": 0.5, "Strongly higher": 1.5, "Strongly lower": -1.5}
HOLES = ["Unequal offsets", "Offsets and holes", "Offsets and dropout", "Holes and a power"]
POWERS = ["Holes in the first column", "Very skewed errors", "Very skewed errors, automatic power"]


def judged(band: KotlarskiBand, law: Any) -> dict[str, Any]:
    x = law.ppf(LEVELS)
    density, distribution = band.band(x), band.cdf_band(x)
    return {
        "covers": [covers(density, law.pdf(x)), covers(distribution, LEVELS)],
        "width": [mean_width(density), mean_width(distribution)],
        "warned": bool(band.diagnostics_.warnings),
    }


def columns_trial(k: int, precise: int, seed: int) -> dict[str, Any]:
    """Errors of sd 1.5, but for the column numbered `precise` from 1, which has 0.2."""
    rng, law = np.random.default_rng(seed), stats.norm()
    sds = np.where(np.arange(1, k + 1) == precise, 0.2, 1.5)
    Y = law.rvs((1000, 1), rng) + sds * rng.normal(size=(1000, k))
    found = judged(KotlarskiBand().fit(Y), law)
    for name, cut in (("first", 1), ("halves", k // 2)):
        pairs = np.column_stack([Y[:, :cut].mean(axis=1), Y[:, cut:].mean(axis=1)])
        found[name] = judged(KotlarskiBand().fit(pairs), law)["width"]
    return found


def holes_trial(kind: str, seed: int) -> dict[str, Any]:
    """Eight columns with skewed errors of unequal size, which read at different levels."""
    rng, law, n = np.random.default_rng(seed), X_LAWS["gamma(4)"], 2000
    errors = (rng.gamma(2, size=(n, 8)) - 2) * rng.uniform(0.6, 1.1, 8)
    Y, power = law.rvs((n, 1), rng) + errors + np.append(0, rng.normal(size=7)), None
    if "power" in kind:
        law, power, shapes = stats.lognorm(0.4), 0, rng.uniform(2, 6, 8)
        gains = np.append(1, rng.uniform(0.7, 1.3, 7))
        Y = law.rvs((n, 1), rng) * rng.gamma(shapes, gains / shapes, (n, 8))
    if "holes" in kind.lower():
        Y[rng.random(Y.shape) < 0.3] = np.nan
    elif "dropout" in kind:
        Y[np.arange(8) > rng.integers(8, size=(n, 1))] = np.nan
    return judged(KotlarskiBand(power=power).fit(Y), law)


def singles_trial(name: str, chance: str, seed: int) -> dict[str, Any]:
    """A tenth of 10,000 rows have a second value. Its log odds are linear in the first."""
    rng, law = np.random.default_rng(seed), X_LAWS[name]
    errors = laws.ERRORS["normal 0.5" if name == "normal" else "skewed 0.5"]
    Y = law.rvs((10_000, 1), rng) + np.column_stack([each.rvs(10_000, rng) for each in errors])
    trend = SLOPES[chance] * Y[:, 0]
    base = brentq(lambda base: expit(base + trend).mean() - 0.1, -20, 20)
    paired = rng.random(10_000) < expit(base + trend)
    Y[~paired, 1] = np.nan
    found = judged(KotlarskiBand().fit(Y), law)
    if not SLOPES[chance]:
        found["pairs"] = judged(KotlarskiBand().fit(Y[paired]), law)["width"]
    return found


def map_trial(kind: str, seed: int) -> dict[str, Any]:
    rng, n = np.random.default_rng(seed), 10_000
    if kind.startswith("Holes"):
        law, sds = stats.lognorm(0.6), np.array([0.2, 0.7, 0.7])
        Y = law.rvs((n, 1), rng) * rng.lognormal(-(sds**2) / 2, sds, (n, 3))
        Y[rng.random(n) < 0.5, 0] = np.nan
    else:
        law = stats.lognorm(1)
        Y = law.rvs((n, 1), rng) * rng.gamma(0.5, 2, (n, 2))
    band = KotlarskiBand(power="auto" if "automatic" in kind else 0).fit(Y)
    return judged(band, law) | {"median": band.quantile(0.5) - 1, "power": band.power_}


def _counts(draws: harness.Draws) -> list[str]:
    counts = [*draws["covers"].sum(axis=0), draws["warned"].sum()]
    return [f"{count} of {len(draws['warned'])}" for count in counts]


def _ratios(draws: harness.Draws, name: str) -> str:
    if name not in draws:
        return ""
    return ", ".join(f"{each:.2f}" for each in draws["width"].mean(0) / draws[name].mean(0))


_COUNTED = ["band covers", "cdf_band covers", "Warned"]


def columns(options: argparse.Namespace) -> None:
    cells = [(4, 0), (8, 0), (24, 0), (8, 1), (8, 2), (8, 8)]
    print_table(
        "Widths of band and cdf_band, over those from other pairs",
        ["Columns", "Precise one", *_COUNTED, "First and the rest", "Two halves"],
        (
            [*cell, *_counts(draws), _ratios(draws, "first"), _ratios(draws, "halves")]
            for cell, draws in harness.simulate(columns_trial, cells, options).items()
        ),
    )


def holes(options: argparse.Namespace) -> None:
    found = harness.simulate(holes_trial, [(kind,) for kind in HOLES], options)
    rows = ([*cell, *_counts(draws)] for cell, draws in found.items())
    print_table("Eight unlike columns", ["Data", *_COUNTED], rows)


def singles(options: argparse.Namespace) -> None:
    found = harness.simulate(singles_trial, list(product(X_LAWS, SLOPES)), options)
    print_table(
        "Nine rows in ten with one value",
        ["X", "Measured again", *_COUNTED, "Width of cdf_band", "Widths over the pairs' alone"],
        (
            [*cell, *_counts(draws), f"{draws['width'][:, 1].mean():.3f}", _ratios(draws, "pairs")]
            for cell, draws in found.items()
        ),
    )


def power(options: argparse.Namespace) -> None:
    found = harness.simulate(map_trial, [(kind,) for kind in POWERS], options)
    print_table(
        "The map back from logs",
        ["Data", *_COUNTED, "Bias of the median", "Mean power"],
        (
            [
                *cell,
                *_counts(draws),
                f"{draws['median'].mean():+.1%}",
                draws["power"].mean().round(2),
            ]
            for cell, draws in found.items()
        ),
    )


def batches(options: argparse.Namespace) -> None:
    """Rows with a design, in batches of 1000, up to and including the band."""

    def seconds(n: int, design: str) -> float:
        rng, band, start = np.random.default_rng(0), KotlarskiBand(M=15), time.process_time()
        for _ in range(n // 1000):
            labels = {design: rng.integers(500, size=1000)}
            band.partial_fit(rng.normal(size=(1000, 1)) + rng.normal(size=(1000, 2)), **labels)
        band.band(0)
        return time.process_time() - start

    times = {name: [seconds(n, name) for n in (10**5, 10**6)] for name in ("clusters", "strata")}
    print_table(
        "Seconds for partial_fit with a design",
        ["Design", "100,000 rows", "1,000,000 rows", "Ratio"],
        (
            [name, f"{few:.1f}", f"{many:.1f}", f"{many / few:.1f}"]
            for name, (few, many) in times.items()
        ),
    )


def main(argv: Sequence[str] | None = None) -> None:
    studies = {each.__name__: each for each in (columns, holes, singles, power, batches)}
    parser = harness.parser(__doc__, reps=30)
    parser.add_argument("--only", nargs="+", choices=studies, default=list(studies))
    options = parser.parse_args(argv)
    for name in options.only:
        studies[name](options)


if __name__ == "__main__":
    main()

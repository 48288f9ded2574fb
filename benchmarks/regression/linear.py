"""Bias and coverage of the linear model, whose true slope is one.

python -m benchmarks.regression.linear
"""

import numpy as np

from benchmarks import harness, real_units
from benchmarks.regression.designs import NOISY, covariate, estimator, measured, outcome

CELLS = [
    *((source, 1000) for source in real_units.SOURCES),
    *((name, 1000) for name in ("a tenth measured twice", "survey weights", "two regressors")),
    ("30 clusters", 1200),
    ("reliability 0.2", 200),
]


def linear(name: str, n: int, seed: int) -> dict:
    rng, replicates, design = np.random.default_rng(seed), NOISY, {}
    x, Y = measured(name if name in real_units.SOURCES else "gamma/gamma", n, rng)
    shared = np.zeros(n)
    if name == "30 clusters":  # half the variance of x, and a fifth of the residual's
        design["clusters"] = clusters = np.arange(n) % 30
        of_x, shared = rng.normal(size=(2, 30))[:, clusters] * [[1], [0.5]]
        moved = (of_x + x) / np.sqrt(2)
        x, Y = moved, Y + (moved - x)[:, None]
    elif name == "reliability 0.2":
        Y = x[:, None] + 2 * (Y - x[:, None])
    elif name == "a tenth measured twice":
        Y[n // 10 :, 1] = np.nan
    elif name == "survey weights":
        design["sample_weight"] = rng.lognormal(0, 0.7, n)
    z = covariate(x, rng)
    X = np.column_stack([Y, z])
    if name == "two regressors":  # correlated by 0.6, and their errors by 0.5 on one occasion
        errors = 0.5 * (Y - x[:, None]) + np.sqrt(0.75) * rng.normal(size=(n, 2))
        X = np.column_stack([X, (0.6 * x + 0.8 * rng.normal(size=n))[:, None] + errors])
        replicates = NOISY | {"idle": [3, 4]}
    y = outcome("gaussian", x + 0.3 * z + shared, rng)
    model = estimator("gaussian", replicates).fit(X, y, **design)
    table = model.estimates()
    truth = np.array([1, 0, 0.3, 0] if name == "two regressors" else [1, 0.3, 0])
    return {
        "naive": model.naive_coef_[0] - 1,
        "error": model.coef_[0] - 1,
        "covered": (table.lower <= truth) & (truth <= table.upper),
        "above": table.lower[0] > 1,
        "width": table.upper[0] - table.lower[0],
    }


def main(arguments: list[str] | None = None) -> None:
    results = harness.simulate(linear, CELLS, harness.parser(__doc__, 500).parse_args(arguments))
    header = ["Design", "n", "Naive bias", "Bias", "Coverage", "Of the others", "Median width"]
    rows = (
        [
            *cell,
            f"{found['naive'].mean():+.0%}",
            f"{found['error'].mean():+.1%}",
            f"{found['covered'][:, 0].mean():.3f}",
            f"{found['covered'][:, 1:].mean():.3f}",
            f"{np.median(found['width']):.2f}",
        ]
        for cell, found in results.items()
    )
    harness.print_table("The linear model", header, rows)


if __name__ == "__main__":
    main()

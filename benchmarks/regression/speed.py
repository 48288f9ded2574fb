"""The time and memory of a logistic fit with its standard errors, on one thread.

python -m benchmarks.regression.speed
"""

import time
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table
from benchmarks.regression import designs
from benchmarks.speed import fit_and_band, megabytes, seconds


def problem(source: str, n: int, exact: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x, Y = designs.measured(source, n, rng)
    X = np.column_stack([Y, designs.covariate(x, rng), rng.normal(size=(n, exact - 1))])
    return X, designs.outcome("logistic", x + 0.3 * X[:, 2], rng)


def fit(family: str, X: np.ndarray, y: np.ndarray) -> None:
    designs.estimator(family).fit(X, y).estimates()


def report_small() -> None:
    rows = []
    for source in ("normal/normal", "lognormal/normal", "gamma/gamma"):
        X, y = problem(source, 10_000, 1)
        band = seconds(partial(fit_and_band, X[:, :2]), 3)
        times = [seconds(partial(fit, family, X, y), 2) for family in ("logistic", "gaussian")]
        rows.append([source, f"{band:.2f}", *(f"{t:.2f} ({t / band:.1f})" for t in times)])
    header = ["X/errors", "Default band", "Logistic", "Linear"]
    print_table("Seconds at n = 10,000, and as a multiple of the band's", header, rows)


def report_large() -> None:
    rows = []
    for n in (10**5, 10**6):
        X, y = problem("normal/normal", n, 9)
        for family in ("logistic", "gaussian"):
            started = time.process_time()
            peak = megabytes(partial(fit, family, X, y))
            rows.append([f"{n:,}", family, f"{time.process_time() - started:.1f}", f"{peak:.0f}"])
    header = ["Rows", "Model", "Seconds, while memory is traced", "MB beyond the table"]
    print_table("One noisy regressor and nine exact ones", header, rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        report_small()
        report_large()

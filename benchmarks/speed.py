"""Speed and memory, as ratios measured in one run on one thread.

Run: python -m benchmarks.speed
"""

import argparse
import platform
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import dask.array
import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table
from benchmarks.laws import draw
from benchmarks.reference import Programs
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import fit_band
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._estimators.band_parameters import checked_settings
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk.datasets import load_blood_pressure

METHODS = ("inversion", "direct", "adaptive")
POINTS = np.linspace(-2, 2, 101)
BASELINE_TOLERANCE, REDUCED_DEGREE = 1e-6, 40
BATCH_ROWS = 10**6


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The shortest of several runs, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def megabytes(work: Callable[[], object]) -> float:
    """The most memory allocated at once, beyond what was there before."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def exponential(y: np.ndarray) -> float:
    return seconds(lambda: np.exp(1j * y), 5)


def fit_and_band(Y: np.ndarray, **parameters: object) -> tuple[np.ndarray, np.ndarray]:
    fitted = KotlarskiBand(**parameters).fit(Y)
    return fitted.band(fitted.loc_ + fitted.scale_ * POINTS)


def fit_and_estimates(Y: np.ndarray) -> object:
    return KotlarskiBand().fit(Y).estimates()


def baseline(Y: np.ndarray, like: KotlarskiBand, q: int, warm: bool) -> np.ndarray:
    """SLSQP at each point, started from the normal density or from the previous point's answer."""
    programs = Programs(Y, like.frequencies_, like.critical_value_, like.M_, q, tails=True)
    rows, eta = programs.values(POINTS)
    bounds = []
    for sign in (-1, 1):
        point = programs.normal_density()
        for row, tail in zip(rows, eta, strict=True):
            start = point if warm else programs.normal_density()
            point = programs.maximise(sign * row, start, BASELINE_TOLERANCE)
            bounds.append(max(row @ point + sign * tail, 0))
    return np.reshape(bounds, (2, -1)) / like.scale_


def report_small() -> None:
    samples = [draw("normal", "normal 0.5", 1000, seed) for seed in range(3)]
    figures: dict[str, list[tuple[float, float]]] = {}
    for Y in samples:
        like = KotlarskiBand(M=15).fit(Y)
        runs = {
            "SLSQP": (partial(baseline, Y, like, like.q_, warm=False), 2),
            "SLSQP, tuned": (partial(baseline, Y, like, REDUCED_DEGREE, warm=True), 2),
        } | {method: (partial(fit_and_band, Y, M=15, method=method), 20) for method in METHODS}
        runs["the defaults"] = (partial(fit_and_band, Y), 20)
        for name, (work, repeats) in runs.items():
            width = float(np.diff(work(), axis=0).mean())
            figures.setdefault(name, []).append((seconds(work, repeats), width))
    means = {name: np.mean(values, axis=0) for name, values in figures.items()}
    plain, tuned = means["SLSQP"][0], means["SLSQP, tuned"][0]
    print_table(
        "Fit and band at 101 points, n = 1000, M = 15",
        ["", "Time, ms", "Times faster than SLSQP", "Than tuned SLSQP", "Mean width"],
        (
            [name, f"{1000 * t:.1f}", f"{plain / t:.0f}", f"{tuned / t:.1f}", f"{width:.4f}"]
            for name, (t, width) in means.items()
        ),
    )
    readings = load_blood_pressure()
    for method in METHODS:
        elapsed = seconds(partial(fit_and_band, readings, method=method), 5)
        print(f"Blood pressure with the defaults, {method}: {1000 * elapsed:.0f} ms")


def report_large() -> None:
    rows = []
    for n in (10**5, 10**6, 10**7):
        Y = draw("normal", "normal 0.5", n, 0)
        unit = exponential(Y[:, 0].copy())
        for method in METHODS:
            fit = partial(KotlarskiBand(method=method).fit, Y)
            elapsed = seconds(fit, 3)
            figures = [f"{elapsed:.2f}", f"{elapsed / unit:.1f}", f"{megabytes(fit):.0f}"]
            rows.append([f"{n:,}", method, *figures])
    print_table("Fit in memory", ["Rows", "Method", "Time, s", "Exponentials", "Extra MB"], rows)


def report_estimates() -> None:
    rows = []
    for n, repeats in ((1000, 10), (10**7, 2)):
        Y = draw("normal", "normal 0.5", n, 0)
        fit, both = partial(KotlarskiBand().fit, Y), partial(fit_and_estimates, Y)
        ratio = seconds(both, repeats) / seconds(fit, repeats)
        rows.append([f"{n:,}", f"{ratio:.1f}", f"{megabytes(both):.0f}"])
    print_table("The default fit with estimates()", ["Rows", "Over the fit", "Extra MB"], rows)


def batches(n: int) -> Iterator[np.ndarray]:
    return (draw("normal", "normal 0.5", BATCH_ROWS, seed) for seed in range(n // BATCH_ROWS))


def stream(n: int) -> None:
    """Print the time spent outside drawing the rows, and this process's peak memory."""
    fitted, elapsed = KotlarskiBand(), 0.0
    for batch in batches(n):
        elapsed += seconds(partial(fitted.partial_fit, batch), 1)
    elapsed += seconds(partial(fitted.band, POINTS), 1)
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    print(
        f"{n:,} rows streamed: {elapsed:.1f} s, at most {peak * 1024 / 1e6:.0f} MB in the process"
    )


def report_stream() -> None:
    print(flush=True)
    subprocess.run([sys.executable, "-m", "benchmarks.speed", "--stream", str(10**8)], check=True)


def report_predict() -> None:
    Y = draw("normal", "normal 0.5", 1000, 0)
    x = np.random.default_rng(0).uniform(-4, 4, 10**6)
    unit, rows = exponential(x), []
    for method in (*METHODS, "paper"):
        work = partial(KotlarskiBand(M=15, method=method).fit(Y).predict, x)
        rows.append([method, f"{seconds(work, 3) / unit:.1f}", f"{megabytes(work):.0f}"])
    print_table("predict at 10⁶ unsorted points", ["Method", "Exponentials", "Extra MB"], rows)


def unsummarised(Y: np.ndarray, band: KotlarskiBand) -> FittedBand:
    """The fit of `band`, on the rows themselves in place of their summary."""
    data = prepare(Y, None, None, "auto")
    mass = np.full(len(Y), 1 / len(Y))
    vars(data)["sample"] = Sample(Y[:, 0], Y[:, 1], mass, mass / len(Y))
    return fit_band(data, checked_settings(vars(band)))


def report_summary_error() -> None:
    n, rows = 400_000, []
    designs = {
        "normal": draw("normal", "normal 0.5", n, 0),
        "gamma(5), skewed errors": draw("gamma(5)", "skewed 0.5", n, 0),
        "t5, Laplace errors": draw("t5", "Laplace 0.75", n, 0),
        "normal, rounded to 0.01": draw("normal", "normal 0.5", n, 0).round(2),
    }
    for name, Y in designs.items():
        for method in METHODS:
            exact = np.array(unsummarised(Y, KotlarskiBand(method=method)).band(POINTS))
            streamed = KotlarskiBand(method=method)
            for batch in np.split(Y[np.argsort(Y[:, 0])], [2, 1000, *range(50_000, n, 50_000)]):
                streamed.partial_fit(batch)
            fits = [
                KotlarskiBand(method=method).fit(Y),
                streamed,
                KotlarskiBand(method=method).fit(dask.array.from_array(Y, chunks=(30_000, 2))),
            ]
            width = np.diff(exact, axis=0).mean()
            errors = [np.abs(fitted.band(POINTS) - exact).max() / width for fitted in fits]
            rows.append([name, method, *(f"{error:.2%}" for error in errors)])
    header = ["Data", "Method", "Summarised", "Streamed, sorted", "Dask"]
    print_table("Largest difference from the exact band, over its width, n = 400,000", header, rows)


PARTS = {
    "small": report_small,
    "large": report_large,
    "estimates": report_estimates,
    "stream": report_stream,
    "predict": report_predict,
    "summary": report_summary_error,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--stream", type=int, metavar="ROWS", help="only stream so many (Linux)")
    options = parser.parse_args()
    with threadpool_limits(1):
        if options.stream:
            return stream(options.stream)
        print(
            f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
        )
        for part in options.only:
            PARTS[part]()


if __name__ == "__main__":
    main()

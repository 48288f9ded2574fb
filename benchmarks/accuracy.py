"""Coverage, width and error of the bands, the point estimate and the tests.

Run: python -m benchmarks.accuracy
"""

from argparse import Namespace
from typing import Any

import numpy as np
from scipy import stats
from scipy.integrate import trapezoid

from benchmarks import harness
from benchmarks.harness import covers, mean_width, print_table, simulate, with_error
from benchmarks.laws import LAWS, draw
from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk.datasets import make_measurements

LINE, CENTRE = np.linspace(-8, 8, 641), np.linspace(-2, 2, 41)
SPAN = np.linspace(-4, 4, 401)
METHODS = ("inversion", "direct")
DESIGNS = [
    ("normal", "normal 0.5"),
    ("t5", "normal 0.5"),
    ("gamma(5)", "skewed 0.5"),
    ("mixture ±2", "normal 0.5"),
]
OTHER_LAWS = ["exponential", "lognormal(0.8)", "Laplace", "uniform"]
OTHER_LAWS += ["Gumbel", "scale mixture", "uneven modes", "half-normal", "beta(5, 1.5)"]
# The better of the R packages deconvolve and deamer, at their defaults, over 20 draws.
R_PACKAGES = (2.0, 2.4, 2.5, 11.2)


def squared_error(curve: np.ndarray, law: str) -> float:
    return float(trapezoid((curve - LAWS[law].pdf(SPAN)) ** 2, SPAN))


def default_band(
    method: str, law: str, errors: str, offset: float, n: int, seed: int
) -> dict[str, Any]:
    fitted = KotlarskiBand(method=method).fit(draw(law, errors, n, seed) + np.array([0, offset]))
    return {
        "covers": covers(fitted.band(LINE), LAWS[law].pdf(LINE)),
        "width": mean_width(fitted.band(CENTRE)),
    }


def report_defaults(options: Namespace) -> None:
    designs = [(*design, 0, 1000) for design in [*DESIGNS, ("normal", "uniform 0.5")]]
    designs += [("normal", "normal 0.5", 2, 1000)]
    designs += [("gamma(5)", "skewed 0.5", 0, n) for n in (25, 100, 1_000_000)]
    cells = [(method, *design) for design in designs for method in METHODS]
    results = simulate(default_band, cells, options, batch=10)
    rows = []
    for design in designs:
        rows.append(list(design))
        for draws in (results[(method, *design)] for method in METHODS):
            rows[-1] += [with_error(draws["covers"], 2), f"{np.median(draws['width']):.3f}"]
    header = ["Law", "Errors", "Mean of U2", "n", "Inversion", "Width", "Direct", "Width"]
    print_table("Coverage with the defaults, and median width", header, rows)


def stated_width(n: int, seed: int) -> dict[str, Any]:
    Y = draw("normal", "normal 0.5", n, seed)
    exact = draw("normal", "normal 0.5", n, seed, noiseless=True)
    fits = {
        "Inversion": KotlarskiBand(M=15).fit(Y),
        "Inversion, analytic": KotlarskiBand(M=15, critical_value="analytic").fit(Y),
        "Direct": KotlarskiBand(M=15, method="direct").fit(Y),
        "Direct, no errors": KotlarskiBand(M=15, method="direct").fit(exact),
    }
    return {name: mean_width(fitted.band(CENTRE)) for name, fitted in fits.items()}


def report_widths(options: Namespace) -> None:
    results = simulate(stated_width, [(250,), (1000,), (10_000,)], options)
    rows = [
        [
            n,
            *(with_error(values, 4) for values in draws.values()),
            f"{draws['Direct'].mean() / draws['Direct, no errors'].mean():.3f}",
        ]
        for (n,), draws in results.items()
    ]
    print_table("Mean width, normal X, M = 15", ["n", *results[(250,)], "Ratio"], rows)


def point_error(law: str, errors: str, seed: int) -> dict[str, Any]:
    Y = draw(law, errors, 1000, seed)
    fits = {"pdf": KotlarskiBand(method="adaptive").fit(Y), "LiVuong": LiVuong().fit(Y)}
    return {name: 1000 * squared_error(fitted.pdf(SPAN), law) for name, fitted in fits.items()}


def report_point_estimate(options: Namespace) -> None:
    cells = DESIGNS + [(law, "normal 0.5") for law in OTHER_LAWS]
    results = simulate(point_error, cells, options, 4 * options.reps)
    others = dict(zip(DESIGNS, R_PACKAGES, strict=True))
    rows = [
        [*cell, *(with_error(values, 2) for values in draws.values()), others.get(cell, "–")]
        for cell, draws in results.items()
    ]
    means = [[values.mean() for values in results[cell].values()] for cell in DESIGNS]
    geometric = stats.gmean(np.column_stack([means, R_PACKAGES]))
    rows.insert(len(DESIGNS), ["geometric mean of these four", "", *geometric.round(2)])
    header = ["Law", "Errors", "`pdf`", "`LiVuong`", "R packages"]
    print_table("1000 × integrated squared error", header, rows)


def distribution_band(method: str, law: str, errors: str, seed: int) -> dict[str, Any]:
    fitted, truth = KotlarskiBand(method=method).fit(draw(law, errors, 2000, seed)), LAWS[law]
    lower, upper = fitted.probability(-0.5, 1)
    return {
        "covers": covers(fitted.cdf_band(LINE), truth.cdf(LINE)),
        "width": mean_width(fitted.cdf_band(CENTRE)),
        "interval covers": lower <= truth.cdf(1) - truth.cdf(-0.5) <= upper,
        "interval width": upper - lower,
    }


def report_distribution(options: Namespace) -> None:
    results = {}
    for method, factor in (("direct", 4), ("inversion", 1)):
        cells = [(method, *design) for design in DESIGNS]
        results |= simulate(distribution_band, cells, options, factor * options.reps)
    rows = [[*cell, *map(with_error, draws.values())] for cell, draws in results.items()]
    header = ["Method", "Law", "Errors", "Coverage", "Width", "Coverage, interval", "Width"]
    print_table("Distribution function and P(-0.5 < X ≤ 1), n = 2000", header, rows)


def rejections(law: str, errors: str, n: int, seed: int) -> dict[str, Any]:
    fitted = KotlarskiBand(M=1e4, q=4).fit(draw(law, errors, n, seed))  # q and M play no part
    truth = LAWS[law].pdf
    return {
        "true": fitted.test(truth).pvalue <= 0.05,
        "shifted": fitted.test(lambda x: truth(x - 0.3)).pvalue <= 0.05,
        "model": fitted.diagnostics_.specification_pvalue <= 0.05,
    }


def proportional_errors(n: int, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    Y = rng.gamma(5, size=(n, 1)) * (1 + 0.25 * rng.standard_normal((n, 2)))
    pvalue = KotlarskiBand(method="direct").fit(Y).diagnostics_.specification_pvalue
    return {"rejects": pvalue <= 0.05}


def report_tests(options: Namespace) -> None:
    reps = 10 * options.reps
    cells = [(*design, 2000) for design in DESIGNS] + [(*DESIGNS[2], 250)]
    results = simulate(rejections, cells, options, reps)
    rows = [[*cell, *map(with_error, draws.values())] for cell, draws in results.items()]
    header = ["Law", "Errors", "n", "`test`, true density", "`test`, shifted", "Model test"]
    print_table("Rejections at 5%", header, rows)
    draws = simulate(proportional_errors, [(2000,)], options, reps)[(2000,)]
    print(f"\nThe model test against Y = X(1 + 0.25 ε): {with_error(draws['rejects'])}")


def plug_in(n: int, seed: int) -> dict[str, Any]:
    Y = make_measurements(n, random_state=seed).Y
    return {"M": KotlarskiBand(M="plugin", method="direct").fit(Y).M_}


def report_plug_in(options: Namespace) -> None:
    results = simulate(plug_in, [(1000,), (10_000,)], options, 4 * options.reps)
    rows = [
        [n, *(f"{value:.2g}" for value in np.quantile(draws["M"], [0.1, 0.5, 0.9]))]
        for (n,), draws in results.items()
    ]
    print_table("Plug-in M for normal X", ["n", "Decile 1", "Median", "Decile 9"], rows)


PARTS = {
    "defaults": report_defaults,
    "widths": report_widths,
    "pdf": report_point_estimate,
    "distribution": report_distribution,
    "tests": report_tests,
    "plugin": report_plug_in,
}


def main(arguments: list[str] | None = None) -> None:
    parser = harness.parser(__doc__, reps=100)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args(arguments)
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    main()

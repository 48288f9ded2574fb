"""The ways to choose q and the power: what they choose, their coverage and their time.

python -m benchmarks.search [--only degrees paper packaged powers time]
"""

import argparse
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from benchmarks import laws
from benchmarks.harness import covers, mean_width, parser, print_table, simulate
from kotlarski_sk import KotlarskiBand, SieveDimensionSearch, datasets, width_scorer
from kotlarski_sk._band.fitting import fit_band
from kotlarski_sk._band.search import by_width

METHODS = ("inversion", "direct")
WAYS = ("Width", "Five folds", "The paper's rule", "`width_scorer`")
ERRORS = ("normal 0.5", "skewed 0.5", "normal 0.25", "Laplace 0.75", "unequal 0.25, 0.75")
X = np.linspace(-3, 3, 61)
POWERS = (None, 0.5, 0)


def degree_trial(method: str, law: str, seed: int) -> dict[str, Any]:
    """The errors and the number of rows change from draw to draw."""
    Y = laws.draw(law, ERRORS[seed % len(ERRORS)], (500, 1000, 2000, 5000)[seed % 4], seed)
    band, truth = KotlarskiBand(method=method), laws.LAWS[law]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        search = SieveDimensionSearch(band, cv=5).fit(Y)
    results, best = search.cv_results_, search.best_estimator_
    # The default search fits the same candidates, so they need not be fitted again.
    widths = np.array([results["mean_width"], results["mean_cdf_width"]])
    grid = GridSearchCV(band, {"q": [8, 32, 128]}, scoring=width_scorer, cv=2, refit=False)
    degrees = [
        int(results["param_q"][by_width(widths, np.ones(widths.shape[1], bool))]),
        search.best_q_,
        SieveDimensionSearch(band, [4, 5, 8, 16, 32]).fit(Y).best_q_,
        grid.fit(Y).best_params_["q"],
    ]
    fits = {q: fit_band(best._data, replace(best._settings, q=q)) for q in {None, *degrees}}
    bands, cdfs = ([getattr(fits[q], f)(X) for q in (None, *degrees)] for f in ("band", "cdf_band"))
    z = np.linspace(-5, 5, 201)
    series = best.sieve_.transform(z[:, None]) @ best.coef_
    return {
        "q": degrees,
        "band": [covers(each, truth.pdf(X)) for each in bands],
        "cdf": [covers(each, truth.cdf(X)) for each in cdfs],
        "width": [mean_width(each) / mean_width(bands[0]) for each in bands[1:]],
        "cdf_width": [mean_width(each) / mean_width(cdfs[0]) for each in cdfs[1:]],
        "warned": [type(each.message).__name__ for each in caught][:1] or [""],
        "series": np.abs(series - best.scale_ * best.pdf(best.loc_ + best.scale_ * z)).max(),
    }


def report_degrees(options: argparse.Namespace) -> None:
    cells = [(method, law) for method in METHODS for law in laws.SMOOTH]
    found, rows = simulate(degree_trial, cells, options, batch=1), []
    for method in METHODS:
        parts = [found[method, law] for law in laws.SMOOTH]
        draws = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        band, cdf = draws["band"].sum(axis=0), draws["cdf"].sum(axis=0)
        rows.append([method, "No search", "", "", "", "", band[0], cdf[0]])
        for at, way in enumerate(WAYS):
            degrees = [
                np.median(found[method, law]["q"][:, at]) for law in ("normal", "mixture ±2")
            ]
            widest = [f"{draws[key][:, at].max():.3f}" for key in ("width", "cdf_width")]
            rows.append([method, way, *degrees, *widest, band[at + 1], cdf[at + 1]])
        print(method, "warned of", [str(name) for name in draws["warned"].ravel() if name])
        near, farthest = np.sum(draws["series"] < 0.01), draws["series"].max()
        print(
            f"{method}: the series is within 0.01 of pdf in {near} draws, at worst {farthest:.3f}"
        )
    header = ["Method", "Chosen by", "q, normal", "q, two modes", "Width", "Width, distribution"]
    title = f"Median q, largest widths relative to no search, and coverage of {len(draws['q'])}"
    print_table(title, [*header, "`band` covers", "`cdf_band` covers"], rows)


def paper_trial(law: str, M: float, seed: int) -> dict[str, Any]:
    Y, x = laws.draw(law, "normal 0.5", 1000, seed), np.linspace(-2, 2, 41)
    band = KotlarskiBand(method="paper", M=M)
    searches = [SieveDimensionSearch(band, range(3, 9), cv=cv).fit(Y) for cv in (None, 5)]
    return {"band": [covers(each.band(x), laws.LAWS[law].pdf(x)) for each in searches]}


def report_paper(options: argparse.Namespace) -> None:
    count = 4 * options.reps
    found = simulate(paper_trial, [("normal", 15), ("t5", 50)], options, count, batch=1)
    rows = [[*cell, *draws["band"].sum(axis=0)] for cell, draws in found.items()]
    header = ["Law", "M", "The paper's rule", "Five folds"]
    print_table(f"Draws of {count} in which the paper's band covers", header, rows)


def report_packaged(options: argparse.Namespace) -> None:
    rows = []
    tables = {
        "Blood pressure": (datasets.load_blood_pressure(), None),
        "Simulated": (datasets.make_measurements().Y, None),
        "Protein": (datasets.load_diet(), "auto"),
        "Fibre": (datasets.load_diet("fibre"), "auto"),
    }
    for name, (Y, power) in tables.items():
        for method in METHODS:
            band = KotlarskiBand(method=method, power=power).fit(Y)
            search, x = SieveDimensionSearch(band).fit(Y), band.to_frame()["x"]
            ratio = mean_width(search.band(x)) / mean_width(band.band(x))
            rows.append([name, method, search.best_q_, f"{ratio:.3f}"])
    print_table("The default search", ["Data", "Method", "q", "Width relative to no search"], rows)


def power_trial(power: float | None, errors: str, n: int, seed: int) -> dict[str, Any]:
    z = laws.draw("skew-normal(4)", errors, n, seed)
    Y = {None: 6 + z, 0.5: (6 + z) ** 2, 0: np.exp(0.5 * z)}[power]
    scorers = {"score": KotlarskiBand.score, "width": width_scorer}
    band = KotlarskiBand(method="direct")
    grid = GridSearchCV(band, {"power": POWERS}, scoring=scorers, cv=3, refit=False).fit(Y)
    return {
        name: POWERS[grid.cv_results_[f"rank_test_{name}"].argmin()] == power for name in scorers
    }


def report_powers(options: argparse.Namespace) -> None:
    errors, sizes = ("normal 0.5", "skewed 0.5"), (500, 3000)
    cells = [(power, error, n) for error in errors for n in sizes for power in POWERS]
    rows = [
        [*cell, draws["score"].sum(), draws["width"].sum()]
        for cell, draws in simulate(power_trial, cells, options, batch=1).items()
    ]
    header = ["Right power", "Errors", "n", "`score`", "`width_scorer`"]
    print_table(f"Draws of {options.reps} in which the right power wins", header, rows)


def report_time(options: argparse.Namespace) -> None:
    def seconds(estimator: Any, Y: np.ndarray) -> float:
        started = time.process_time()
        clone(estimator).fit(Y)
        return time.process_time() - started

    rows = []
    for n, degrees in [(1000, None), (1000, [8, 16, 32, 64]), (100_000, [8, 16, 32, 64])]:
        Y = laws.draw("gamma(5)", "normal 0.5", n, 0)
        for method in METHODS:
            band = KotlarskiBand(method=method)
            search = SieveDimensionSearch(band, degrees, cv=5)
            candidates = search.fit(Y).cv_results_["param_q"]  # which also fills the caches
            ours, theirs = seconds(search, Y), seconds(GridSearchCV(band, {"q": candidates}), Y)
            rows.append([method, n, candidates.size, f"{ours:.2f}", f"{ours / theirs:.2f}"])
    header = ["Method", "n", "Candidates", "Seconds", "Relative to `GridSearchCV`"]
    print_table("Five folds", header, rows)


REPORTS = {
    "degrees": report_degrees,
    "paper": report_paper,
    "packaged": report_packaged,
    "powers": report_powers,
    "time": report_time,
}

if __name__ == "__main__":
    arguments = parser(__doc__, reps=5)
    arguments.add_argument("--only", nargs="+", choices=REPORTS, default=list(REPORTS))
    given = arguments.parse_args()
    for name in given.only:
        REPORTS[name](given)

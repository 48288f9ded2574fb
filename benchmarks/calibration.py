"""Coverage and width over laws, errors and sample sizes: the evidence for the adaptive band,
for M="auto", and for the bands at a stated M.

Run: python -m benchmarks.calibration
"""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

from benchmarks import harness, shapes
from benchmarks.harness import Cell, Draws, covers, mean_width, print_table, simulate
from benchmarks.laws import ERRORS, HELD_OUT, LAWS, SMOOTH, TUNING, draw, true_smoothness
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import as_fitted_band, fit_band
from kotlarski_sk._diagnostics.discreteness import point_masses
from kotlarski_sk._methods.adaptive import band as adaptive_band
from kotlarski_sk._methods.common.settings import Settled
from kotlarski_sk._methods.common.smoothness_rules import automatic_bound
from kotlarski_sk._methods.hull import HullResult
from kotlarski_sk.exceptions import DiscreteWarning

SIZES = (250, 1000, 20_000)
MAIN_ERRORS = ("normal 0.5", "normal 1", "skewed 0.5", "unequal 0.25, 0.75")
LINE, CENTRE = np.linspace(-8, 8, 641), np.linspace(-2, 2, 41)
TOLERANCE, NEAR_A_JUMP = 0.005, 0.1
GOAL, LISTED = 0.93, 0.85
BANDS = ("adaptive", "inversion", "direct")
INVERSION_CELLS = [
    ("normal", "normal 0.25", 250),
    ("normal", "normal 1", 10_000),
    ("t5", "Laplace 0.75", 250),
    ("lognormal(0.5)", "normal 0.5", 10_000),
    ("mixture ±1.5", "normal 1", 1000),
    ("mixture ±2", "normal 1", 250),
    ("Gumbel", "skewed 0.5", 1000),
    ("scale mixture", "uniform 0.5", 10_000),
    ("shoulder", "unequal 0.25, 0.75", 1000),
    ("uneven modes", "normal 0.5", 250),
]

SHAPE_DESIGNS = [(500, 0.5), (2000, 1.0), (10_000, 0.6)]  # rows, and the errors' sd
UNSCALED = {
    "normal": stats.norm(),
    "exponential": stats.expon(),
    "half-normal": stats.halfnorm(),
    "lognormal(1.5)": stats.lognorm(1.5),
    "lognormal(2)": stats.lognorm(2),
    "Pareto(1.5)": stats.pareto(1.5),
    "Cauchy": stats.cauchy(),
}
SMALL_ERROR_CELLS = list(product(["normal", "exponential"], [0.204], [40, 200, 1000]))
TAIL_CELLS = [
    ("lognormal(1.5)", 4.5, 5000),
    ("lognormal(2)", 0.3, 2000),
    ("Pareto(1.5)", 0.5, 2000),
    ("Cauchy", 0.5, 2000),
    ("half-normal", 0.3, 200_000),
]
LEVELS = np.concatenate([[1e-9, 1e-6, 1e-4], np.linspace(0.001, 0.999, 500), [0.9999, 0.999999]])

Results = dict[Cell, Draws]


@cache
def _truth(law: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points away from any jump, the density there, and the distribution function on LINE."""
    x = LINE[(np.abs(LINE[:, None] - LAWS[law].jumps()) > NEAR_A_JUMP).all(axis=1)]
    return x, LAWS[law].pdf(x), LAWS[law].cdf(LINE)


def holds(fitted: Any, law: str) -> tuple[bool, bool]:
    """Whether the density is within TOLERANCE of its band, and the distribution function in its."""
    x, density, distribution = _truth(law)
    lower, upper = fitted.band(x)
    widened = lower - TOLERANCE, upper + TOLERANCE
    return bool(covers(widened, density)), bool(covers(fitted.cdf_band(LINE), distribution))


def _refit(fitted: FittedBand, **changes: Any) -> FittedBand:
    return fit_band(fitted.data, replace(fitted.settings, **changes))


def _alone(fitted: FittedBand, method: str) -> FittedBand:
    """The pure band, at the larger automatic M that it needs without the adaptive band."""
    M = automatic_bound(fitted.data.standardised, hull=False)
    return fit_band(fitted.data, replace(fitted.settings, method=method), Settled(None, M, False))


def automatic_trial(law: str, errors: str, n: int, seed: int) -> dict[str, Any]:
    adaptive = KotlarskiBand(method="adaptive").fit(draw(law, errors, n, seed))._solved()
    fits = {"adaptive": adaptive, "alone": _alone(adaptive, "direct")}
    fits |= {"direct": _refit(adaptive, method="direct"), "80%": _refit(adaptive, alpha=0.2)}
    found = {name: holds(fitted, law) for name, fitted in fits.items()}
    # The default contains the adaptive band, so it has to be solved only when that one fails.
    failed = not all(found["adaptive"])
    found["inversion"] = holds(_refit(adaptive, method="inversion"), law) if failed else (1, 1)
    result = {f"{name} width": mean_width(fitted.band(CENTRE)) for name, fitted in fits.items()}
    result["dropped"] = 0 if adaptive.adaptive is None else adaptive.adaptive.draws.n_dropped
    for name, (density, distribution) in found.items():
        result |= {name: bool(density), f"{name} cdf": bool(distribution)}
    return result


def _first_edition(fitted: FittedBand) -> FittedBand:
    """The default band by the rules that stored bands keep. Its pure part is the same."""
    result = fitted.result
    if not isinstance(result, HullResult):
        return fitted
    adaptive = adaptive_band.fit(fitted.data, replace(fitted.settings, edition=1))
    hull = HullResult(result.chosen, result.pure, adaptive)
    return as_fitted_band(fitted.data, fitted.settings, hull)


def default_width(law: str, errors: str, n: int, seed: int) -> dict[str, Any]:
    fitted = KotlarskiBand().fit(draw(law, errors, n, seed))._solved()
    fits = {"default": fitted, "first": _first_edition(fitted)}
    return {name: mean_width(each.band(CENTRE)) for name, each in fits.items()}


def shape_trial(name: str, path: str | None, n: int, error_sd: float, seed: int) -> dict[str, Any]:
    law, rng = shapes.shape(name, path), np.random.default_rng(seed)
    rows = law.rvs(n, rng)[:, None] + error_sd * rng.normal(size=(n, 2))
    fitted, result = KotlarskiBand().fit(rows)._solved(), {}
    for key, each in {"default": fitted, "first": _first_edition(fitted)}.items():
        lower, upper = each.band(LINE)
        result[key] = covers((lower - TOLERANCE, upper + TOLERANCE), law.pdf(LINE))
        result[f"{key} width"] = mean_width(each.band(CENTRE))
    return result | {"cdf": covers(fitted.cdf_band(LINE), law.cdf(LINE))}


def report_shapes(options: Namespace) -> None:
    path = options.shapes
    names = shapes.NAMES if path is None else list(shapes.table(path))
    cells = [(name, path, *design) for name in names for design in SHAPE_DESIGNS]
    results = simulate(shape_trial, cells, options, batch=1)
    groups = {f"All {len(names)}": names}
    several = [name for name in names if shapes.shape(name, path).n_modes > 2]
    groups[f"The {len(several)} with three modes or more"] = several
    groups |= {f"n = {n}, error sd {sd}": [n] for n, sd in SHAPE_DESIGNS}
    rows = []
    for group, wanted in groups.items():
        if chosen := _select(results, wanted):
            width = _width(chosen, "default width")
            shares = [f"{_coverage(chosen, key).mean():.3f}" for key in ("default", "cdf", "first")]
            ratio = width / _width(chosen, "first width")
            rows.append(
                [group, len(chosen) * options.reps, *shares, f"{width:.3f}", f"{ratio:.2f}"]
            )
    header = ["Draws", "band", "cdf_band", "band, first edition", "Width", "Over first edition"]
    print_table("Real shapes", ["Shapes", *header], rows)


def distribution_trial(law: str, error_sd: float, n: int, seed: int) -> dict[str, Any]:
    """The width is between the quartiles, over that of the Dvoretzky–Kiefer–Wolfowitz band."""
    rng, x = np.random.default_rng(seed), UNSCALED[law].ppf(LEVELS)
    rows = UNSCALED[law].rvs((n, 1), rng) + error_sd * rng.normal(size=(n, 2))
    fitted = KotlarskiBand().fit(rows)._solved()
    fits = {"default": fitted, "adaptive": _refit(fitted, method="adaptive")}
    fits["adaptive 80%"] = _refit(fitted, method="adaptive", alpha=0.2)
    width = mean_width(fitted.cdf_band(x[np.abs(LEVELS - 0.5) <= 0.25]))
    found = {name: covers(each.cdf_band(x), LEVELS) for name, each in fits.items()}
    return found | {"width": width / np.sqrt(2 * np.log(2 / 0.05) / n)}


def _report_distribution(title: str, cells: list[Cell], options: Namespace) -> None:
    keys = ["default", "adaptive", "adaptive 80%"]
    rows = [
        [*cell, *(draws[key].sum() for key in keys), f"{draws['width'].mean():.2f}"]
        for cell, draws in simulate(distribution_trial, cells, options, batch=2).items()
    ]
    header = ["Law", "Error sd", "n", *keys, "Width over DKW"]
    print_table(f"{title}: draws of {options.reps} that cdf_band covers", header, rows)


def stated_trial(method: str, law: str, errors: str, n: int, seed: int) -> dict[str, Any]:
    fitted = KotlarskiBand(M=true_smoothness(law), method=method).fit(draw(law, errors, n, seed))
    return {
        "covers": covers(fitted.band(LINE), LAWS[law].pdf(LINE)),
        "width": mean_width(fitted.band(CENTRE)),
    }


def direct_at_true_M(*cell_and_seed: Any) -> dict[str, Any]:
    return stated_trial("direct", *cell_and_seed)


def inversion_at_true_M(*cell_and_seed: Any) -> dict[str, Any]:
    return stated_trial("inversion", *cell_and_seed)


def _select(results: Results, wanted: Iterable[Any]) -> list[Draws]:
    return [draws for cell, draws in results.items() if set(cell) & set(wanted)]


def _coverage(cells: list[Draws], key: str) -> np.ndarray:
    return np.array([cell[key].mean() for cell in cells])


def _width(cells: list[Draws], key: str) -> float:
    """The median over draws, and the geometric mean over cells."""
    return float(stats.gmean([np.nanmedian(cell[key]) for cell in cells]))


def _report_bands(title: str, groups: dict[str, list[Draws]]) -> None:
    rows = []
    for (name, cells), band in product(groups.items(), (*BANDS, "alone")):
        rows.append([f"{name}, {len(cells)}", band])
        margin = 2 * np.sqrt(GOAL * (1 - GOAL) / cells[0][band].size)
        for found in (_coverage(cells, band), _coverage(cells, f"{band} cdf")):
            rows[-1] += [f"{found.mean():.3f}", *(np.sum(found >= GOAL - d) for d in (0, margin))]
    columns = ["Coverage", f"Cells ≥ {GOAL}", "Within error"]
    print_table(title, ["Laws, cells", "Band", *columns, *(f"cdf: {c}" for c in columns)], rows)
    header = ["Law", "Errors", "n", *BANDS, *(f"cdf: {band}" for band in BANDS)]
    keys = [*BANDS, *(f"{band} cdf" for band in BANDS)]
    low = [
        [*draws["cell"], *(f"{draws[key].mean():.2f}" for key in keys)]
        for cells in groups.values()
        for draws in cells
        if min(draws[key].mean() for key in keys) < LISTED
    ]
    print_table(f"Cells under {LISTED}", header, low)


def _simulated(cells: Iterable[Cell], options: Namespace, reps: int) -> Results:
    results = simulate(automatic_trial, list(cells), options, max(reps, 1), batch=2)
    return {cell: draws | {"cell": cell} for cell, draws in results.items()}


def report_main(options: Namespace) -> None:
    results = _simulated(product([*TUNING, *HELD_OUT], MAIN_ERRORS, SIZES), options, options.reps)
    groups = {"tuning": _select(results, TUNING), "held out": _select(results, HELD_OUT)}
    _report_bands("By band", groups)

    def row(name: Any, cells: list[Draws]) -> list[Any]:
        coverages = [f"{_coverage(cells, band).mean():.2f}" for band in (*BANDS, "alone")]
        widths = [_width(cells, f"{band} width") for band in ("adaptive", "direct", "alone")]
        return [name, *coverages, f"{widths[0]:.3f}", *(f"{w / widths[2]:.2f}" for w in widths[:2])]

    header = [*BANDS, "alone", "Width, adaptive", "Over alone", "direct, over alone"]
    rows = [row(law, _select(results, [law])) for law in (*TUNING, *HELD_OUT)]
    rows.append(row("the first 16", _select(results, list(TUNING)[:16])))
    print_table("By law", ["Law", *header], rows)
    rows = [row(part, _select(results, [part])) for part in (*MAIN_ERRORS, *SIZES)]
    print_table("By errors and n", ["Errors or n", *header], rows)
    cells = list(results.values())
    lower_level = [f"{_coverage(cells, key).mean():.3f}" for key in ("80%", "80% cdf")]
    print("\nThe adaptive 80% band covers in {}, and that of the cdf in {}.".format(*lower_level))
    dropped = np.concatenate([cell["dropped"] for cell in cells])
    print(f"Draws were dropped in {np.mean(dropped > 0):.2%} of fits, and at most {dropped.max()}.")


def report_smooth(options: Namespace) -> None:
    cells = product(SMOOTH, ERRORS, SIZES)
    others = [cell for cell in cells if not (cell[0] in TUNING and cell[1] in MAIN_ERRORS)]
    results = _simulated(others, options, options.reps // 2)
    _report_bands("Other smooth cells", {"smooth": list(results.values())})


def report_worst(options: Namespace) -> None:
    cells = [("three modes", "normal 1", 1000)]
    _report_bands(
        "Three modes behind large errors",
        {"n = 1000": [*_simulated(cells, options, options.reps).values()]},
    )


def report_widths(options: Namespace) -> None:
    laws = SMOOTH[:7]
    cells = list(product(laws, MAIN_ERRORS, SIZES))
    results = simulate(default_width, cells, options, max(options.reps // 10, 1), batch=1)
    rows = []
    for name, wanted in [*((law, [law]) for law in laws), ("all seven", laws)]:
        default, first = (_width(_select(results, wanted), key) for key in ("default", "first"))
        rows.append([name, f"{default:.3f}", f"{default / first:.2f}"])
    print_table("The default's width", ["Law", "Width", "Over first edition"], rows)


def report_stated(options: Namespace) -> None:
    cells = list(product(SMOOTH, ERRORS, (250, 1000, 10_000)))
    results = simulate(direct_at_true_M, cells, options, options.stated_reps, batch=50)
    rows = [
        [
            law,
            f"{true_smoothness(law):.3g}",
            f"{_coverage(_select(results, [law]), 'covers').min():.3f}",
        ]
        for law in SMOOTH
    ]
    print_table("The direct band at the true M", ["Law", "True M", "Lowest coverage"], rows)
    results = simulate(inversion_at_true_M, INVERSION_CELLS, options, options.stated_reps // 4 or 1)
    rows = [
        [*cell, f"{draws['covers'].mean():.2f}", f"{_width([draws], 'width'):.3f}"]
        for cell, draws in results.items()
    ]
    print_table(
        "The inversion band at the true M", ["Law", "Errors", "n", "Coverage", "Width"], rows
    )


def point_mass_trial(law: str | float, errors: str, n: int, seed: int) -> dict[str, Any]:
    """A number for `law` is the mass at zero, beside a normal law."""
    rng = np.random.default_rng(seed)
    if isinstance(law, str):
        x = LAWS[law].rvs(n, rng)
    else:
        x = (rng.random(n) > law) * rng.normal(0, (1 - law) ** -0.5, n)
    rows = np.column_stack([x + error.rvs(n, rng) for error in ERRORS[errors]])
    warned = point_masses(KotlarskiBand().partial_fit(rows)._data)
    return {"warned": any(isinstance(each, DiscreteWarning) for each in warned)}


def report_point_masses(options: Namespace) -> None:
    laws = [0.9, 0.5, 0.3, "exponential", "Laplace", "lognormal(1)", "t3"]
    designs = list(product(MAIN_ERRORS[:2], (250, 5000)))
    results = simulate(point_mass_trial, [(law, *d) for law in laws for d in designs], options)
    rows = [[law, *(f"{results[(law, *d)]['warned'].mean():.2f}" for d in designs)] for law in laws]
    print_table("Fits that warn of a point mass", ["X", *designs], rows)


PARTS = {
    "main": report_main,
    "smooth": report_smooth,
    "worst": report_worst,
    "widths": report_widths,
    "shapes": report_shapes,
    "small": partial(_report_distribution, "Small errors", SMALL_ERROR_CELLS),
    "tails": partial(_report_distribution, "Heavy tails and edges", TAIL_CELLS),
    "masses": report_point_masses,
    "stated": report_stated,
}


def main(arguments: list[str] | None = None) -> None:
    parser = harness.parser(__doc__, reps=50)
    parser.add_argument("--stated-reps", type=int, default=400, help="draws a cell at the true M")
    parser.add_argument("--shapes", metavar="CSV", help="other densities, as in shapes.table")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args(arguments)
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    from benchmarks import calibration  # under its own name, so that workers find the cached parts

    calibration.main()

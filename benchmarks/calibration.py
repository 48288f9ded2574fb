"""Coverage and width over laws, errors and sample sizes: the evidence for M="auto".

Run: python -m benchmarks.calibration
"""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from benchmarks import harness
from benchmarks.harness import Cell, Draws, covers, mean_width, print_table, with_error
from benchmarks.laws import ERRORS, HELD_OUT, LAWS, ROUGH, TUNING, draw, true_smoothness
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._methods.fitting import fit_band
from kotlarski_sk._methods.ridge import AMPLE_DEGREE, RidgePath

SIZES = (250, 1000, 10_000)
LINE, CENTRE = np.linspace(-8, 8, 641), np.linspace(-2, 2, 41)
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
    ("Laplace", "normal 0.5", 1000),
]


def simple_rule(fitted: KotlarskiBand) -> float:
    """The rule that ours replaces: 200 times the most likely prior variance, and at least 15."""
    variances = np.geomspace(1e-3, 1e4, 141)
    likelihood = RidgePath.build(
        linear_problem(fitted._data.standardised), AMPLE_DEGREE
    ).log_evidence(variances)
    return max(15, 200 * variances[np.argmax(likelihood)], 2 * fitted.smallest_M_)


def _trial(method: str, law: str, errors: str, n: int, seed: int) -> dict[str, Any]:
    fitted = KotlarskiBand(method=method).fit(draw(law, errors, n, seed))
    solved = fitted._solved()
    rules = {"auto": solved}
    if law not in ROUGH:
        rules["true"] = fit_band(solved.data, replace(solved.settings, M=true_smoothness(law)))
    if method == "direct" and law in HELD_OUT:
        rules["simple"] = fit_band(solved.data, replace(solved.settings, M=simple_rule(fitted)))
    truth, result = LAWS[law].pdf(LINE), {"M": fitted.M_}
    for name, candidate in rules.items():
        result[f"{name} covers"] = covers(candidate.band(LINE), truth)
        result[f"{name} width"] = mean_width(candidate.band(CENTRE))
    return result


def direct_calibration(*cell_and_seed: Any) -> dict[str, Any]:
    return _trial("direct", *cell_and_seed)


def inversion_calibration(*cell_and_seed: Any) -> dict[str, Any]:
    return _trial("inversion", *cell_and_seed)


def _figures(cells: list[Draws], rule: str) -> list[str]:
    """Lowest and mean coverage, the cells at 0.93 or more, and the typical width."""
    if f"{rule} covers" not in cells[0]:
        return ["–"] * 4
    coverage = np.array([cell[f"{rule} covers"].mean() for cell in cells])
    width = np.exp(np.mean([np.log(np.nanmedian(cell[f"{rule} width"])) for cell in cells]))
    passed = f"{np.sum(coverage >= 0.93)}/{len(cells)}"
    return [f"{coverage.min():.3f}", f"{coverage.mean():.3f}", passed, f"{width:.3f}"]


def report_direct(results: dict[Cell, Draws]) -> None:
    def select(*wanted: Any) -> list[Draws]:
        return [draws for cell, draws in results.items() if any(part in wanted for part in cell)]

    columns = ["Lowest coverage", "Mean coverage", "Cells ≥ 0.93", "Width"]
    groups = [("tuning", TUNING, "true"), ("tuning", TUNING, "auto")]
    groups += [("held out", HELD_OUT, rule) for rule in ("true", "auto", "simple")]
    print_table(
        "Direct band, by rule",
        ["Laws", "M", *columns],
        ([name, rule, *_figures(select(*laws), rule)] for name, laws, rule in groups),
    )
    print_table(
        "Direct band, by law",
        ["Law", "True M", "Lowest coverage, true M", "Median automatic M", *columns],
        (
            [
                law,
                "∞" if law in ROUGH else f"{float(f'{true_smoothness(law):.3g}'):g}",
                _figures(select(law), "true")[0],
                f"{np.median([cell['M'] for cell in select(law)]):.0f}",
                *_figures(select(law), "auto"),
            ]
            for law in LAWS
        ),
    )
    smooth = {cell: draws for cell, draws in results.items() if cell[0] not in ROUGH}
    print_table(
        "Direct band with the automatic M, smooth laws, by errors and n",
        ["Errors or n", *columns],
        (
            [part, *_figures([draws for cell, draws in smooth.items() if part in cell], "auto")]
            for part in [*ERRORS, *SIZES]
        ),
    )
    for rule, bar in (("auto", 0.93), ("true", 0.95)):
        print_table(
            f"Smooth cells under {bar} with the {rule} M",
            ["Law", "Errors", "n", "Coverage", "Median automatic M"],
            (
                [*cell, with_error(draws[f"{rule} covers"]), f"{np.median(draws['M']):.0f}"]
                for cell, draws in smooth.items()
                if draws[f"{rule} covers"].mean() < bar
            ),
        )


def report_inversion(results: dict[Cell, Draws]) -> None:
    print_table(
        "Inversion band",
        ["Law", "Errors", "n", "Coverage, true M", "Width", "Coverage, automatic M", "Width"],
        (
            [*cell, *_figures([draws], "true")[1::2], *_figures([draws], "auto")[1::2]]
            for cell, draws in results.items()
        ),
    )


def main(arguments: list[str] | None = None) -> None:
    parser = harness.parser(__doc__, reps=400)
    parser.add_argument("--inversion-reps", type=int, default=100)
    options = parser.parse_args(arguments)
    cells = list(product(LAWS, ERRORS, SIZES))
    report_direct(harness.simulate(direct_calibration, cells, options, batch=50))
    reps = min(options.reps, options.inversion_reps)
    report_inversion(harness.simulate(inversion_calibration, INVERSION_CELLS, options, reps))


if __name__ == "__main__":
    main()

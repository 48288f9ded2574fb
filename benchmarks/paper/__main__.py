"""Rerun the paper's simulations: Tables 1 and 2, coverage, power curves and instances."""

from argparse import Namespace
from functools import partial
from itertools import product

import numpy as np

from benchmarks import harness
from benchmarks.harness import Cell, Draws, Trial, print_table, with_error
from benchmarks.paper import design, figures, trials
from benchmarks.paper.design import DEGREES, MODELS, SIZES

_BOOTSTRAP_FACTOR = 5  # its draws are that much cheaper


def report_lengths(results: dict[Cell, Draws]) -> None:
    def measured(draws: Draws) -> list[str]:
        parts = [f"{draws[name].mean():.3f}" for name in ("bias", "stochastic")]
        return [with_error(draws["length"]), *parts, with_error(draws["covers"], 2)]

    rows = []
    for model, q, n in product(MODELS, DEGREES, SIZES):
        length = design.PRINTED_LENGTHS[model, q][SIZES.index(n)]
        printed = [f"{length:.3f}", f"{design.PRINTED_BIAS[model][DEGREES.index(q)]:.3f}"]
        rows.append([model, q, n, *printed, *measured(results["paper", model, q, n])])
    columns = ["Length", "Bias", "Stochastic", "Coverage"]
    header = ["Model", "q", "n", "Printed length", "Printed 2η", *columns]
    print_table("Table 1, the published algorithm", header, rows)

    rows = []
    for model, n in product(MODELS, SIZES):
        printed = f"{design.PRINTED_LENGTHS[model, 7][SIZES.index(n)]:.3f}"
        default, direct = (measured(results[m, model, "auto", n]) for m in ("inversion", "direct"))
        rows.append([model, n, printed, *default, direct[0], direct[-1]])
    header = ["Model", "n", "Printed, q = 7", *columns, "Direct length", "Direct coverage"]
    print_table("Table 1, our defaults", header, rows)


def report_bands(options: Namespace) -> None:
    cells = [*product(["paper"], MODELS, DEGREES, SIZES)]
    cells += product(["inversion", "direct"], MODELS, ["auto"], SIZES)
    bands = harness.simulate(trials.paper_band, cells, options, batch=10)
    report_lengths(bands)
    figures.power_curves(bands, options.output / "power.png")
    for method in ("paper", "inversion"):
        figures.instances(method, options.output / f"instances_{method}.png")
    print(f"\nThe figures are in {options.output}.")


def report_changes(options: Namespace) -> None:
    (draws,) = harness.simulate(trials.one_change, [(1, 7, 1000)], options, batch=5).values()
    rows = [
        [name, with_error(both[:, 0]), f"{both[:, 1].mean():.2f}"] for name, both in draws.items()
    ]
    print_table("Model 1, q = 7, n = 1000", ["Change", "Length", "Coverage"], rows)


def report_plug_in(options: Namespace) -> None:
    results = harness.simulate(trials.plug_in_by_limit, [*product((2, 3, 4), [1000])], options)
    rows = [
        [highest, *(f"{value:.2g}" for value in np.quantile(draws["M"], [0.1, 0.5, 0.9]))]
        for (highest, _), draws in results.items()
    ]
    header = ["Highest frequency", "Decile 1", "Median", "Decile 9"]
    print_table("Plug-in M for Model 1, n = 1000", header, rows)


def report_bootstrap(trial: Trial, kernel: str, options: Namespace) -> None:
    cells, count = list(product(MODELS, design.BOOTSTRAP_SIZES)), _BOOTSTRAP_FACTOR * options.reps
    results = harness.simulate(trial, cells, options, count, batch=50)
    rows = []
    for cell, draws in results.items():
        pairs = zip(draws["covers"].mean(axis=0), design.PRINTED_COVERAGE[cell], strict=True)
        rows.append([*cell, *(f"{ours:.3f} [{printed:.3f}]" for ours, printed in pairs)])
    title = (
        f"Table 2, {kernel} kernel, {count} draws (error at most {0.5 / count**0.5:.3f}) [printed]"
    )
    print_table(title, ["Model", "n", "−2 sd", "−1 sd", "Mean", "+1 sd", "+2 sd"], rows)


PARTS = {
    "bands": report_bands,
    "changes": report_changes,
    "plugin": report_plug_in,
    "flat_top": partial(report_bootstrap, trials.flat_top_bootstrap, "flat-top"),
    "second_order": partial(report_bootstrap, trials.naive_bootstrap, "second-order"),
}


def main(arguments: list[str] | None = None) -> None:
    parser = harness.parser(__doc__, reps=300)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args(arguments)
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    main()

"""Rerun the paper's simulations: Tables 1 and 2, coverage, power curves and instances."""

from itertools import product

from benchmarks import harness
from benchmarks.harness import Cell, Draws, print_table, with_error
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


def report_bootstrap(results: dict[Cell, Draws]) -> None:
    rows = []
    for cell, draws in results.items():
        pairs = zip(draws["covers"].mean(axis=0), design.PRINTED_COVERAGE[cell], strict=True)
        rows.append([*cell, *(f"{ours:.3f} [{printed:.3f}]" for ours, printed in pairs)])
    count = len(next(iter(results.values()))["covers"])
    title = f"Table 2, {count} draws (error at most {0.5 / count**0.5:.3f}) [printed]"
    print_table(title, ["Model", "n", "−2 sd", "−1 sd", "Mean", "+1 sd", "+2 sd"], rows)


def main(arguments: list[str] | None = None) -> None:
    options = harness.parser(__doc__, reps=300).parse_args(arguments)
    cells = [*product(["paper"], MODELS, DEGREES, SIZES)]
    cells += product(["inversion", "direct"], MODELS, ["auto"], SIZES)
    bands = harness.simulate(trials.paper_band, cells, options, batch=10)
    report_lengths(bands)
    cells, reps = list(product(MODELS, design.BOOTSTRAP_SIZES)), _BOOTSTRAP_FACTOR * options.reps
    report_bootstrap(harness.simulate(trials.naive_bootstrap, cells, options, reps, batch=50))
    figures.power_curves(bands, options.output / "power.png")
    for method in ("paper", "inversion"):
        figures.instances(method, options.output / f"instances_{method}.png")
    print(f"\nThe figures are in {options.output}.")


if __name__ == "__main__":
    main()

"""How often the checks of the data warn of a fault that is not there. No band is fitted.

python -m benchmarks.false_alarms
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import stats

from benchmarks import harness, laws
from kotlarski_sk import exceptions
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.preparing import prepare

_ROUGH = {
    "exponential": stats.expon(),
    "gamma(2)": stats.gamma(2),
    "Weibull(1.5)": stats.weibull_min(1.5),
    "lognormal(0.8)": stats.lognorm(0.8),
    "triangular": stats.triang(0.5),
    "uniform": stats.uniform(),
    "beta(2, 5)": stats.beta(2, 5),
    "t3": stats.t(3),
    "lognormal(1)": stats.lognorm(1),
    "χ²(3)": stats.chi2(3),
    "beta(2, 2)": stats.beta(2, 2),
}
_SMOOTH = ["normal", "t5", "gamma(5)", "mixture ±1.5", "mixture ±2", "shoulder", "lognormal(0.5)"]
LAWS = {name: laws.LAWS[name] for name in [*_SMOOTH, "Laplace"]} | {
    name: laws.Standardised(law) for name, law in _ROUGH.items()
}
ERRORS = ["normal 0.5", "normal 1", "skewed 0.5", "unequal 0.25, 0.75"]
SIZES = [250, 1000, 20_000]
# Each form's rounding step in sd of X, the share of cells that are missing, and its columns.
FORMS = {
    "complete": (0, 0, 2),
    "rounded to 0.1 sd": (0.1, 0, 2),
    "rounded to 0.5 sd": (0.5, 0, 2),
    "random gaps": (0, 0.3, 2),
    "random gaps, 4 columns": (0, 0.5, 4),
    "random gaps, survey weights": (0, 0.3, 2),
    "3 columns": (0, 0, 3),
    "8 columns, rounded": (0.1, 0, 8),
    "random gaps, 6 columns, clusters": (0, 0.3, 6),
    "whole clusters measured once": (0, 0, 2),
}
SITUATIONS = [
    f"{name}Warning"
    for name in ("Selection", "DoubleEntry", "Zeros", "Censoring", "Loadings", "DependentErrors")
]
KINDS = [name for name in exceptions.__all__ if name.endswith("Warning")]


def alarms(form: str, law: str, errors: str, n: int, seed: int) -> dict[str, int]:
    rng, (step, missing, k) = np.random.default_rng(seed), FORMS[form]
    x, error_laws, design = LAWS[law].rvs(n, rng), laws.ERRORS[errors], DesignArguments()
    if "clusters" in form:  # of alike units, 30 in all
        order = np.argsort(np.argsort(x + 2 * rng.normal(size=n)))
        design = DesignArguments(clusters=order * 30 // n)
    Y = np.column_stack([x + error_laws[j % 2].rvs(n, rng) for j in range(k)])
    if step:  # on a grid that lies anywhere, and has its zero near the lowest values
        Y = step * np.round((Y + 1 + rng.random()) / step)
    Y[rng.random(Y.shape) < missing] = np.nan
    if "once" in form:
        Y[(rng.random(30) < 0.3)[design.clusters], 1] = np.nan
    weights = rng.lognormal(0, 0.7, n) if "weights" in form else None
    data = prepare(Y, weights, None, "auto", design=design)
    found = {type(warning).__name__ for warning in data_warnings(data)}
    return {kind: int(kind in found) for kind in KINDS}


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parser(__doc__, reps=10).parse_args(argv)
    results = {}
    for n in SIZES:  # large samples take most of the time
        cells, reps = list(product(FORMS, LAWS, ERRORS, [n])), options.reps
        results |= harness.simulate(alarms, cells, options, -(-reps // 10) if n > 1000 else reps)

    def counts(kinds: Sequence[str], label: str) -> np.ndarray:
        chosen = [draws for cell, draws in results.items() if label in map(str, cell)]
        return np.concatenate([np.max([draws[kind] for kind in kinds], 0) for draws in chosen])

    seen = [k for k in KINDS if k in SITUATIONS or any(d[k].any() for d in results.values())]
    header = ["Draws", *(kind.removesuffix("Warning") for kind in seen)]
    for title, labels in [("Form", FORMS), ("Rows", map(str, SIZES)), ("Law", LAWS)]:
        rows = [
            [label, counts(seen, label).size, *(f"{counts([k], label).mean():.2%}" for k in seen)]
            for label in labels
        ]
        harness.print_table(f"Share of draws that warn, by {title.lower()}", [title, *header], rows)


if __name__ == "__main__":
    main()

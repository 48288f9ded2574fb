"""Search for accepted densities with an independent solver, and compare them with the band.

Run: python -m benchmarks.hull
"""

from typing import Any

import numpy as np

from benchmarks import harness
from benchmarks.harness import covers, mean_width
from benchmarks.laws import draw
from benchmarks.reference import Programs
from kotlarski_sk import KotlarskiBand

CELLS = [
    ("normal", "normal 0.5", 15),
    ("normal", "normal 0.5", 300),
    ("gamma(5)", "skewed 0.5", 300),
]
CENTRE, LINE = np.linspace(-2, 2, 17), np.linspace(-8, 8, 641)
DEGREE, STARTS = 60, 5


def accepted_densities(programs: Programs, seed: int) -> np.ndarray:
    """Coefficients that pass every constraint, from several starts at each point and side."""
    rng, found = np.random.default_rng(seed), []
    rows = programs.values(np.append(CENTRE, [-4, -3, 3, 4]))[0]
    for objective in [*rows, *-rows]:
        for _ in range(STARTS):
            noise = rng.standard_normal(DEGREE + 1) * rng.uniform(0, 0.15)
            point = programs.maximise(objective, programs.normal_density() + noise, 1e-8)
            if programs.slack(point).min() > -1e-7:
                found.append(point)
    return np.array(found)


def hull_search(law: str, errors: str, M: float, seed: int) -> dict[str, Any]:
    Y = draw(law, errors, 1000, seed)
    fitted, cut = KotlarskiBand(M=M).fit(Y), KotlarskiBand(M=M, max_iter=2).fit(Y)
    result = {"gap": fitted.gap_}
    for name, band in (("full", fitted), ("cut", cut)):
        programs = Programs(Y, band.frequencies_, band.critical_value_, M, DEGREE, tails=False)
        points = accepted_densities(programs, seed)
        curves = np.maximum(points @ programs.values(LINE)[0].T, 0) / band.scale_
        hull = np.ptp(np.maximum(points @ programs.values(CENTRE)[0].T, 0), axis=0) / band.scale_
        result[f"{name} found"] = len(points)
        result[f"{name} outside"] = np.sum(
            ~covers(band.band(band.loc_ + band.scale_ * LINE), curves)
        )
        result[f"{name} ratio"] = (
            mean_width(band.band(band.loc_ + band.scale_ * CENTRE)) / hull.mean()
        )
    return result


def main(arguments: list[str] | None = None) -> None:
    options = harness.parser(__doc__, reps=4).parse_args(arguments)
    rows = [
        [
            *cell,
            draws["full found"].sum() + draws["cut found"].sum(),
            draws["full outside"].sum() + draws["cut outside"].sum(),
            f"{draws['full ratio'].mean() - 1:.1%}",
            f"{draws['full ratio'].max() - 1:.1%}",
            f"{draws['gap'].mean():.1%}",
            f"{draws['cut ratio'].mean():.1f}",
        ]
        for cell, draws in harness.simulate(hull_search, CELLS, options, batch=1).items()
    ]
    header = ["Law", "Errors", "M", "Densities found", "Outside the band", "Band over hull"]
    header += ["At worst", "`gap_`", "Ratio at 2 iterations"]
    harness.print_table("The band and the hull of accepted densities, n = 1000", header, rows)


if __name__ == "__main__":
    main()

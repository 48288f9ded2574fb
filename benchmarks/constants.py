"""What the tuned constants of the inversion method and of the checks give up or allow for.

python -m benchmarks.constants
"""

from unittest import mock

import numpy as np

from benchmarks.harness import print_table
from benchmarks.laws import draw
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._diagnostics import level
from kotlarski_sk._methods.inversion import band, outer_bounds

POINTS = np.linspace(-2, 2, 41)


def width(Y: np.ndarray, M: float, **parameters: int) -> float:
    return float(np.ptp(KotlarskiBand(M=M, **parameters).fit(Y).band(POINTS), axis=0).mean())


def report_degrees() -> None:
    rows = []
    for law, M in (("normal", 15), ("gamma(5)", 1500)):
        for n in (250, 1000, 20_000):
            Y = draw(law, "normal 0.5", n, 0)
            others = [width(Y, M, q=500)]
            with mock.patch.object(band, "_working_degree", return_value=64):
                others.append(width(Y, M))
            for weight in (0.0, 0.5, 1.0):
                with mock.patch.object(outer_bounds, "_DROPPED_WEIGHT", weight):
                    others.append(width(Y, M))
            rows.append([law, f"{M}", f"{n}", *(f"{each / width(Y, M):.3f}" for each in others)])
    changes = ["q = 500", "Working degree 64", "Dropped weight 0", "0.5", "1"]
    print_table("Width, over that with the constants", ["X", "M", "n", *changes], rows)


def report_skew_effect() -> None:
    rng, n, rows = np.random.default_rng(0), 40_000, []
    laws = {"exponential": rng.exponential(size=(n, 2)), "lognormal": rng.lognormal(0, 0.8, (n, 2))}
    for name, errors in laws.items():
        for sd in (0.5, 1.0):
            Y = rng.normal(size=(n, 1)) + sd * errors / errors.std()
            sample = KotlarskiBand().partial_fit(Y)._data.standardised
            ratio = level.level_dependence(sample) / level.error_share(sample)
            rows.append([name, f"{sd}", f"{ratio:.2f}"])
    print_table("Level dependence from skew alone", ["Errors", "sd", "Over the error share"], rows)


if __name__ == "__main__":
    report_degrees()
    report_skew_effect()

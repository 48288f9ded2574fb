"""The curve and its band, between the 5% and 95% points of X, at n = 2000.

python -m benchmarks.regression.curves [--part simulated | logistic | real]
"""

import numpy as np
from scipy.stats import gmean

from benchmarks import harness, real_units
from benchmarks.regression import designs

N, OUTCOME_SD = 2000, 0.5
CURVES = {
    "line": lambda x: x,
    "bowl": lambda x: x**2 / 2,
    "wave": lambda x: np.sin(2 * x),
    "hinge": lambda x: 1.5 * np.maximum(x - 0.3, 0),
    "bump": lambda x: 1.5 * np.exp(-2 * x**2),
}
PARTS = {
    "simulated": [(each, "gaussian") for each in ("normal/normal", "normal/gamma", "gamma/gamma")],
    "logistic": [("normal/normal", "logistic")],
    "real": [(source, "gaussian") for source in real_units.SOURCES],
}


def curves(source: str, family: str, seed: int) -> dict:
    rng, results = np.random.default_rng(seed), []
    x, Y = designs.measured(source, N, rng)
    z, points = designs.covariate(x, rng), np.linspace(*np.quantile(x, [0.05, 0.95]), 50)
    with designs.one_denoiser():
        for curve in CURVES.values():
            predictor = curve(x) + 0.3 * (z - z.mean())
            if family == "gaussian":
                y = rng.normal(predictor, OUTCOME_SD)
            else:
                y = designs.outcome(family, predictor + 0.5, rng)
            model = designs.estimator(family, smooth="x").fit(np.column_stack([Y, z]), y)
            band, truth = model.curve_band(points), curve(points)
            errors = model.curve(points) - truth
            results.append(
                {
                    "error": designs.rms(errors),
                    "naive": designs.rms(model.curve(points, naive=True) - truth),
                    "covered": harness.covers(band, truth),
                    "reach": np.max(np.abs(errors) / (band.upper - band.lower) * 2),
                    "width": harness.mean_width(band),
                }
            )
    return {name: [each[name] for each in results] for name in results[0]}


def main(arguments: list[str] | None = None) -> None:
    parser = harness.parser(__doc__, 50)
    parser.add_argument("--part", choices=PARTS, default="simulated")
    options, rows, ratios = parser.parse_args(arguments), [], []
    for (source, _), found in harness.simulate(curves, PARTS[options.part], options).items():
        ratio = np.sqrt(np.mean(found["error"] ** 2, 0) / np.mean(found["naive"] ** 2, 0))
        ratios += list(ratio)
        pairs = zip(ratio, found["covered"].sum(axis=0), strict=True)
        width = f"{np.median(found['width']):.2f}"
        rows.append([source, *(f"{each:.2f}; {hits}" for each, hits in pairs), width])
    title = f"Error over the naive curve's; draws of {options.reps} in which the band held"
    harness.print_table(title, ["X/errors", *CURVES, "Median width"], rows)
    print(f"Geometric mean of the ratios: {gmean(ratios):.2f}")


if __name__ == "__main__":
    main()

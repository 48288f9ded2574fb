"""Logistic and Poisson models against regression calibration, at n = 2000.

python -m benchmarks.regression.nonlinear [--part simulated | real | two]
"""

import numpy as np
from scipy.stats import gmean

from benchmarks import harness, real_units
from benchmarks.regression import designs
from benchmarks.regression.designs import count, estimator, outcome, rms

N = 2000
SIMULATED = {
    "normal/normal": [("logistic", 1), ("logistic", 2), ("overdispersed", 0.6)],
    "lognormal/normal": [("logistic", 2), ("poisson", 0.6)],
    "gamma/gamma": [("logistic", 2), ("poisson", 0.6)],
}
OTHERS = [("logistic", 1), ("logistic", 2), ("poisson", 0.5)]
TWO = ["normal/normal", "lognormal/normal"]


def calibrated(family: str, X: np.ndarray, y: np.ndarray, noisy: int) -> np.ndarray:
    """Regression calibration: the plain model on the best linear predictors of the true values."""
    pairs, exact = X[:, : 2 * noisy].reshape(len(X), noisy, 2), X[:, 2 * noisy :]
    seen = np.column_stack([pairs.mean(axis=2), exact])
    total = np.cov(seen.T)
    shared = total[:, :noisy].copy()
    shared[:noisy] -= np.cov(np.diff(pairs)[:, :, 0].T) / 4
    predicted = seen @ np.linalg.solve(total, shared)
    return estimator(family, None).fit(np.column_stack([predicted, exact]), y).coef_


def nonlinear(source: str, noisy: int, seed: int) -> dict:
    """A second regressor has no effect. It goes with the first, and so do its errors."""
    rng, replicates, results = np.random.default_rng(seed), designs.NOISY, []
    x, Y = designs.measured(source, N, rng)
    z = designs.covariate(x, rng)
    if noisy == 2:
        errors = 0.5 * (Y - x[:, None]) + np.sqrt(0.75) * rng.normal(size=(N, 2))
        Y = np.hstack([Y, (0.6 * x + 0.8 * rng.normal(size=N))[:, None] + errors])
        replicates = replicates | {"idle": [2, 3]}
    X = np.column_stack([Y, z])
    with designs.one_denoiser():
        for family, slope in models(source, noisy):
            y = outcome(family, slope * x + 0.3 * z, rng)
            model = estimator(family, replicates).fit(X, y)
            table, truth = model.estimates(), np.array([slope, 0][:noisy])
            covered = (table.lower[:noisy] <= truth) & (truth <= table.upper[:noisy])
            fits = model.naive_coef_, calibrated(family, X, y, noisy), model.coef_
            results.append(
                {
                    "errors": [(each[:noisy] - truth) / slope for each in fits],
                    "covered": covered,
                    "se": table.se[:noisy] / slope,
                    "fallback": model.method_ != "likelihood",
                }
            )
    return {name: [each[name] for each in results] for name in results[0]}


def models(source: str, noisy: int) -> list[tuple[str, float]]:
    return SIMULATED.get(source, OTHERS) if noisy == 1 else OTHERS


def report(title: str, results: dict) -> None:
    rows, ratios = [], {}
    for (source, noisy), found in results.items():
        for at, (family, slope) in enumerate(models(source, noisy)):
            for j in range(noisy):
                errors = found["errors"][:, at, :, j].T
                ratio = rms(errors[2]) / rms(errors[1])
                ratios.setdefault(f"{family}, {slope}", []).append(ratio)
                rows.append(
                    [
                        source + ", second" * j,
                        f"{family}, {slope}",
                        *(f"{each.mean():+.3f}, {rms(each):.3f}" for each in errors),
                        f"{ratio:.2f}",
                        f"{np.median(found['se'][:, at, j]) / errors[2].std():.2f}",
                        count(found["covered"][:, at, j]),
                        found["fallback"][:, at].sum(),
                    ]
                )
    header = ["X/errors", "Model, slope", "Naive", "Calibration", "Ours", "Ratio", "se / sd"]
    title += ": bias and root mean squared error, as shares of the slope"
    harness.print_table(title, [*header, "Covered", "Fallbacks"], rows)
    for model, each in [*ratios.items(), ("all", np.concatenate([*ratios.values()]))]:
        print(f"Ratios, {model}: geometric mean {gmean(each):.2f}, largest {max(each):.2f}")


PARTS = {
    "simulated": [(source, 1) for source in SIMULATED],
    "real": [(source, 1) for source in real_units.SOURCES],
    "two": [(source, 2) for source in TWO],
}


def main(arguments: list[str] | None = None) -> None:
    parser = harness.parser(__doc__, 100)
    parser.add_argument("--part", choices=PARTS, default="simulated")
    options = parser.parse_args(arguments)
    report(options.part.capitalize(), harness.simulate(nonlinear, PARTS[options.part], options))


if __name__ == "__main__":
    main()

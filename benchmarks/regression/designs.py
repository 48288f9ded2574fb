"""True values with their measurements, and outcomes, for the studies of regression."""

from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from scipy import stats
from scipy.special import expit

from benchmarks import real_units
from kotlarski_sk import KotlarskiClassifier, KotlarskiRegressor
from kotlarski_sk._regression import tilting

LAWS = {"normal": stats.norm(), "lognormal": stats.lognorm(0.8), "gamma": stats.gamma(2)}
NOISY = {"x": [0, 1]}


def standard(law: str, size: int | tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    return (LAWS[law].rvs(size, random_state=rng) - LAWS[law].mean()) / LAWS[law].std()


def measured(source: str, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """True values of variance one, and two measurements of each.

    The `source` is a real population, or "law of X/law of the errors" at reliability one half.
    """
    if "/" in source:
        of_x, of_errors = source.split("/")
        x = standard(of_x, n, rng)
        return x, x[:, None] + standard(of_errors, (n, 2), rng)
    values = real_units.population(source)
    Y, x = real_units.draw(values, n, 2, int(rng.integers(2**32)))
    means = np.nanmean(values, axis=1)
    return (x - means.mean()) / means.std(), (Y - means.mean()) / means.std()


def covariate(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An exact regressor of variance one, with correlation 0.4."""
    return 0.4 * x + np.sqrt(0.84) * rng.normal(size=x.size)


def outcome(family: str, predictor: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if family == "logistic":
        return rng.binomial(1, expit(predictor - 0.5))
    if family == "overdispersed":  # negative binomial, with variance mean + mean² / 2
        return rng.poisson(np.exp(predictor) * rng.gamma(2, 0.5, predictor.size))
    return rng.poisson(np.exp(predictor)) if family == "poisson" else rng.normal(predictor)


def estimator(family: str, replicates: dict | None = NOISY, **parameters: object):
    if family == "logistic":
        return KotlarskiClassifier(replicates, **parameters)
    family = "gaussian" if family == "gaussian" else "poisson"
    return KotlarskiRegressor(replicates, family=family, **parameters)


@contextmanager
def one_denoiser() -> Iterator[None]:
    """Fits to the same measurements share their slowest step, which does not see the outcome."""
    known, fit = {}, tilting.fit_units

    def remembered(values: np.ndarray, *arguments: object, **options: object) -> object:
        if (key := values.tobytes()) not in known:
            known[key] = fit(values, *arguments, **options)
        return known[key]

    with patch.object(tilting, "fit_units", remembered):
        yield


def count(hits: np.ndarray) -> str:
    return f"{int(np.sum(hits))} of {np.size(hits)}"


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))

"""One draw of each experiment."""

from typing import Any

import numpy as np

from benchmarks.harness import covers, mean_width
from benchmarks.paper import within_class
from benchmarks.paper.design import MODELS, SHIFTS, STRETCHES, estimator, interval
from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk._data.sample import waves
from kotlarski_sk._identity.kernels import DEFAULT_KERNEL, KERNELS
from kotlarski_sk._identity.li_vuong import integrate_identity, invert_transform
from kotlarski_sk.datasets import make_measurements

RESAMPLES, FREQUENCIES = 399, 65


def paper_band(method: str, model: int, q: int | str, n: int, seed: int) -> dict[str, Any]:
    """The band's length and its parts, and which alternatives it contains."""
    Y, pdf = make_measurements(n, MODELS[model], random_state=seed)
    fitted, x = estimator(method, model, q).fit(Y), interval(model)
    band = fitted.band(x)
    stochastic = mean_width(fitted._solved().stochastic_band(x))
    return {
        "length": mean_width(band),
        "bias": mean_width(band) - stochastic,
        "stochastic": stochastic,
        "covers": covers(band, pdf(x)),
        "location": covers(band, pdf(x - SHIFTS[:, None])),
        "scale": covers(band, pdf(x / STRETCHES[:, None]) / STRETCHES[:, None]),
    }


def one_change(model: int, q: int, n: int, seed: int) -> dict[str, Any]:
    """The length and coverage of the published band, as simulated and with one thing changed."""
    Y, pdf = make_measurements(n, MODELS[model], random_state=seed)
    fitted, x = estimator("paper", model, q).fit(Y), interval(model)
    bootstrap = estimator("paper", model, q).set_params(critical_value="bootstrap_per_density")
    bands = {
        "None": fitted.band(x),
        "The bootstrap value c(α, θ)": bootstrap.fit(Y).band(x),
        "The class imposed on θ": within_class.band(fitted, Y, x),
    }
    return {name: [mean_width(band), covers(band, pdf(x))] for name, band in bands.items()}


def plug_in_by_limit(highest: float, n: int, seed: int) -> dict[str, Any]:
    """The plug-in M for Model 1, from frequencies up to `highest`."""
    Y = make_measurements(n, MODELS[1], random_state=seed).Y
    return {"M": KotlarskiBand(M="plugin", method="direct", max_frequency=highest).fit(Y).M_}


def resampled_estimates(
    Y: np.ndarray, counts: np.ndarray, h: float, x: np.ndarray, kernel: str
) -> np.ndarray:
    """The raw Li-Vuong estimate at x with bandwidth h, for each row of resampling counts."""
    t, origin = np.linspace(0, 1 / h, FREQUENCIES), Y[:, 0].mean()
    wave = np.ascontiguousarray(waves(t, Y[:, 1] - Y[:, 1].mean()).T).view(float)
    plain = (counts @ wave).view(complex) / len(Y)
    weighted = ((counts * (Y[:, 0] - origin)) @ wave).view(complex) / len(Y)
    transform = integrate_identity(t, weighted, plain, len(Y) ** -0.5)
    return invert_transform(t, transform * KERNELS[kernel].transform(t * h), x - origin)


def naive_bootstrap(model: int, n: int, seed: int, kernel: str = DEFAULT_KERNEL) -> dict[str, Any]:
    """Whether pointwise percentile intervals, at the sample's AMISE bandwidth, hold the truth."""
    Y, pdf = make_measurements(n, MODELS[model], random_state=seed)
    rng, x = np.random.default_rng([seed, 1]), interval(model, 5)
    picks = rng.integers(n, size=(RESAMPLES, n)) + n * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
    estimates = resampled_estimates(Y, counts, LiVuong(kernel=kernel).fit(Y).bandwidth_, x, kernel)
    lower, upper = np.quantile(estimates, [0.025, 0.975], axis=0, method="weibull")
    return {"covers": (lower <= pdf(x)) & (pdf(x) <= upper)}


def flat_top_bootstrap(model: int, n: int, seed: int) -> dict[str, Any]:
    """`naive_bootstrap` on the same samples, with the flat-top kernel at its own bandwidth."""
    return naive_bootstrap(model, n, seed, "flat_top")

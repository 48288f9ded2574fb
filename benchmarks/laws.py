"""The laws of X and of the errors in the simulation studies. Every X has mean 0 and sd 1."""

from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from kotlarski_sk._hermite.functions import hermite_functions


class Mixture:
    """A mixture of normals, with the methods of a frozen SciPy law that the studies use."""

    def __init__(self, weights: list[float], means: list[float], sds: list[float]) -> None:
        self.weights, self.means, self.sds = map(np.asarray, (weights, means, sds))

    def mean(self) -> float:
        return self.weights @ self.means

    def std(self) -> float:
        return np.sqrt(self.weights @ (self.means**2 + self.sds**2) - self.mean() ** 2)

    def pdf(self, x: Any) -> Any:
        return stats.norm.pdf(np.asarray(x)[..., None], self.means, self.sds) @ self.weights

    def cdf(self, x: Any) -> Any:
        return stats.norm.cdf(np.asarray(x)[..., None], self.means, self.sds) @ self.weights

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        part = random_state.choice(len(self.weights), size, p=self.weights)
        return self.means[part] + self.sds[part] * random_state.standard_normal(size)


class Standardised:
    """A law moved to mean zero and scaled to the given sd."""

    def __init__(self, law: Any, sd: float = 1.0) -> None:
        self.law, self.origin, self.factor = law, law.mean(), sd / law.std()

    def pdf(self, x: Any) -> Any:
        return self.law.pdf(self.origin + x / self.factor) / self.factor

    def cdf(self, x: Any) -> Any:
        return self.law.cdf(self.origin + x / self.factor)

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return (self.law.rvs(size=size, random_state=random_state) - self.origin) * self.factor


def _two_normals(distance: float) -> Mixture:
    return Mixture([0.5, 0.5], [-distance, distance], [1, 1])


TUNING = {
    "normal": stats.norm(),
    "skew-normal(1)": stats.skewnorm(1),
    "logistic": stats.logistic(),
    "gamma(8)": stats.gamma(8),
    "t5": stats.t(5),
    "lognormal(0.3)": stats.lognorm(0.3),
    "skew-normal(4)": stats.skewnorm(4),
    "mixture ±1.5": _two_normals(1.5),
    "mixture ±2": _two_normals(2),
    "lognormal(0.5)": stats.lognorm(0.5),
    "gamma(5)": stats.gamma(5),
}
"""The laws on which `M="auto"` and `pdf` were tuned."""

HELD_OUT = {
    "Gumbel": stats.gumbel_r(),
    "hyperbolic secant": stats.hypsecant(),
    "beta(6, 12)": stats.beta(6, 12),
    "exp-normal(2)": stats.exponnorm(2),
    "scale mixture": Mixture([0.8, 0.2], [0, 0], [1, 2.5]),
    "shoulder": Mixture([0.75, 0.25], [0, 2.2], [1, 0.7]),
    "uneven modes": Mixture([0.7, 0.3], [0, 4], [1, 1]),
}
"""Smooth laws that played no part in tuning."""

ROUGH = {"Laplace": stats.laplace()}
"""In no smoothness class."""

LAWS = {name: Standardised(law) for name, law in (TUNING | HELD_OUT | ROUGH).items()}


def _both(law: Any, sd: float) -> tuple[Standardised, Standardised]:
    return Standardised(law, sd), Standardised(law, sd)


ERRORS = {
    "normal 0.25": _both(stats.norm(), 0.25),
    "normal 0.5": _both(stats.norm(), 0.5),
    "normal 1": _both(stats.norm(), 1.0),
    "skewed 0.5": _both(stats.gamma(2), 0.5),
    "Laplace 0.75": _both(stats.laplace(), 0.75),
    "uniform 0.5": _both(stats.uniform(), 0.5),
    "unequal 0.25, 0.75": (Standardised(stats.norm(), 0.25), Standardised(stats.gamma(2), 0.75)),
}


def draw(law: str, errors: str, n: int, seed: int, noiseless: bool = False) -> np.ndarray:
    """An (n, 2) array of measurements, for a law and errors named as above."""
    rng = np.random.default_rng(seed)
    x = LAWS[law].rvs(n, rng)
    return np.column_stack([x if noiseless else x + error.rvs(n, rng) for error in ERRORS[errors]])


@cache
def true_smoothness(law: str) -> float:
    """Σ (2j+1)⁴ θ_j² up to degree 1500, by quadrature."""
    x, step = np.linspace(-60, 60, 24_001, retstep=True)
    theta = step * LAWS[law].pdf(x) @ hermite_functions(x, 1500)
    return float(np.sum((2.0 * np.arange(1501) + 1) ** 4 * theta**2))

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
    """A law moved to mean zero and scaled to the given sd. A negative one mirrors it."""

    def __init__(self, law: Any, sd: float = 1.0) -> None:
        self.law, self.origin, self.factor = law, law.mean(), sd / law.std()

    def pdf(self, x: Any) -> Any:
        return self.law.pdf(self.origin + x / self.factor) / abs(self.factor)

    def cdf(self, x: Any) -> Any:
        below = self.law.cdf(self.origin + x / self.factor)
        return below if self.factor > 0 else 1 - below

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return (self.law.rvs(size=size, random_state=random_state) - self.origin) * self.factor

    def jumps(self) -> list[float]:
        """The ends of the support at which the density does not fall to zero."""
        ends = self.law.support() if hasattr(self.law, "support") else ()
        return [
            (end - self.origin) * self.factor
            for end in ends
            if np.isfinite(end) and self.law.pdf(end) > 0
        ]


def _two_normals(distance: float) -> Mixture:
    return Mixture([0.5, 0.5], [-distance, distance], [1, 1])


TUNING = {
    "normal": stats.norm(),
    "t5": stats.t(5),
    "gamma(5)": stats.gamma(5),
    "mixture ±1.5": _two_normals(1.5),
    "mixture ±2": _two_normals(2),
    "shoulder": Mixture([0.75, 0.25], [0, 2.2], [1, 0.7]),
    "lognormal(0.5)": stats.lognorm(0.5),
    "exponential": stats.expon(),
    "gamma(2)": stats.gamma(2),
    "Weibull(1.5)": stats.weibull_min(1.5),
    "lognormal(0.8)": stats.lognorm(0.8),
    "Laplace": stats.laplace(),
    "triangular": stats.triang(0.5),
    "uniform": stats.uniform(),
    "beta(2, 5)": stats.beta(2, 5),
    "t3": stats.t(3),
    "lognormal(1)": stats.lognorm(1),
    "χ²(3)": stats.chi2(3),
    "beta(2, 2)": stats.beta(2, 2),
}
"""The laws on which the adaptive band, `M="auto"` and `pdf` were tuned. The first 7 are smooth."""

HELD_OUT = {
    "beta(5, 1.5)": stats.beta(5, 1.5),
    "beta(3, 1)": stats.beta(3, 1),
    "mirrored gamma(3)": stats.gamma(3),
    "mirrored lognormal(0.65)": stats.lognorm(0.65),
    "asymmetric Laplace": stats.laplace_asymmetric(1.5),
    "half-normal": stats.halfnorm(),
    "Rayleigh": stats.rayleigh(),
    "inverse Gaussian(0.5)": stats.invgauss(0.5),
    "log-logistic(5)": stats.fisk(5),
    "three modes": Mixture([0.3, 0.45, 0.25], [-3.5, 0, 4], [1, 1, 1]),
}
"""Laws that played no part in tuning. The first five are skewed to the left."""

OTHER_SMOOTH = {
    "skew-normal(1)": stats.skewnorm(1),
    "logistic": stats.logistic(),
    "gamma(8)": stats.gamma(8),
    "lognormal(0.3)": stats.lognorm(0.3),
    "skew-normal(4)": stats.skewnorm(4),
    "Gumbel": stats.gumbel_r(),
    "hyperbolic secant": stats.hypsecant(),
    "beta(6, 12)": stats.beta(6, 12),
    "exp-normal(2)": stats.exponnorm(2),
    "scale mixture": Mixture([0.8, 0.2], [0, 0], [1, 2.5]),
    "uneven modes": Mixture([0.7, 0.3], [0, 4], [1, 1]),
}
"""Smooth laws on which the adaptive band was not tuned."""

SMOOTH = [*list(TUNING)[:7], *OTHER_SMOOTH]
"""The laws whose M is moderate."""

LAWS = {
    name: Standardised(law, -1.0 if name.startswith("mirrored") else 1.0)
    for name, law in (TUNING | HELD_OUT | OTHER_SMOOTH).items()
}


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

"""Ways to fit a method, and a naive version of the moment test to hold it against."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import eval_hermite, factorial

from benchmarks.laws import draw
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._methods import paper
from kotlarski_sk._methods.common.settings import Settings
from kotlarski_sk._methods.direct import band as direct
from kotlarski_sk._methods.inversion import band as inversion

METHODS = {"inversion": inversion, "direct": direct, "paper": paper}
DEFAULTS = Settings(
    method="inversion",
    q=None,
    M=15.0,
    alpha=0.05,
    critical_value="bootstrap",
    max_frequency=None,
    n_frequencies=None,
    n_bootstrap=1000,
    max_iter=30,
    seed=0,
)


@pytest.fixture(scope="module")
def fit():
    def run(method, rows, standardise=False, M=15.0, may_raise_M=False, **changes):
        n = len(rows)
        sample = Sample(*rows.T.copy(), np.full(n, 1 / n), np.full(n, 1 / n**2))
        if standardise:
            sample = sample.rescaled(sample.means, np.sqrt(sample.covariance[0, 1]))
        settings = replace(DEFAULTS, method=method, M="auto" if may_raise_M else M, **changes)
        return METHODS[method].fit(replace(sample, standardised=standardise), settings, M)

    return run


@pytest.fixture(scope="module")
def skewed():
    """Rows whose X is the standardised gamma(8) moved by 0.3, with skewed errors."""
    return draw("gamma(8)", "skewed 0.5", 400, 0) + np.array([0.3, 0.8])


class Naive:
    """Densities Σ θ_j ψ_j and their moments by polynomials and quadrature, row by row."""

    def __init__(self, rows, t, q):
        self.degrees = np.arange(q + 1)
        x, step = np.linspace(-14, 14, 1401, retstep=True)
        waves = step * np.exp(1j * np.outer(t, x))
        value, slope = waves @ self.basis(x), (1j * x * waves) @ self.basis(x)
        terms = 1j * rows[:, :1] * value[:, None] - slope[:, None]
        terms *= np.exp(1j * np.outer(t, rows[:, 1]))[..., None]
        self.terms = terms = np.concatenate([terms.real, terms.imag])
        self.means = terms.mean(axis=1)
        self.variances = np.array([np.cov(term.T, ddof=0) for term in terms]) / len(rows)
        self.mass = step * self.basis(x).sum(axis=0)

    def basis(self, x):
        j, x = self.degrees, np.asarray(x)[:, None]
        return eval_hermite(j, x) * np.exp(-x * x / 2) / np.sqrt(2.0**j * factorial(j) * np.pi**0.5)

    def integral(self, start, stop):
        nodes, weights = np.polynomial.legendre.leggauss(120)
        half = (stop - start) / 2
        return half * weights @ self.basis(start + half * (nodes + 1))

    def room(self, theta, c, delta=0.0):
        """What is left of each moment inequality, and its gradient."""
        pulled = self.variances @ theta
        errors = np.sqrt(pulled @ theta)
        allowed, slope = delta + c * errors, c * pulled / errors[:, None]
        means = self.means @ theta
        return np.r_[allowed - means, allowed + means], np.r_[
            slope - self.means, slope + self.means
        ]


@dataclass(frozen=True)
class Search:
    """SLSQP over {x : every constraint's value ≥ 0}. Each gives values and a Jacobian."""

    constraints: list

    def least_room(self, x):
        return min(np.min(constraint(x)[0]) for constraint in self.constraints)

    def largest(self, objective, starts):
        """The best value at a point that passes the constraints."""
        constraints = [
            {"type": "ineq", "fun": lambda x, g=g: g(x)[0], "jac": lambda x, g=g: g(x)[1]}
            for g in self.constraints
        ]
        options = {"jac": True, "method": "SLSQP", "constraints": constraints, "tol": 1e-9}
        ends = [minimize(lambda x: (-objective @ x, -objective), s, **options).x for s in starts]
        return max(objective @ x for x in ends if self.least_room(x) > -1e-7)


@pytest.fixture(scope="module")
def naive():
    return Naive


@pytest.fixture(scope="module")
def search():
    return Search

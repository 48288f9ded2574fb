"""A skewed, off-centre model with closed forms. A symmetric one would hide sign errors."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

from kotlarski_sk._core.sample import Sample


@dataclass(frozen=True)
class Gamma:
    """A gamma law with the given mean and sd. A negative `sd` mirrors it."""

    shape: float
    sd: float
    mean: float = 0.0

    @property
    def unit(self):
        return self.sd / np.sqrt(self.shape)

    @property
    def origin(self):
        return self.mean - self.shape * self.unit

    def pdf(self, x):
        return stats.gamma.pdf((x - self.origin) / self.unit, self.shape) / abs(self.unit)

    def transform(self, t, order=0):
        """The characteristic function, or a derivative of it by Leibniz's rule."""
        return np.exp(1j * t * self.origin) * sum(
            special.comb(order, k)
            * (1j * self.origin) ** (order - k)
            * (1j * self.unit) ** k
            * special.poch(self.shape, k)
            * (1 - 1j * self.unit * t) ** (-self.shape - k)
            for k in range(order + 1)
        )

    def state(self, t):
        value, slope = self.transform(t), self.transform(t, 1)
        return np.column_stack([value.real, value.imag, slope.real, slope.imag])

    def rvs(self, n, rng):
        return self.origin + self.unit * rng.gamma(self.shape, size=n)

    def nodes(self, count):
        x, weights = special.roots_genlaguerre(count, self.shape - 1)
        return self.origin + self.unit * x, weights / weights.sum()


def _as_sample(first, second, mass=None, n=None):
    mass = np.full(first.size, 1 / first.size) if mass is None else mass
    return Sample(first, second, mass, mass / (n or first.size))


@dataclass(frozen=True)
class Model:
    x: Gamma
    u1: Gamma
    u2: Gamma

    def draw(self, n, seed):
        rng = np.random.default_rng(seed)
        x = self.x.rvs(n, rng)
        return _as_sample(x + self.u1.rvs(n, rng), x + self.u2.rvs(n, rng))

    def population(self, n):
        """A sample of nominal size n without sampling error, by Gaussian quadrature."""
        (x, a), (u1, b), (u2, c) = self.x.nodes(40), self.u1.nodes(20), self.u2.nodes(20)
        x, u1, u2 = (values.ravel() for values in np.meshgrid(x, u1, u2, indexing="ij"))
        mass = np.einsum("i,j,k->ijk", a, b, c).ravel()
        kept = mass > 1e-18
        return _as_sample((x + u1)[kept], (x + u2)[kept], mass[kept], n)


@pytest.fixture(scope="module")
def model():
    return Model(Gamma(12, 1.0, 0.7), Gamma(2, 0.4), Gamma(3, -0.6, 0.3))


@pytest.fixture(scope="module")
def as_sample():
    return _as_sample


@pytest.fixture(scope="module")
def row_moments():
    """R and I of every row, (L, 2, n), in complex arithmetic straight from the restriction."""

    def compute(sample, t, state):
        value, slope = state[:, :1] + 1j * state[:, 1:2], state[:, 2:3] + 1j * state[:, 3:]
        rows = (1j * sample.first * value - slope) * np.exp(1j * np.outer(t, sample.second))
        return np.stack([rows.real, rows.imag], axis=1)

    return compute

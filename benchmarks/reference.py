"""The inversion band's programs, written plainly for SciPy's SLSQP.

It shares only the Hermite functions with the package, and serves as the independent check of the
band and as the baseline for its speed.
"""

import numpy as np
from scipy.optimize import minimize

from kotlarski_sk import HermiteSieve

SIGN_GRID = np.union1d(np.arange(-4.5, 4.6, 0.25), np.arange(-8, 8.1, 0.5))
_FAR_DEGREE = 300


class Programs:
    """The accepted densities, in coefficients u that lie in the unit ball.

    With `tails` the constraints are relaxed by what degrees past q can change, as in the band.
    Without, a solution is itself a density that the test accepts.
    """

    def __init__(
        self, Y: np.ndarray, frequencies: np.ndarray, c: float, M: float, q: int, tails: bool
    ) -> None:
        self.q, self.sieve = q, HermiteSieve(_FAR_DEGREE).fit([[0.0]])
        self.weights = np.sqrt(M) / (2 * np.arange(_FAR_DEGREE + 1) + 1) ** 2
        self.tails = tails
        centred = Y - Y.mean(axis=0)
        y1, y2 = centred.T / np.sqrt(np.mean(centred[:, 0] * centred[:, 1]))
        phi = self.sieve.fourier_transform(frequencies) * self.weights
        slope = self.sieve.fourier_derivative(frequencies) * self.weights
        means, roots = [], []
        for t, value, derivative in zip(frequencies, phi, slope, strict=True):
            cos, sin = np.cos(t * y2), np.sin(t * y2)
            features = np.stack([y1 * cos, y1 * sin, cos, sin])
            root = np.linalg.cholesky(np.cov(features, bias=True)).T * c / np.sqrt(len(Y))
            # (i Y1 φ - φ')(cos + i sin), one row a feature.
            terms = np.stack([1j * value, -value, -derivative, -1j * derivative])
            for part in (terms.real, terms.imag):
                means.append(features.mean(axis=1) @ part)
                roots.append(root @ part)
        self.means, mean_tails = self._split(np.array(means))
        self.roots = np.array(roots)[..., : q + 1]
        root_tails = np.linalg.norm(np.array(roots)[..., q + 1 :], 2, axis=(1, 2))
        self.delta = mean_tails + tails * root_tails
        mass = self.sieve.fourier_transform([0.0]).real * self.weights
        self.mass, self.mass_tail = self._split(mass)
        self.signs, self.sign_tails = self.values(SIGN_GRID)

    def _split(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return rows[:, : self.q + 1], self.tails * np.linalg.norm(rows[:, self.q + 1 :], axis=1)

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows that give the density at standardised x, and the bounds on their tails."""
        return self._split(self.sieve.transform(x[:, None]) * self.weights)

    def slack(self, u: np.ndarray) -> np.ndarray:
        """Not negative if and only if u is accepted."""
        room = np.linalg.norm(self.roots @ u, axis=1) + self.delta
        mean, excess = self.means @ u, self.mass @ u - 1
        mass_room = self.mass_tail + 1e-7
        signs = self.signs @ u + self.sign_tails
        parts = [room - mean, room + mean, mass_room - excess, mass_room + excess, signs]
        return np.concatenate([*parts, [1 - u @ u]])

    def jacobian(self, u: np.ndarray) -> np.ndarray:
        z = self.roots @ u
        room = np.einsum("kf,kfj->kj", z / np.linalg.norm(z, axis=1, keepdims=True), self.roots)
        parts = [room - self.means, room + self.means, -self.mass, self.mass, self.signs]
        return np.vstack([*parts, -2 * u])

    def normal_density(self) -> np.ndarray:
        return np.eye(self.q + 1)[0] / self.mass[0, 0]

    def maximise(self, objective: np.ndarray, start: np.ndarray, tolerance: float) -> np.ndarray:
        """A local maximum, which the caller should check with `slack`."""
        return minimize(
            lambda u: (-objective @ u, -objective),
            start,
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": self.slack, "jac": self.jacobian},
            options={"ftol": tolerance, "maxiter": 200},
        ).x

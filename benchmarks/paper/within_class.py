"""Algorithm 2 with one more constraint, Σ (2j+1)⁴ θ_j² ≤ M, solved by SciPy's SLSQP."""

import numpy as np
from scipy.optimize import minimize

from kotlarski_sk import HermiteSieve, KotlarskiBand

_FEASIBLE = 1e-7


def band(fitted: KotlarskiBand, Y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The band at x, under the settings of a `fitted` published algorithm on unstandardised Y.

    The density is kept above -η at x. The box on θ is left out, because with the paper's M the
    class and the mass leave no θ outside it; that is checked at each solution.
    """
    sieve, t, eta = HermiteSieve(fitted.q_).fit([[0.0]]), fitted.frequencies_, fitted.eta_
    phi, slope = sieve.fourier_transform(t)[:, None], sieve.fourier_derivative(t)[:, None]
    rows = (1j * Y[:, :1] * phi - slope) * np.exp(1j * np.outer(t, Y[:, 1]))[..., None]
    rows = np.concatenate([rows.real, rows.imag])
    means = rows.mean(axis=1)
    variances = np.array([np.cov(each.T, ddof=0) for each in rows]) / len(Y)
    values, mass = sieve.transform(x[:, None]), sieve.fourier_transform([0.0]).real
    linear = np.vstack([values, mass, -mass])
    limits = np.append(np.full(x.size, -eta), np.array([1, -1]) - np.sqrt(2 * np.pi) * eta)
    weights = (2 * np.arange(fitted.q_ + 1) + 1) ** 4 / fitted.M_

    def slack(theta: np.ndarray) -> np.ndarray:
        room = fitted.delta_ + fitted.critical_value_ * np.sqrt(variances @ theta @ theta)
        mean, roughness = means @ theta, weights @ theta**2
        return np.concatenate([room - mean, room + mean, linear @ theta - limits, [1 - roughness]])

    def jacobian(theta: np.ndarray) -> np.ndarray:
        pulled = variances @ theta
        room = fitted.critical_value_ * pulled / np.sqrt(pulled @ theta)[:, None]
        return np.vstack([room - means, room + means, linear, -2 * weights * theta])

    normal = np.eye(weights.size)[0] / mass[0, 0]
    starts = [normal, *(normal + np.random.default_rng(0).normal(0, 0.1, (2, weights.size)))]
    constraints = {"type": "ineq", "fun": slack, "jac": jacobian}
    options = {"jac": True, "method": "SLSQP", "constraints": constraints, "tol": 1e-9}

    def highest(h: np.ndarray) -> np.ndarray:
        # -h is a new array. SLSQP in SciPy 1.17 misreads a gradient that is a strided view.
        runs = [minimize(lambda v: (-h @ v, -h), start, **options) for start in starts]
        ends = [run.x for run in runs if run.success and slack(run.x).min() > -_FEASIBLE]
        if not ends:
            raise RuntimeError("SLSQP converged from no start, so the band would be too short.")
        return max(ends, key=lambda theta: h @ theta)

    accepted = np.array([highest(h) for h in np.vstack([values, -values])])
    if np.abs(accepted).max() > 1.086435 / np.pi**0.25:
        raise ValueError("A solution lies outside the box on θ. Use a smaller M.")
    heights = accepted @ values.T
    return heights.min(axis=0) - eta, heights.max(axis=0) + eta

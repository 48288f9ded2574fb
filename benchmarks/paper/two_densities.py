"""Two densities that the published algorithm accepts, much farther apart than its printed length.

The package only proposes the coefficients. Each constraint of Algorithm 2 is then checked here,
row by row, with NumPy and SciPy alone.

Run: python -m benchmarks.paper.two_densities
"""

import numpy as np
from scipy import special, stats

from kotlarski_sk import KotlarskiBand

n, q, M, L, alpha = 1000, 7, 15, 50, 0.05
DEGREES = np.arange(q + 1)


def psi(j: np.ndarray, x: np.ndarray | float) -> np.ndarray:
    """Hermite functions, one row a point. A degree of -1 only ever has a coefficient of zero."""
    j, x = np.maximum(j, 0), np.atleast_1d(x)[:, None]
    norm = np.sqrt(2.0**j * special.factorial(j) * np.sqrt(np.pi))
    return special.eval_hermite(j, x) * np.exp(-(x**2) / 2) / norm


def constraints(
    theta: np.ndarray, y1: np.ndarray, y2: np.ndarray
) -> dict[str, tuple[float, float]]:
    """Each constraint's value and its upper limit."""
    j, K, root = DEGREES, 1.086435 / np.pi**0.25, np.sqrt(M * special.zeta(3, q + 1.5) / 8)
    eta = K * root / np.sqrt(2 * q + 3)
    delta = root / np.sqrt(2 * np.pi) * (np.abs(y1).mean() / np.sqrt(2 * q + 3) + 1)
    z = stats.norm.isf(alpha / (4 * L))
    t, weights = np.linspace(-5, 5, L), theta * 1j**j * np.sqrt(2 * np.pi)
    phi = psi(j, t) @ weights
    slope = (np.sqrt(j / 2) * psi(j - 1, t) - np.sqrt((j + 1) / 2) * psi(j + 1, t)) @ weights
    rows = (1j * np.outer(y1, phi) - slope) * np.exp(1j * np.outer(y2, t))
    moments = np.hstack([rows.real, rows.imag])
    statistic = np.sqrt(n) * np.max((np.abs(moments.mean(axis=0)) - delta) / moments.std(axis=0))
    return {
        "test statistic": (statistic, z / (1 - z**2 / n)),
        "largest |θ_j|": (np.abs(theta).max(), K),
        "-min f on [-2, 2]": (-(psi(j, np.linspace(-2, 2, 401)) @ theta).min(), eta),
        "|mass - 1|": (abs((psi(j, 0) @ weights)[0].real - 1), np.sqrt(2 * np.pi) * eta),
    }


def main() -> list[float]:
    rng = np.random.default_rng(4)  # a draw whose ±2 sd cover [-2, 2]
    Y = rng.standard_normal((n, 1)) + 0.5 * rng.standard_normal((n, 2))
    fitted = KotlarskiBand(q, M, method="paper", standardize=False).fit(Y)
    proposed = fitted._solved().result.coefficients
    # The extreme points lie on the boundary. A step toward the truth leaves no doubt of rounding.
    proposed = 0.98 * proposed + 0.02 * (DEGREES == 0) / np.sqrt(2 * np.sqrt(np.pi))
    heights = proposed @ psi(DEGREES, 0)[0]
    for theta in proposed[[heights.argmin(), heights.argmax()]]:
        smoothness = np.sum((2 * DEGREES + 1) ** 4 * theta**2)
        print(
            f"f(0) = {(psi(DEGREES, 0) @ theta)[0]:.3f}, M = {smoothness:.0f}, θ = {theta.round(4)}"
        )
        for name, (value, limit) in constraints(theta, *Y.T).items():
            print(f"    {name}: {value:.4f} ≤ {limit:.4f}")
            if value > limit:
                raise SystemExit("This constraint fails.")
    return [heights.min(), heights.max()]


if __name__ == "__main__":
    main()

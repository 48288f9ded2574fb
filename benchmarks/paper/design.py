"""The paper's models and settings, and the figures that it prints."""

import numpy as np
from scipy import stats

from kotlarski_sk import KotlarskiBand

MODELS = {1: stats.norm(), 2: stats.skewnorm(1), 3: stats.t(5)}
BOUNDS = {1: 15, 2: 25, 3: 35}
DEGREES = (5, 7, 9)
SIZES = (250, 500, 1000)
BOOTSTRAP_SIZES = (1000, 2000, 4000)
SHIFTS, STRETCHES = np.linspace(0, 1, 11), np.linspace(1, 2, 11)

PRINTED_LENGTHS = {
    (1, 5): (0.290, 0.237, 0.193),
    (1, 7): (0.263, 0.196, 0.144),
    (1, 9): (0.235, 0.168, 0.120),
    (2, 5): (0.311, 0.244, 0.194),
    (2, 7): (0.288, 0.214, 0.155),
    (2, 9): (0.255, 0.186, 0.126),
    (3, 5): (0.349, 0.291, 0.252),
    (3, 7): (0.341, 0.260, 0.205),
    (3, 9): (0.351, 0.242, 0.179),
}
"""Table 1, by model and q, for each of `SIZES`."""

PRINTED_BIAS = {1: (0.073, 0.048, 0.034), 2: (0.094, 0.062, 0.044), 3: (0.111, 0.073, 0.053)}
"""2η in Table 1, by model, for each of `DEGREES`."""

PRINTED_COVERAGE = {
    (1, 1000): (0.951, 0.911, 0.816, 0.904, 0.946),
    (1, 2000): (0.952, 0.887, 0.792, 0.884, 0.957),
    (1, 4000): (0.947, 0.861, 0.743, 0.861, 0.955),
    (2, 1000): (0.949, 0.929, 0.848, 0.885, 0.956),
    (2, 2000): (0.951, 0.908, 0.796, 0.862, 0.940),
    (2, 4000): (0.946, 0.888, 0.748, 0.820, 0.934),
    (3, 1000): (0.576, 0.519, 0.397, 0.559, 0.602),
    (3, 2000): (0.477, 0.467, 0.287, 0.456, 0.465),
    (3, 4000): (0.416, 0.383, 0.172, 0.388, 0.416),
}
"""Table 2, by model and n, at -2, -1, 0, 1 and 2 sd."""


def interval(model: int, count: int = 41) -> np.ndarray:
    """Points within two standard deviations of the mean."""
    return MODELS[model].mean() + MODELS[model].std() * np.linspace(-2, 2, count)


def estimator(method: str, model: int, q: int | str = "auto") -> KotlarskiBand:
    """The published algorithm with the paper's settings, or one of ours with its defaults."""
    if method == "paper":
        return KotlarskiBand(q, BOUNDS[model], method="paper", standardize=False)
    return KotlarskiBand(method=method)

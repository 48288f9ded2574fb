"""The moment test of one given density."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.grid_band import symmetric_grid
from kotlarski_sk._identity.critical_values import (
    MultiplierBootstrap,
    as_normal,
    as_student,
    studentised,
)
from kotlarski_sk._identity.moments import Moments


def quadrature_nodes() -> tuple[Array, Array]:
    """Nodes and weights for a density of about unit spread, with jumps or heavy tails."""
    edges = symmetric_grid((8, 2.0**-11), (32, 2.0**-7), (512, 2.0**-5))
    return (edges[:-1] + edges[1:]) / 2, np.diff(edges)


def state_of(x: Array, masses: Array, frequencies: Array) -> Array:
    """(L, 4): the characteristic function and its derivative, for masses at points x."""
    value, slope = Sample(x, x, masses, masses).transforms(frequencies, x, [1.0, 1j * x])
    return np.column_stack([value.real, value.imag, slope.real, slope.imag])


def evaluate_state(
    moments: Moments, state: Array, n_draws: int, seed: int, alpha: float
) -> tuple[float, float, float]:
    """The statistic, its bootstrap p-value, and the critical value at level alpha.

    Studentising makes the tails heavier in small samples, so the bootstrap is held against the
    self-normalised T / √(1 + T²/n), as in the analytic critical value.
    """
    bootstrap = MultiplierBootstrap(moments, n_draws, seed)
    statistic = float(moments.statistic(state))
    normalised = statistic / np.sqrt(1 + statistic**2 / moments.size)
    normalised = as_normal(normalised, moments.degrees_of_freedom)
    pvalue = (1 + np.count_nonzero(bootstrap.maxima(state) >= normalised)) / (1 + n_draws)
    quantile = bootstrap.critical_value(state[None], alpha)
    return (
        statistic,
        float(pvalue),
        studentised(as_student(quantile, moments.degrees_of_freedom), moments.size),
    )

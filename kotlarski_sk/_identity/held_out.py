"""How well a curve fits rows that it was not estimated from."""

import numpy as np
from scipy.integrate import trapezoid

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.linear_problem import LinearProblem


def held_out_fit(curve: Array, problem: LinearProblem, held_out: Sample) -> float:
    """An estimate of 2∫ curve · f - ∫ curve², which is ∫f² minus the integrated squared error.

    The first integral is taken in frequency, where the held-out rows' mean measurement, divided
    by the training rows' error transform, estimates φ_X.
    """
    t = problem.frequencies
    fitted = trapezoid(curve * np.exp(1j * np.outer(t, GRID)), GRID)
    average = (held_out.first + held_out.second) / 2 - problem.average_mean
    observed = held_out.transforms(t, average, [1.0])[0] / problem.error_cf
    overlap = t[0] / np.pi * (trapezoid(curve, GRID) / 2 + (np.conj(fitted) * observed).real.sum())
    return float(2 * overlap - trapezoid(curve**2, GRID))

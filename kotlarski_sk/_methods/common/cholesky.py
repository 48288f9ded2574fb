"""Many small positive definite systems: twice as fast as `np.linalg.solve`, and more if reused."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from kotlarski_sk._arrays import Array


def factorised(matrices: Array) -> Callable[[Array], Array]:
    """A function that solves each matrix's system for one row of its argument.

    A matrix that is singular to rounding gives a wrong answer, not an error. The solvers that use
    this check every step that they take.
    """
    factors = [dpotrf(matrix.T, 1, 0)[0] for matrix in matrices]
    return lambda rows: np.array([dpotrs(*pair, 1)[0] for pair in zip(factors, rows, strict=True)])

"""Many small positive definite systems, solved as one banded system in one call of LAPACK."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpbtrs, dpotrf, dpotrs

from kotlarski_sk._arrays import Array


def factorised(matrices: Array) -> Callable[[Array], Array]:
    """A function that solves each matrix's system for one row of its argument.

    A matrix that is singular to rounding gives a wrong answer, not an error, and leaves the other
    answers as they are. The solvers that use this check every step that they take.
    """

    def one_by_one(rows: Array) -> Array:
        factors = (dpotrf(matrix.T, 1, 0)[0] for matrix in matrices)
        return np.array([dpotrs(*pair, 1)[0] for pair in zip(factors, rows, strict=True)])

    try:
        lower = np.linalg.cholesky(matrices.swapaxes(1, 2))
    except np.linalg.LinAlgError:
        return one_by_one
    # Rows of the factors, each shifted so that it ends on the diagonal, are LAPACK's band storage.
    count, size, _ = lower.shape
    padded = np.zeros((count, size * (size + 1)))
    padded[:, size:] = lower.reshape(count, -1)
    band = padded.reshape(-1, size + 1).T

    def solve(rows: Array) -> Array:
        found = dpbtrs(band, rows.ravel())[0].reshape(rows.shape)
        return found if np.isfinite(found).all() else one_by_one(rows)

    return solve

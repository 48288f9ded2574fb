"""A sign of errors that depend on the level, which skewed errors cannot give."""

import numpy as np

from kotlarski_sk._arrays import Array

_EXPONENTS, _CONTRAST = np.array([[1, 0], [0, 1], [0.5, 0.5]]), np.array([0.5, 0.5, -1])


def tilted_contrast(pairs: Array, mass: Array, side: float) -> tuple[float, Array]:
    """A number that is zero under the model and positive if the errors grow toward this `side`.

    Under weights exp(-s Y1 - t Y2), the covariance of Y1 and Y2 depends on s + t alone. It is
    compared between either measurement's weights and those of their mean, which weigh down the
    long tail on that side. With it comes each pair's influence.
    """
    values = pairs - (pairs @ mass)[:, None]
    values *= side / max(np.sqrt(np.mean(values**2 @ mass)), 1e-300)
    logs = -_EXPONENTS @ values
    tilts = np.exp(logs - logs.max(axis=1, keepdims=True))
    tilts /= (tilts @ mass)[:, None]
    products = np.prod([each - (tilts @ (mass * each))[:, None] for each in values], axis=0)
    covariances = (tilts * products) @ mass
    return float(_CONTRAST @ covariances), _CONTRAST @ (tilts * (products - covariances[:, None]))

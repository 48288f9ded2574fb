"""A law as its quantiles at evenly spaced normal scores."""

import numpy as np
from scipy.special import ndtr

from kotlarski_sk._arrays import Array
from kotlarski_sk._identity.densities import Density

STEP = 0.01
SCORES = STEP * np.arange(-420, 421)
LEVELS = ndtr(SCORES)
MASSES = np.gradient(LEVELS) / np.gradient(LEVELS).sum()
"""The share of the law that each quantile stands for."""


def density_of(quantiles: Array) -> Density:
    """The density of a law whose quantiles rise."""
    return Density.nearest(quantiles, np.gradient(LEVELS) / np.gradient(quantiles))

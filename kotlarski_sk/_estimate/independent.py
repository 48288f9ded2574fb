"""The point estimate: the priors' modes, averaged by their evidence. It uses no q, M or seed."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.adaptive.modes import Modes
from kotlarski_sk._methods.adaptive.prior import NODES, WIDTHS, priors

_ROUGH_WEIGHT = 0.4  # against 1 for a smooth prior; chosen on the tuning laws of the calibration


@computed_once
def posterior_curve(sample: Sample) -> Array:
    """The estimate on the grid, for a standardised sample."""
    modes = Modes.from_problem(linear_problem(sample), len(priors().root))
    weights = softmax(modes.log_evidence + np.log(_ROUGH_WEIGHT) * priors().rough)
    values = weights @ modes.fits.masses / WIDTHS
    return CubicSpline(NODES, np.sqrt(values))(GRID) ** 2

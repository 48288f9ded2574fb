"""Whether a point mass beside a smooth density explains the data better than any prior does."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from kotlarski_sk._identity.linear_problem import LinearProblem
from kotlarski_sk._methods.adaptive.modes import Modes, log_evidence, solved
from kotlarski_sk._methods.adaptive.prior import N_BAND_PRIORS, NODES, WIDTHS

_SHARES = (0.2, 0.35, 0.5, 0.65, 0.8, 0.9)
_PRIORS = np.array([0, 2])  # of the rest: nearly normal, and moderately rough
_NEIGHBOURS = np.array([-1, 0, 1])  # of the node where the density peaks


class PointMass(NamedTuple):
    """Its log Bayes factor against the best prior, its mass, and its place in standard units."""

    log_factor: float
    share: float
    place: float


def likeliest_point_mass(problem: LinearProblem) -> PointMass:
    modes = Modes.from_problem(problem, N_BAND_PRIORS)
    operator, observed = modes.fits.operator, modes.fits.target[0]
    peak = np.argmax(softmax(modes.log_evidence) @ modes.fits.masses / WIDTHS)
    nodes = np.repeat(np.clip(peak + _NEIGHBOURS, 0, NODES.size - 1), _PRIORS.size)
    which = np.tile(_PRIORS, _NEIGHBOURS.size)
    found = []
    for share in _SHARES:
        rest = solved((1 - share) * operator, observed - share * operator[:, nodes].T, which)
        factors = (log_evidence(rest) - modes.log_evidence.max()) / max(modes.variance, 1)
        found.append(PointMass(factors.max(), share, NODES[nodes[factors.argmax()]]))
    return max(found)

"""The outcome's expectation, given a new row of noisy measurements."""

from dataclasses import dataclass, replace

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.calibration import LinearPrediction
from kotlarski_sk._regression.curve import Grid
from kotlarski_sk._regression.families import FAMILIES
from kotlarski_sk._regression.likelihood import Averaged
from kotlarski_sk._regression.observations import Observations
from kotlarski_sk._regression.posterior import JointPosterior
from kotlarski_sk._regression.regressors import Regressors, Scaling, counts
from kotlarski_sk._regression.tilting import fit_tilted
from kotlarski_sk._survey.weighting import Weighting

_BLOCK, _ROWS_OF_A_KIND = 2048, 20_000


@dataclass(frozen=True)
class Predictor:
    """It averages over the `posterior`, or without one plugs in the `linear` prediction."""

    family: str
    scaling: Scaling
    coefficients: Array
    linear: LinearPrediction
    posterior: JointPosterior | None = None
    grid: Grid | None = None

    def means(self, regressors: Regressors) -> Array:
        starts = range(0, len(regressors), _BLOCK)
        return np.concatenate([[], *(self._means(regressors[at : at + _BLOCK]) for at in starts)])

    def _means(self, block: Regressors) -> Array:
        if self.posterior is None:
            design = self.linear.design(self.scaling, block)
            return FAMILIES[self.family].moments(design @ self.coefficients)[0]
        nodes = self.posterior.nodes(self.scaling, block)
        means = Averaged(self.family, self.grid).means(self.coefficients, nodes)
        return nodes.expected(means[:, None])[:, 0]


def with_posterior(linear: Predictor, data: Observations) -> Predictor:
    """The predictor of a linear model by the posterior, if that fits these outcomes better."""
    first = fit_tilted(data)
    options = [linear] if first is None else [linear, replace(linear, posterior=first.posterior)]
    mass, outcome = data.weighting.mass, data.outcome
    return min(options, key=lambda each: mass @ (outcome - each.means(data.regressors)) ** 2)


def thinned(data: Observations) -> Observations:
    """A bounded copy of the rows. Those with replicates are drawn apart, since they may be rare."""
    kinds = sum(2**j * (counts(values) > 1) for j, values in enumerate(data.regressors.noisy))
    chances = np.minimum(_ROWS_OF_A_KIND / np.bincount(kinds)[kinds], 1)
    at = np.flatnonzero(np.random.default_rng(0).random(chances.size) < chances)
    mass = data.weighting.mass[at] / chances[at]
    weighting = Weighting(mass / mass.sum(), data.weighting.variance_weights[at] / chances[at] ** 2)
    rows = data.regressors[at], data.outcome[at]
    return Observations(*rows, weighting, data.scaling, data.origin_influences[at], data.powers)

"""The rows of one regression, with the moments that every model of the outcome needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.errors import Errors, fit_errors
from kotlarski_sk._regression.regressors import Regressors, Scaling, fit_scaling
from kotlarski_sk._survey.weighting import Weighting

At = Array | slice


@dataclass(frozen=True)
class Observations:
    """Rows that each have a weight, and a measurement of every noisy regressor.

    Whatever is as large as the regressors is worked out for a block of rows when it is needed.
    """

    regressors: Regressors
    outcome: Array
    weighting: Weighting
    scaling: Scaling
    origin_influences: Array
    powers: Sequence[float | None]

    @classmethod
    def of(
        cls,
        regressors: Regressors,
        outcome: Array,
        weighting: Weighting,
        powers: Sequence[float | None],
    ) -> "Observations":
        scaling, influences = fit_scaling(regressors, weighting, [p is not None for p in powers])
        return cls(regressors, outcome, weighting, scaling, influences, powers)

    @property
    def n_noisy(self) -> int:
        return len(self.regressors.noisy)

    def design(self, at: At) -> Array:
        return self.scaling.design(self.regressors[at])

    def measurements(self, at: At) -> list[Array]:
        return self.scaling.measurements(self.regressors[at])

    @cached_property
    def errors(self) -> Errors:
        return fit_errors(self.regressors, self.scaling, self.weighting)

    @cached_property
    def moments(self) -> Array:
        """The mean of the design's outer products."""
        blocks = ((self.design(at), self.weighting.mass[at]) for at in self.weighting.blocks())
        return np.asarray(sum(design.T * mass @ design for design, mass in blocks))

    @cached_property
    def error_moments(self) -> Array:
        """The part of the `moments` that is error."""
        count, part = self.n_noisy, np.zeros(self.moments.shape)
        for at in self.weighting.blocks() if count else ():
            of_rows = self.errors.of_rows(self.measurements(at))
            part[:count, :count] += np.tensordot(self.weighting.mass[at], of_rows, 1)
        return part

    @cached_property
    def share_removed(self) -> float:
        """Of the `error_moments`: all, if that leaves the true values a variance.

        Each combination of the regressors keeps a reliability of about half its standard error.
        """
        size = self.weighting.size
        worst = np.linalg.eigvals(np.linalg.solve(self.moments, self.error_moments)).real.max()
        return float(min(1, (1 - size**-0.5) / max(worst, 1e-9)))

    @cached_property
    def true_moments(self) -> Array:
        return self.moments - self.share_removed * self.error_moments

    @property
    def reliabilities(self) -> Array:
        """Of one measurement of each noisy regressor, given the other regressors."""
        unexplained = 1 / np.diag(np.linalg.inv(self.true_moments))[: self.n_noisy]
        return unexplained / (unexplained + np.diag(self.errors.pooled))

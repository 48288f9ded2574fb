"""What a sample says, kept so that fits with another q or M do not go over it again."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from kotlarski_sk._core import frequencies
from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.linear_problem import LinearProblem
from kotlarski_sk._core.moments import Moments
from kotlarski_sk._core.ridge import RidgePath
from kotlarski_sk._core.sample import Sample

AMPLE_DEGREE = 128
"""Enough for the linear problem at every frequency that is chosen automatically."""

Value = TypeVar("Value")


class Evidence:
    """A sample in the units of the smoothness class, and the statistics drawn from it so far.

    `standardised` says that those units were estimated from the sample itself.
    """

    def __init__(self, sample: Sample, standardised: bool) -> None:
        self.sample = sample
        self.standardised = standardised
        self._known: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value stored under `key`, computed on first use."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def reach(self) -> float:
        """The highest frequency at which the moment restriction has power."""
        return self.remembered("reach", lambda: frequencies.informative_reach(self.sample))

    def moments(self, grid: Array) -> Moments:
        return self.remembered(
            ("moments", *grid.tolist()), lambda: Moments.from_sample(self.sample, grid)
        )

    def linear_problem(self, grid: Array | None = None) -> LinearProblem:
        t = (
            frequencies.even_grid(frequencies.highest_resolved(self.sample))
            if grid is None
            else grid
        )
        return self.remembered(
            ("linear", *t.tolist()), lambda: LinearProblem.from_sample(self.sample, t)
        )

    def ridge_path(self, grid: Array | None = None, q: int = AMPLE_DEGREE) -> RidgePath:
        problem = self.linear_problem(grid)
        return self.remembered(
            ("ridge", q, *problem.frequencies.tolist()),
            lambda: RidgePath.build(problem, np.ones(q + 1)),
        )

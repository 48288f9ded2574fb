"""The fitted first step: Y_k = offset_k + loading_k · (V + Z′γ + O_k′β) + U_k, after any power."""

from dataclasses import dataclass, field

import numpy as np

from kotlarski_sk._arrays import Array


@dataclass(frozen=True)
class Coding:
    """How named covariates become numbers. One with `levels` gets a column for all but the first.

    `named` says that the names are the user's own, and not positions.
    """

    names: tuple[str, ...] = ()
    levels: tuple[tuple[str, ...] | None, ...] = ()
    named: bool = False

    @property
    def terms(self) -> list[str]:
        """The name of each coded column."""
        return [
            term
            for name, levels in zip(self.names, self.levels, strict=True)
            for term in ([name] if levels is None else [f"{name}={each}" for each in levels[1:]])
        ]


@dataclass(frozen=True)
class Effect:
    """The coefficients of coded covariates, and the values of those at which X is taken."""

    coefficients: Array = field(default_factory=lambda: np.empty(0))
    reference: Array = field(default_factory=lambda: np.empty(0))
    errors: Array = field(default_factory=lambda: np.empty(0))
    coding: Coding = field(default_factory=Coding)

    def at(self, coded: Array | None) -> Array:
        """What the covariates add, for an array with one coded covariate in each last place."""
        if coded is None:
            return np.zeros(1)
        return coded @ self.coefficients - self.reference @ self.coefficients


@dataclass(frozen=True)
class FirstStep:
    """A column is brought to the first's scale as intercept + value / loading.

    `loading_errors` is None unless the loadings were estimated. Estimating adds an error of sd
    `origin_error` to the mean of X. With estimated loadings, `variance_error` is the whole standard
    error of the log of its variance.
    """

    loadings: Array
    intercepts: Array
    loading_errors: Array | None
    covariates: Effect
    occasions: Effect
    origin_error: float = 0.0
    variance_error: float = 0.0

    def whole(self, values: Array, occasions: Array | None = None) -> Array:
        """(n, k) values as measurements of each unit's whole X, at the reference occasion."""
        return self.intercepts + values / self.loadings - self.occasions.at(occasions)

    def shifts(self, covariates: Array | None) -> Array:
        """What each unit's covariates add to its X, as a column."""
        return self.covariates.at(covariates)[:, None]

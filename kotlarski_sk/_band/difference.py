"""Bands for the difference of two groups' densities, distribution functions and quantiles.

The two bands' distances from their estimates are combined by squaring and adding (Zou and Donner,
2008, "Construction of confidence limits about effect measures").
docs/explanation/comparisons.md has the details.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import make_interp_spline

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._band.fitted_band import FittedBand, blockwise
from kotlarski_sk._band.fitting import fit_band, settled_by
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._estimate.independent import posterior_curve
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.critical_values import symmetric_root
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._identity.linear_problem import row_scores
from kotlarski_sk._memo import computed_once
from kotlarski_sk._methods.direct.band import DirectResult
from kotlarski_sk._survey.design import Scores, joint_covariance

Kind = Literal["density", "cdf", "quantile"]

_BLOCK = 4096  # points at a time


def estimate(fitted: FittedBand, kind: Kind, at: Array) -> Array:
    return _at(fitted.density, kind, at)


def _at(density: Density, kind: Kind, at: Array) -> Array:
    curves: dict[str, Any] = {"density": density, "cdf": density.cdf, "quantile": density.quantile}
    return curves[kind](at)


@computed_once
def _centre(fitted: FittedBand) -> Density:
    """The estimate. A band stored in the first edition keeps its bounds, and so its centre."""
    data = fitted.data
    if fitted.settings.edition > 1:
        return fitted.density
    if fitted.after_power is fitted:
        x, curve = data.centre + data.spread * GRID, posterior_curve(data.standardised)
    else:
        z, jacobian = fitted.as_fitted(x := fitted.estimate.x)[0]
        curve = _centre(fitted.after_power)(z) * jacobian
    return Density.nearest(x, curve / trapezoid(curve, x), fitted.band(x))


def band(fitted: FittedBand, kind: Kind, at: Array) -> Bounds:
    bands = {"density": fitted.band, "cdf": fitted.cdf_band, "quantile": fitted.quantile_band}
    return bands[kind](at)


@dataclass(frozen=True)
class Difference:
    """The first group less the second. Both were fitted by one method at one level."""

    groups: tuple[FittedBand, FittedBand]

    def estimate(self, kind: Kind, at: Array) -> Array:
        return estimate(self.groups[0], kind, at) - estimate(self.groups[1], kind, at)

    def band(self, kind: Kind, at: Array) -> Bounds:
        if self._linear is None:
            first, second = (band(group, kind, at) for group in self._at_half_alpha)
            with np.errstate(invalid="ignore"):
                return first[0] - second[1], first[1] - second[0]
        return blockwise(lambda part: self._squared_and_added(kind, part), _BLOCK, at)

    @cached_property
    def _at_half_alpha(self) -> list[FittedBand]:
        """Bands that hold together by Bonferroni's inequality, however the groups are linked."""
        return [
            fit_band(
                group.data,
                replace(group.settings, alpha=group.settings.alpha / 2),
                settled_by(group) if group.has_band else None,
            )
            for group in self.groups
        ]

    @cached_property
    def _linear(self) -> list[DirectResult] | None:
        """Each group's direct band, which tells noise from bias; None if that is not to be used."""
        first, second = self.groups
        if first.settings.method not in ("direct", "adaptive") or not (
            first.has_band and second.has_band
        ):
            return None
        results: list[Any] = []
        for group in self.groups:
            if group.settings.method == "adaptive":
                automatic: dict[str, Any] = {
                    "q": None,
                    "max_frequency": None,
                    "n_frequencies": None,
                }
                settings = replace(group.settings, method="direct", M="auto", **automatic)
                group = fit_band(group.data, settings)
            results.append(getattr(group.result, "pure", group.result))
        return results if all(isinstance(each, DirectResult) for each in results) else None

    @cached_property
    def _cross_correlation(self) -> Array | None:
        """Between the standard normals behind the groups' noise; None if they are independent."""
        assert self._linear is not None
        first, second = (group.data.in_class_units for group in self.groups)
        if first.design is None or second.design is None:
            return None
        problems = [each.problem for each in self._linear]
        scores = row_scores(first, problems[0]), row_scores(second, problems[1])
        joint = joint_sampling(self.groups, (first, second), scores)
        if joint is None:
            return None
        left, right = (np.linalg.pinv(symmetric_root(each.covariance), 1e-7) for each in problems)
        # The last normal of each group is the error of its origin, which is its own.
        return np.pad(left @ joint[: len(left), len(left) :] @ right, (0, 1))

    def _squared_and_added(self, kind: Kind, at: Array) -> Bounds:
        assert self._linear is not None
        centres = np.array([_at(_centre(group), kind, at) for group in self.groups])
        lower, upper = np.stack([band(group, kind, at) for group in self.groups], axis=1)
        pairs = zip(self.groups, self._linear, strict=True)
        margins, directions = zip(*(_noise(*pair, kind, at) for pair in pairs), strict=True)
        noise, shared = np.array(margins), 0.0
        if self._cross_correlation is not None:
            correlation = np.sum((directions[0] @ self._cross_correlation) * directions[1], axis=1)
            shared = 2 * np.clip(correlation, -1, 1) * noise.prod(axis=0)

        def combined(*distances: Array) -> Array:
            # A band that is cut at zero or one is nearer its estimate than its noise is large.
            reach = np.maximum(distances, noise)
            # The direct band's allowance for bias is a worst case, so those of two groups add up.
            random = reach if self.groups[0].settings.method == "adaptive" else noise
            bias = np.where(reach > random, reach - np.minimum(random, 1e300), 0).sum(axis=0)
            total = np.sqrt(np.maximum(np.square(random).sum(axis=0) - shared, 0)) + bias
            return np.minimum(total, np.sum(distances, axis=0))

        below, above, middle = centres - lower, upper - centres, centres[0] - centres[1]
        return middle - combined(below[0], above[1]), middle + combined(above[0], below[1])


def joint_sampling(
    groups: tuple[FittedBand, FittedBand],
    samples: tuple[Sample, Sample],
    scores: tuple[Scores, Scores],
) -> Array | None:
    """The covariance of two groups' means together; None unless a design links them."""
    one, other = (sample.weighting for sample in samples)
    if one.unit_design is None or other.unit_design is None:
        return None
    surveys = [group.data.survey_rows for group in groups]
    named = all(rows is not None and "clusters" in rows.arguments for rows in surveys)
    designs, masses = (one.unit_design, other.unit_design), (one.unit_mass, other.unit_mass)
    return joint_covariance(designs, scores, masses, named)


def _noise(fitted: FittedBand, linear: DirectResult, kind: Kind, at: Array) -> tuple[Array, Array]:
    """The allowance for noise at each point, in the result's units, and that noise's direction."""
    x = _centre(fitted).quantile(at) if kind == "quantile" else at
    z, jacobian = fitted.as_fitted(x)[0]
    nodes, margin, loadings = linear.noise(kind == "density")
    z = np.clip(fitted.in_class_units(z), nodes[0], nodes[-1])
    margin, loadings = np.interp(z, nodes, margin), make_interp_spline(nodes, loadings, k=1)(z)
    if kind == "density":
        margin = margin * jacobian / fitted.data.scale
    elif kind == "quantile":
        margin = margin / np.maximum(_centre(fitted)(x), 1e-100)
    return margin, loadings / (np.linalg.norm(loadings, axis=1, keepdims=True) + 1e-300)

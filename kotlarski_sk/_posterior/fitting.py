"""Fitting the model by penalised maximum likelihood, with penalties chosen from the data.

The constants were chosen on the four designs and the reaction times of benchmarks/denoiser.py.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.likelihood import Evaluation, Likelihood
from kotlarski_sk._posterior.model import Measured, Model
from kotlarski_sk._posterior.start import Start


class Options(NamedTuple):
    """`exact_gains` says that the columns rise with X exactly alike.

    `undersmooth` penalises the law of X less than the evidence asks. That suits a regression on the
    posteriors, in which the law's noise averages out and its bias does not.
    """

    exact_gains: bool = False
    undersmooth: bool = False


class _Prior(NamedTuple):
    """The sd of a normal prior about zero for a group of parameters: at first, and its limits.

    The sd falls to its lowest unless the group's χ² is about `doubt` times its degrees of freedom.
    """

    first: float
    lowest: float
    highest: float
    doubt: float = 1.0


_GAIN = 0.02  # the usual difference between the gains of two columns
_PRIORS = {
    "x_mean": _Prior(1, 1, 1),
    "x_scale": _Prior(0.7, 0.7, 0.7),
    "x_shape": _Prior(1, 0.3, 10),
    "error_scale": _Prior(1, 1, 1),
    "error_shape": _Prior(1, 0.3, 6),
    "offsets": _Prior(0.3, 0.01, 1, doubt=4),
    "gains": _Prior(_GAIN, _GAIN, _GAIN),
    "column_scales": _Prior(0.2, 0.02, 1.5, doubt=2.5),
    # It starts at its lowest, since a wrong model can fit alike columns better as unlike ones.
    "column_shapes": _Prior(0.03, 0.03, 3, doubt=2),
    "unevenness": _Prior(1, 1, 1),
    "slope": _Prior(0.4, 0.4, 1),
    "rank_slope": _Prior(0.3, 0.3, 1),
}
_HELD_AT_ZERO = 1e-6
_HELD, _LOOSE_SHAPE = _Prior(_HELD_AT_ZERO, _HELD_AT_ZERO, _HELD_AT_ZERO), _Prior(4, 4, 10)
_FASTEST_CHANGE = 3  # of a prior's sd in one step, as a factor
_CEILING_SHARE = 0.01  # makes up for the scores' silence about tails in which no row lies

_NEGLIGIBLE_SLOPE = 0.03
_CLEAR_TREND, _CLEAR_DIFFERENCE = 3.0, 2.5  # standard errors
_WILD = 6.0  # sd
# In log evidence. With normal X and gamma errors the additive model, though true, trails by about
# 2, since a sharp edge is unlikely under the prior. On reaction times it trails by about 10.
_ADDITIVE_HANDICAP, _EVIDENCE_TEMPERATURE, _CURVED_MARGIN = 5.0, 3.0, 15.0
_LEAST_SHARE = 0.05
_MOST_AMBIGUOUS_COUNT = 3.5  # measurements a row

_STEPS, _MOST_ROUNDS = 8, 4
_SMALL_STEP, _SMALL_ROUND = 0.5, 20  # gains in log likelihood
_ROWS_A_GAIN_UNIT = 5000  # with more rows, a gain that is as small for each row is small too
_FIRST_DAMPING, _LEAST_DAMPING = 0.2, 1e-3
_DIAGONAL_BRAKE, _UNEVENNESS_BRAKE = 0.1, 100.0


def fit_models(
    measured: Measured, weights: Array, start: Start, options: Options
) -> tuple[Model, Model | None, float]:
    """The likelier model, a rival if the data allow one, and the rival's share.

    The rows are in standard units, and their weights count observations.
    """
    likelihood, counts = Likelihood(measured, weights, start), measured.counts
    priors = _PRIORS | ({"gains": _HELD} if options.exact_gains else {})
    if options.undersmooth:
        priors["x_shape"] = _LOOSE_SHAPE
    if len(measured.columns) == 2 and not _shows_unequal_errors(
        measured.of(counts > 1), weights[counts > 1], start, 0 if options.exact_gains else _GAIN
    ):
        priors["column_scales"] = _HELD
    correlation = spread_by_level(measured.columns[:, counts > 1], weights[counts > 1])
    if correlation**2 * weights[counts > 1].sum() <= _CLEAR_TREND**2:
        return _Search(likelihood, priors).run().model(), None, 0.0
    sloped, share = _Search(likelihood, priors).run("slope"), 0.0
    if abs(sloped.parameters[likelihood.groups["slope"]][0]) < _NEGLIGIBLE_SLOPE:
        return sloped.run().model(), None, 0.0  # skewed errors explain the trend
    # In short rows, skewed errors and errors that grow with the level can give nearly the same law
    # of the measurements, but very different posteriors. Both accounts then get a share.
    if np.average(counts, weights=weights * (counts > 1)) < _MOST_AMBIGUOUS_COUNT:
        additive = _Search(likelihood, priors).run()
        lead = additive.log_evidence - sloped.log_evidence
        share = float(expit((lead + _ADDITIVE_HANDICAP) / _EVIDENCE_TEMPERATURE))
    if share > 1 - _LEAST_SHARE:
        return additive.model(), None, 0.0
    if share > 0.5:
        return additive.model(), sloped.model(), 1 - share
    if share > _LEAST_SHARE:
        return sloped.model(), additive.model(), share
    # A trend in the ranks suits errors in proportion to a skewed X. But it can also mimic the
    # edge of a skewed law, and so needs strong evidence.
    curved = copy(sloped).run("slope", "rank_slope")
    best = curved if curved.log_evidence > sloped.log_evidence + _CURVED_MARGIN else sloped
    return best.model(), None, 0.0


def _shows_unequal_errors(pairs: Measured, weights: Array, start: Start, gain: float) -> bool:
    """Whether two columns' variances differ by more than chance, or such a `gain`, would explain.

    If the errors are small, a gain of 2% gives the same covariances as one column without error.
    """
    first, second = pairs.columns - pairs.shifts
    limits = _WILD * np.array([[np.hypot(*start.error_sds)], [np.hypot(1, start.error_sds.mean())]])
    parts = np.clip([second - first, (first + second) / 2], -limits, limits)
    parts -= np.average(parts, 1, weights)[:, None]
    half_gap = np.average(parts.prod(axis=0), weights=weights)
    chance = np.sqrt(weights @ (parts.prod(axis=0) - half_gap) ** 2) / weights.sum()
    most = np.average(parts[0] ** 2, weights=weights) / 2  # if one column had all the error
    allowance = np.hypot(chance, gain)
    return bool(
        _CLEAR_DIFFERENCE * allowance < abs(half_gap) < most + _CLEAR_DIFFERENCE * chance + gain
    )


def spread_by_level(columns: Array, weights: Array) -> float:
    """The rank correlation between the sd of a row's values and their mean."""
    spread, level = np.nanstd(columns, axis=0, ddof=1), np.nanmean(columns, axis=0)
    ranks = [np.interp(v, np.sort(v), np.cumsum(weights[np.argsort(v)])) for v in (spread, level)]
    covariance = np.cov(ranks, aweights=weights, ddof=0)
    return float(covariance[0, 1] / (np.sqrt(np.diag(covariance).prod()) or 1))


class _Search:
    """Levenberg–Marquardt steps, with the priors' sds revised between them."""

    def __init__(self, likelihood: Likelihood, priors: dict[str, _Prior]) -> None:
        self._likelihood, self._priors, self._damping = likelihood, priors, _FIRST_DAMPING
        self.parameters, self._sds = np.zeros((2, likelihood.size))
        self.log_evidence = -np.inf
        self._gain_unit = max(1, likelihood.weights.sum() / _ROWS_A_GAIN_UNIT)
        for name, group in likelihood.groups.items():
            self._sds[group] = priors[name].first

    def run(self, *slopes: str) -> "_Search":
        """Go on from where the search is, with these of the slopes free."""
        self._sds = self._sds.copy()
        for name in ("slope", "rank_slope"):
            group = self._likelihood.groups[name]
            free = max(self._priors[name].first, self._sds[group][0])
            self._sds[group] = free if name in slopes else _HELD_AT_ZERO
        self.parameters = self._free_parameters()
        for _ in range(_MOST_ROUNDS):
            if self._round() < _SMALL_ROUND * self._gain_unit:
                break
        return self

    def model(self) -> Model:
        return self._likelihood.model(self._free_parameters())

    def _free_parameters(self) -> Array:
        return np.where(self._sds == _HELD_AT_ZERO, 0, self.parameters)

    def _round(self) -> float:
        """Place the nodes, take some steps on them, and return the gain."""
        likelihood, blocks = self._likelihood, self._likelihood.place_nodes(self.parameters)
        current, gains = likelihood.evaluate(self.parameters, blocks), []
        for _ in range(_STEPS):
            self._revise_sds(current)
            step, expected = self._step(current)
            if expected < _SMALL_STEP * self._gain_unit:
                break
            moved = self.parameters + step
            trial = likelihood.evaluate(moved, blocks)
            gain = (
                trial.value - self._penalty(moved) - current.value + self._penalty(self.parameters)
            )
            if gain > 0:
                self.parameters, current = moved, trial
                gains.append(gain)
            factor = 1 / 4 if gain > 0.6 * expected else 1 if gain > 0.2 * expected else 6
            self._damping = max(factor * self._damping, _LEAST_DAMPING)
        # Laplace's approximation.
        spread = np.eye(self._sds.size) + current.information * np.outer(self._sds, self._sds)
        occam = self._penalty(self.parameters) + np.linalg.slogdet(spread)[1] / 2
        self.log_evidence = current.value - occam
        return sum(gains)

    def _penalty(self, parameters: Array) -> float:
        return float(np.sum((parameters / self._sds) ** 2) / 2)

    def _step(self, current: Evaluation) -> tuple[Array, float]:
        """A step, and the gain that it would bring if the objective were quadratic."""
        gradient = current.gradient - self.parameters / self._sds**2
        curvature = current.information + np.diag(self._sds**-2)
        diagonal = _DIAGONAL_BRAKE * np.diag(current.information) + self._sds**-2
        # Near zero its information understates the curvature, since it acts through its square.
        diagonal[self._likelihood.groups["unevenness"]] += _UNEVENNESS_BRAKE
        brake = self._damping * (current.ceiling + np.diag(diagonal))
        step = np.linalg.solve(curvature + brake, gradient)
        return step, float(gradient @ step - step @ curvature @ step / 2)

    def _revise_sds(self, current: Evaluation) -> None:
        """One step towards the sds with the highest evidence (MacKay, 1992)."""
        penalties = self._sds**-2
        information = current.information + _CEILING_SHARE * current.ceiling
        covariance = np.linalg.inv(information + np.diag(penalties))
        mode = self.parameters + covariance @ (current.gradient - penalties * self.parameters)
        determined = 1 - penalties * np.diag(covariance)
        for name, group in self._likelihood.groups.items():
            prior, degrees = self._priors[name], determined[group].sum()
            if degrees > 1e-6 and self._sds[group][0] >= prior.lowest:
                old, new = (
                    self._sds[group][0],
                    np.sqrt(mode[group] @ mode[group] / degrees / prior.doubt),
                )
                new = min(max(new, old / _FASTEST_CHANGE), old * _FASTEST_CHANGE)
                self._sds[group] = min(max(new, prior.lowest), prior.highest)

"""What the two regressions share: reading the arguments of `fit`, and reporting the result."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._diagnostics.regression import regression_warnings
from kotlarski_sk._estimators.base import (
    check_columns,
    column_names,
    record_columns,
    shaped,
    shaped_band,
)
from kotlarski_sk._input import regression as reading
from kotlarski_sk._input import validation
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.outcome import binary_outcome, outcome_column, real_outcome
from kotlarski_sk._messages import announce, listed, quoted
from kotlarski_sk._regression.fitting import fit_regression
from kotlarski_sk._regression.observations import Observations
from kotlarski_sk._regression.regressors import Regressors
from kotlarski_sk._report import regression as reporting
from kotlarski_sk._report.estimates import Estimates
from kotlarski_sk._report.plots import CurveDisplay, notes
from kotlarski_sk._report.results import Band
from kotlarski_sk._report.summary import Summary
from kotlarski_sk._storage.regressions import REGRESSION
from kotlarski_sk.exceptions import DataError, ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Self = TypeVar("Self", bound="NoisyRegression")


class NoisyRegression(BaseEstimator):
    """A generalised linear model with regressors that are measured more than once."""

    replicates: Any
    power: Any
    smooth: Any
    alpha: float
    weight_type: str

    def _family(self) -> str:
        raise NotImplementedError

    def fit(
        self: Self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        clusters: Any = None,
        strata: Any = None,
        replicate_weights: Any = None,
        replicate_scale: Any = None,
    ) -> Self:
        """Fit the model to the true values. If this fails, the estimator stays as it was.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_units, n_columns)
            Measurements of the noisy regressors, with NaN for a missing one, and exact regressors,
            which may be categories. A row with no measurement of some noisy regressor is left out.
        y : array-like of shape (n_units,)
        sample_weight : array-like of shape (n_units,), optional
            Counts or survey weights; see `weight_type`. A row of weight zero may have any gaps.
        clusters, strata, replicate_weights, replicate_scale : array-like, optional
            The survey design, as for `KotlarskiBand.fit`.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> X, y = make_regression(5000)
        >>> KotlarskiRegressor({"x": [0, 1]}).fit(X, y).coef_.round(1)
        array([1. , 0.5])
        """
        family = self._family()
        alpha = parameters.real("alpha, which is 1 - level,", self.alpha, 1e-9, 0.5)
        weight_type = parameters.choice("weight_type", self.weight_type, parameters.WEIGHT_TYPES)
        table = reading.as_table(X)
        names = column_names(X if hasattr(X, "shape") else table)
        columns = reading.find_columns(self.replicates, table, names)
        smooth, asked = self._smooth(list(columns.noisy)), self._powers(list(columns.noisy))
        column, outcome_name = outcome_column(y, table)

        noisy = reading.read_noisy(table, columns, asked)
        design = DesignArguments(clusters, strata, replicate_weights, replicate_scale)
        chosen = reading.choose_rows(
            table, columns, noisy, sample_weight, weight_type, design, asked
        )
        columns, exact = reading.read_exact(table, columns, chosen.used)
        facts, classes = list(reporting.sampling_facts(chosen)), None
        if family == "logistic":
            outcome, classes = binary_outcome(column, chosen.used)
            facts.insert(0, ("Events", f"{outcome.sum():,.0f} rows of class {classes[1]}"))
        else:
            outcome = real_outcome(column, chosen.used, counts=family == "poisson")

        powers = [each.power for each in chosen.repeated]
        regressors = reading.used_rows(noisy, exact, chosen.used)
        del noisy, exact  # the rows used may be a copy
        data = Observations.of(regressors, outcome, chosen.weighting, powers)
        if lost := [name for j, name in enumerate(columns.noisy) if j not in data.scaling.kept]:
            raise DataError(
                f"The measurements of {quoted(lost[0])} have the same mean in every row, or repeat "
                "those of other noisy regressors. Check its columns, "
                f"{listed(columns.names_of(lost[0]))}."
            )
        fit, predictor = fit_regression(data, family, smooth, alpha)
        found = list(regression_warnings(fit, data, chosen, columns.terms))
        announce(found)  # before any assignment: a warning may be set to raise

        record_columns(self, table.shape[1], names)
        self._predictor = predictor
        self._report = reporting.Report(
            *(fit, columns, outcome_name, None if smooth is None else columns.terms[smooth]),
            dict(zip(columns.noisy, powers, strict=True)),
            *(chosen.used.size, outcome.size, tuple(facts)),
            *(tuple(str(each) for each in found), notes.naming(found)),
        )
        self._set_attributes(classes)
        return self

    def _smooth(self, noisy: list[str]) -> int | None:
        if self.smooth is not None and str(self.smooth) not in noisy:
            raise ParameterError(
                f"smooth must be the name of one noisy regressor in replicates, not "
                f"{quoted(self.smooth)}. Those are {listed(noisy) or 'not given'}."
            )
        return None if self.smooth is None else noisy.index(str(self.smooth))

    def _powers(self, noisy: list[str]) -> list[Any]:
        each = self.power if isinstance(self.power, Mapping) else dict.fromkeys(noisy, self.power)
        each = {str(name): parameters.power(power) for name, power in each.items()}
        if set(each) - set(noisy) or not (noisy or self.power is None):
            raise ParameterError(
                "power applies to the noisy regressors in replicates, and those are "
                f"{listed(noisy) or 'not given'}."
            )
        return [each.get(name) for name in noisy]

    def _set_attributes(self, classes: Array | None) -> None:
        report, fit = self._report, self._report.fit
        self.terms_ = np.array(report.columns.terms, dtype=object)
        self.coef_, self.intercept_ = fit.corrected.values[:-1].copy(), fit.corrected.values[-1]
        self.naive_coef_ = fit.naive.values[:-1].copy()
        self.covariance_ = fit.corrected.covariance[:-1, :-1].copy()
        self.covariance_[fit.corrected.unknown] = self.covariance_[:, fit.corrected.unknown] = (
            np.nan
        )
        self.reliability_ = dict(zip(report.columns.noisy, fit.reliabilities.tolist(), strict=True))
        self.power_, self.method_, self.n_samples_ = dict(report.powers), fit.method, report.n_used
        self.curve_range_ = None if fit.curve is None else fit.curve.span
        if classes is not None:
            self.classes_ = classes

    def _means(self, X: Any) -> Array:
        """The outcome's expectation given each row."""
        report, table = reporting.report_of(self), reading.as_table(X)
        check_columns(self, X if hasattr(X, "shape") else table, reset=False)
        noisy = reading.read_noisy(table, report.columns, list(report.powers.values()))
        exact = reading.read_exact(table, report.columns, np.ones(table.shape[0], bool))[1]
        return self._predictor().means(Regressors(noisy, exact))

    def estimates(self, *, exponentiate: bool = False, naive: bool = False) -> Estimates:
        """Each coefficient and then the intercept, with a standard error and an interval.

        They allow for the survey design, and for what was learnt about the errors. An interval is
        wider on the side away from zero, and is unbounded if the reliability may be zero.

        Parameters
        ----------
        exponentiate : bool, default=False
            Give odds ratios or rate ratios.
        naive : bool, default=False
            Give the uncorrected fit, to the mean of each row's measurements.

        Returns
        -------
        Estimates

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> KotlarskiRegressor({"x": [0, 1]}).fit(*make_regression()).estimates().term
        ('x', 'x2', 'intercept')
        """
        options = parameters.flag("naive", naive), parameters.flag("exponentiate", exponentiate)
        return reporting.table(reporting.report_of(self), *options)

    def summary(
        self,
        *,
        outcome: str | None = None,
        source: Mapping[str, str] | None = None,
        warnings: Sequence[str] | None = None,
    ) -> Summary:
        """A report to print, with the naive coefficients beside the corrected ones.

        Parameters
        ----------
        outcome : str, optional
            What to call the outcome. By default the name of `y`.
        source, warnings : optional
            As for `Summary.from_estimator`.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> print(KotlarskiRegressor({"x": [0, 1]}).fit(*make_regression()).summary())
        Linear regression of y
        ...
        """
        report = reporting.report_of(self)
        shown = report.warnings if warnings is None else warnings
        return reporting.summary(report, outcome or report.outcome, source or {}, shown)

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values for `json.dump`. NaN and infinity are None.

        Returns
        -------
        dict

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> KotlarskiRegressor({"x": [0, 1]}).fit(*make_regression()).to_dict()["method"]
        'moments'
        """
        return reporting.record(reporting.report_of(self))

    def curve(self, x: ArrayLike, *, naive: bool = False) -> Any:
        """The linear predictor at true values of the `smooth` regressor, the others at their means.

        Parameters
        ----------
        x : float or array-like of shape (n_points,)
            Beyond the data, the curve goes straight on.
        naive : bool, default=False
            Give the uncorrected curve, in the mean of a row's measurements.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiRegressor({"x": [0, 1]}, smooth="x").fit(*make_regression(500))
        >>> model.curve([-1, 1]).round()
        array([-1.,  1.])
        """
        curve, points = reporting.report_of(self).curve, _points(x)
        return shaped(curve.at(points.ravel(), parameters.flag("naive", naive)), points)

    def curve_band(self, x: ArrayLike) -> Band:
        """A band that contains the whole `curve` over `curve_range_`, with probability 1 - alpha.

        Parameters
        ----------
        x : float or array-like of shape (n_points,)
            Outside `curve_range_` the band is only a guide, and beyond the data it is unbounded.

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiRegressor({"x": [0, 1]}, smooth="x").fit(*make_regression(500))
        >>> lower, upper = model.curve_band(1.0)
        >>> lower < 1 < upper
        True
        """
        curve, points = reporting.report_of(self).curve, _points(x)
        return shaped_band(curve.band(points.ravel()), points)

    def plot(self, *, ax: "Axes | None" = None, note: bool = True) -> CurveDisplay:
        """Draw the `curve` with its band, beside the naive curve. Needs matplotlib.

        Parameters
        ----------
        ax, note
            As for `CurveDisplay.plot`.

        Returns
        -------
        CurveDisplay

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiRegressor({"x": [0, 1]}, smooth="x").fit(*make_regression(500))
        >>> model.plot().ax_.get_ylabel()
        'Mean of y'
        """
        return CurveDisplay.from_estimator(self, ax=ax, note=note)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = bool(self.replicates)
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_report" in state:
            parts = {"report": state.pop("_report"), "predictor": state.pop("_predictor")()}
            state["_stored"] = REGRESSION.store(**parts)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = REGRESSION.restore(state.pop("_stored", None))
        super().__setstate__(state)
        if stored is not None:
            self._report, self._predictor = stored["report"], lambda: stored["predictor"]


@reporting.report_of.register
def _(estimator: NoisyRegression) -> reporting.Report:
    check_is_fitted(estimator)
    return estimator._report


def _points(x: ArrayLike) -> Array:
    points = validation.as_floats(x, "x")
    points = points[:, 0] if points.shape[1:] == (1,) else points
    if points.ndim > 1 or not np.isfinite(points).all():
        raise DataError("x must be a finite number or a 1-D array of them: true values, not rows.")
    return points

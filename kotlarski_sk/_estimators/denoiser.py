"""Each unit's true value, with an interval."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._estimators.base import MeasurementEstimator, check_columns
from kotlarski_sk._estimators.denoiser_rows import Answer, answer_rows, fitted_units, read_rows
from kotlarski_sk._input import validation
from kotlarski_sk._input.alignment import check_order
from kotlarski_sk._input.dask_input import header_of
from kotlarski_sk._input.first_step import FirstStepArguments
from kotlarski_sk._input.frames import is_dask
from kotlarski_sk._input.lazy import map_rows
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._messages import announce
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.posterior import Posterior
from kotlarski_sk._posterior.scoring import held_out_score
from kotlarski_sk._posterior.units import Units
from kotlarski_sk._power.box_cox import inverse
from kotlarski_sk._report.plots import PosteriorDisplay, ShrinkageDisplay, notes
from kotlarski_sk._report.plots.units import on_first_scale
from kotlarski_sk._report.results import Band
from kotlarski_sk._report.source import note_of
from kotlarski_sk._storage.posteriors import DENOISER
from kotlarski_sk.exceptions import DataError, DataTypeError, LowConfidenceWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST_ALPHA = 1e-6


class KotlarskiDenoiser(TransformerMixin, MeasurementEstimator):
    """Each unit's true value X, with an interval, from noisy measurements of it.

    The laws of X and of each column's error are learnt from the rows, and Bayes' rule gives each
    row's posterior. The first column's error has mean zero. The errors may be skewed, may grow with
    X, and may be larger for some units than for others. Intervals hold on average over units, not
    for each one, and rest on the fitted laws. As far as the data put those in doubt, the results
    move toward the best linear predictor's.

    Parameters
    ----------
    power : float from 0 to 1, "auto" or None, default=None
        For data that are not negative: the Box–Cox power after which the errors are additive, with
        0 for logs. Every result is then for the unit's long-run mean, in the data's own units.
    weight_type : {"auto", "counts", "survey"}, default="auto"
        As in `KotlarskiBand`.
    loadings : array-like of shape (n_columns,), "auto" or None, default=None
        How fast each column rises with X, after any power, where the first has 1. "auto" needs a
        third column or a covariate. None allows the columns to differ by a few percent, and ones
        say that they do not differ at all.

    Attributes
    ----------
    power_ : float or None
        The power used. The next four attributes are on the scale after it.
    loadings_ : ndarray of shape (n_columns,)
        Those given or estimated, or else ones. The next two attributes are for the columns as
        brought to the first's scale.
    column_offsets_ : ndarray of shape (n_columns,)
        How much higher each column reads than the first.
    error_sds_ : ndarray of shape (n_columns,)
        The sd of each column's error over all units, without wild values.
    error_growth_ : float
        The size of the errors one sd above the mean of X, over their size one sd below it.
    linear_share_ : float
        The share of the best linear predictor in the blend, from 0 to 1. It is high when the
        model is in doubt, as for ratings, or errors that depend on the unit.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if `Y` had column names.

    See Also
    --------
    KotlarskiBand : The law of X. The histogram of the estimates is too narrow to be that.

    References
    ----------
    B. Efron, "Empirical Bayes Deconvolution Estimates", Biometrika, 2016.

    Examples
    --------
    >>> import numpy as np
    >>> from kotlarski_sk import KotlarskiDenoiser
    >>> from kotlarski_sk.datasets import load_blood_pressure
    >>> units = KotlarskiDenoiser().fit(load_blood_pressure())
    >>> units.transform([[142, 138, 140], [140, np.nan, np.nan]]).round(-1)
    array([[140.],
           [140.]])
    """

    def __init__(
        self,
        *,
        power: float | str | None = None,
        weight_type: str = "auto",
        loadings: ArrayLike | str | None = None,
    ) -> None:
        self.power = power
        self.weight_type = weight_type
        self.loadings = loadings

    def fit(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
        occasion_reference: Any = None,
    ) -> "KotlarskiDenoiser":
        """Learn the laws of X and of the errors. If this fails, the estimator stays as it was.

        Parameters
        ----------
        Y : array-like or DataFrame of shape (n_units, n_measurements)
            With NaN where a measurement is missing. Some rows must have two or more, and those
            with one are used too. Of a large table, a stratified subsample is fitted.
        y : None
            Ignored, and there for scikit-learn. Weights must be passed by name.
        sample_weight : array-like of shape (n_units,), optional
            Counts or survey weights; see `weight_type`.
        covariates : array-like, DataFrame or mapping of shape (n_units, n_covariates), optional
            Exact numbers or categories that describe the unit. They move its prior, after any
            power, and the results are for its whole X.
        occasion_covariates : mapping of names to tables with the shape of `Y`, optional
            What describes each measurement, such as its weekday. Their effect is taken out.
        occasion_reference : mapping, optional
            The values of those at which X is taken. By default, their means in the first column.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> KotlarskiDenoiser().fit(make_measurements(errors=0.5).Y).error_sds_.round(1)
        array([0.5, 0.5])
        """
        asked = parameters.power(self.power)
        weight_type = parameters.choice("weight_type", self.weight_type, parameters.WEIGHT_TYPES)
        if is_dask(Y):
            raise DataTypeError(
                "Y is a Dask collection, and KotlarskiDenoiser is fitted in memory. Fit it to a "
                "sample, as from Y.sample(frac=0.01).compute(). transform, interval and "
                "probability then take all of Y."
            )
        given = FirstStepArguments(
            covariates, occasion_covariates, occasion_reference, self.loadings
        )
        given.check(Y, asked)
        table = validation.as_table(Y, "Y")
        names, rows = self._names(Y), Rows.read(table, sample_weight, asked is not None)
        data = prepare(rows, None, names, weight_type, power=asked)
        units, found = fitted_units(rows, data, given)
        announce(found)  # before any assignment: a warning may be set to raise
        self._record_columns(data)
        self._units, self._note = units, notes.naming(found)
        self.power_, self.loadings_, posterior = units.power, units.loadings.copy(), units.posterior
        self.column_offsets_, self.error_sds_ = posterior.column_offsets, posterior.error_sds
        self.error_growth_, self.linear_share_ = posterior.error_growth, posterior.linear_share
        return self

    def fit_transform(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
        occasion_reference: Any = None,
    ) -> Array:
        """Fit, and give each row's posterior mean of X.

        Parameters
        ----------
        Y, y, sample_weight, covariates, occasion_covariates, occasion_reference
            As for `fit`.

        Returns
        -------
        ndarray of shape (n_units, 1)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> KotlarskiDenoiser().fit_transform(make_measurements(500).Y).shape
        (500, 1)
        """
        both = {"covariates": covariates, "occasion_covariates": occasion_covariates}
        self.fit(Y, y, sample_weight, occasion_reference=occasion_reference, **both)
        return self.transform(Y, **both)

    def transform(
        self, Y: Any, *, covariates: Any = None, occasion_covariates: Any = None
    ) -> Array:
        """Each row's posterior mean of X.

        Parameters
        ----------
        Y : array-like, DataFrame or Dask collection of shape (n_units, n_measurements)
            The fitted rows or new ones. A row with no measurement gets the population's mean.
        covariates, occasion_covariates : optional
            Those of these rows, if the fit had them. A row with no measurement may lack its
            covariates, and then gets NaN.

        Returns
        -------
        ndarray of shape (n_units, 1)
            For Dask input, a Dask array that has not been computed.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> units = KotlarskiDenoiser().fit(make_measurements(errors=1.0).Y)
        >>> units.transform([[1.0, 2.0]]).round()
        array([[1.]])
        """
        return self._by_row(
            Y, covariates, occasion_covariates, 1, lambda of, rows, _: of.means(rows)[:, None]
        )

    def interval(
        self,
        Y: Any,
        alpha: float = 0.05,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> Band:
        """An interval for each row's X, which leaves out `alpha` / 2 of its posterior on each side.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        alpha : float, default=0.05
            One minus the confidence level, and at least 1e-6.
        covariates, occasion_covariates : optional
            As for `transform`.

        Returns
        -------
        Band
            The named tuple (lower, upper), each of shape (n_units,), and lazy for Dask input.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> units = KotlarskiDenoiser().fit(make_measurements().Y)
        >>> lower, upper = units.interval([[0.2, -0.2]], alpha=0.1)
        >>> print(lower < 0, upper > 0)
        [ True] [ True]
        """
        alpha = parameters.real("alpha", alpha, _SMALLEST_ALPHA, 1 - _SMALLEST_ALPHA)
        if alpha > 0.5:
            message = (
                f"alpha={alpha:g} asks for intervals that hold with probability {1 - alpha:.3g} "
                f"only. For a level of {alpha:g}, set alpha={1 - alpha:g}."
            )
            announce([LowConfidenceWarning(message)])

        def ends(posterior: Posterior, rows: Measured, _: Array) -> Array:
            levels = np.tile([alpha / 2, 1 - alpha / 2], (rows.shifts.size, 1))
            return posterior.quantiles(rows, levels)

        both = self._by_row(Y, covariates, occasion_covariates, 2, ends)
        return Band(both[:, 0], both[:, 1])

    def probability(
        self,
        Y: Any,
        a: ArrayLike | None = -np.inf,
        b: ArrayLike | None = np.inf,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> Array:
        """Each row's posterior probability that a < X ≤ b.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        a, b : float, or array-like of shape (n_units,)
            The ends. An infinite one, or None, leaves that side open. With Dask input they
            must be numbers.
        covariates, occasion_covariates : optional
            As for `transform`.

        Returns
        -------
        ndarray of shape (n_units,)

        Examples
        --------
        >>> from kotlarski_sk.datasets import load_blood_pressure
        >>> units = KotlarskiDenoiser().fit(load_blood_pressure())
        >>> units.probability([[120, 124, 118], [160, 156, 158]], a=140).round(1)
        array([0., 1.])
        """
        table = None if is_dask(Y) else self._table(Y)
        start = _end(-np.inf if a is None else a, "a", table)
        stop = _end(np.inf if b is None else b, "b", table)
        if (start > stop).any():
            raise DataError("a is above b. Give the lower end of each interval first.")
        ends = np.column_stack(np.broadcast_arrays(start, stop))

        def between(posterior: Posterior, rows: Measured, at: Array) -> Array:
            return np.diff(posterior.cdf(rows, ends.take(at, axis=0, mode="clip"))).clip(0, 1)

        return self._by_row(Y, covariates, occasion_covariates, 1, between)[:, 0]

    def sample(
        self,
        Y: Any,
        n_draws: int = 1,
        random_state: Any = None,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> Array:
        """Independent draws from each row's posterior, known as plausible values.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        n_draws : int, default=1
        random_state : int, RandomState, Generator or None, default=None
        covariates, occasion_covariates : optional
            As for `transform`.

        Returns
        -------
        ndarray of shape (n_units, n_draws)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(500).Y
        >>> KotlarskiDenoiser().fit(Y).sample(Y, n_draws=5, random_state=0).shape
        (500, 5)
        """
        self._table(Y)
        n_draws = parameters.whole("n_draws", n_draws, 1, limits.MOST_POINTS)
        generator = np.random.default_rng(parameters.seed_of(random_state))

        def draws(posterior: Posterior, rows: Measured, at: Array) -> Array:
            return posterior.quantiles(rows, generator.random((at.size, n_draws)))

        return self._by_row(Y, covariates, occasion_covariates, n_draws, draws)

    def pdf(
        self, Y: Any, x: ArrayLike, *, covariates: Any = None, occasion_covariates: Any = None
    ) -> Array:
        """Each row's posterior density at some points.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        x : float, or array-like of shape (n_points,) or (n_units, n_points)
            The points of all rows, or those of each.
        covariates, occasion_covariates : optional
            As for `transform`.

        Returns
        -------
        ndarray of shape (n_units, n_points)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> units = KotlarskiDenoiser().fit(make_measurements().Y)
        >>> units.pdf([[0.2, -0.2]], [0, 3]).round()
        array([[1., 0.]])
        """
        table, points = self._table(Y), np.atleast_2d(validation.as_floats(x, "x"))
        if points.ndim > 2 or len(points) not in (1, table.shape[0]) or np.isnan(points).any():
            raise DataError(
                f"x must be a number, a 1-D array, or a table with a row for each of Y's "
                f"{table.shape[0]:,}, and hold no NaN. Its shape is {np.shape(x)}."
            )
        if np.ndim(x) == 2:
            check_order(x, table, "x")

        def densities(posterior: Posterior, rows: Measured, at: Array) -> Array:
            return posterior.pdf(rows, points.take(at, axis=0, mode="clip"))

        return self._by_row(Y, covariates, occasion_covariates, points.shape[1], densities)

    def score(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> float:
        """How well each measurement is predicted from the rest of its row, as R².

        A measurement is unbiased for X, so a higher score means better estimates, and no true
        values are needed. It is in the data's units, so fits with different powers or covariates
        can be compared. It cannot be expected to exceed the reliability of one measurement.

        Parameters
        ----------
        Y : array-like or DataFrame of shape (n_units, n_measurements)
            Best not the fitted rows. Only rows with two or more measurements count, and only the
            twelve fullest columns are predicted.
        y : None
            Ignored, and there for scikit-learn.
        sample_weight : array-like of shape (n_units,), optional
        covariates, occasion_covariates : optional
            As for `transform`.

        Returns
        -------
        float

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(4000, errors=0.5).Y
        >>> round(KotlarskiDenoiser().fit(Y[:2000]).score(Y[2000:]), 1)
        0.6
        """
        rows = Rows.read(self._table(Y), sample_weight, self.power_ is not None)
        measured = read_rows(self._units, rows, FirstStepArguments(covariates, occasion_covariates))
        score = held_out_score(self._units, rows.values, measured, rows.each_weight)
        if np.isnan(score):
            raise DataError(
                "There is nothing to score: Y needs several rows that differ, each with two "
                "measurements and a weight above zero."
            )
        return float(score)

    def plot(
        self,
        Y: Any,
        *,
        alpha: float = 0.05,
        labels: Sequence[Any] | None = None,
        ax: "Axes | None" = None,
        note: bool = True,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> PosteriorDisplay:
        """Draw the posteriors of a few rows, with their measurements. Needs matplotlib.

        Parameters
        ----------
        Y, alpha, labels, ax, note, covariates, occasion_covariates
            As for `PosteriorDisplay.from_estimator`.

        Returns
        -------
        PosteriorDisplay

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(500).Y
        >>> len(KotlarskiDenoiser().fit(Y).plot(Y[:3]).lines_)
        3
        """
        return PosteriorDisplay.from_estimator(
            self,
            Y,
            alpha=alpha,
            labels=labels,
            ax=ax,
            note=note,
            covariates=covariates,
            occasion_covariates=occasion_covariates,
        )

    def plot_shrinkage(
        self,
        Y: Any,
        *,
        ax: "Axes | None" = None,
        note: bool = True,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> ShrinkageDisplay:
        """Draw the estimates against the rows' means. Needs matplotlib.

        Parameters
        ----------
        Y, ax, note, covariates, occasion_covariates
            As for `ShrinkageDisplay.from_estimator`.

        Returns
        -------
        ShrinkageDisplay

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(500).Y
        >>> KotlarskiDenoiser().fit(Y).plot_shrinkage(Y).estimates.shape
        (500,)
        """
        return ShrinkageDisplay.from_estimator(
            self,
            Y,
            ax=ax,
            note=note,
            covariates=covariates,
            occasion_covariates=occasion_covariates,
        )

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The output's one name: that of the first column, with "_denoised" after it.

        Parameters
        ----------
        input_features : array-like of str, optional
            The columns' names, if `Y` had none.

        Returns
        -------
        ndarray of shape (1,)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> KotlarskiDenoiser().fit(make_measurements().Y).get_feature_names_out(["sbp", "again"])
        array(['sbp_denoised'], dtype=object)
        """
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([f"{names[0]}_denoised"], dtype=object)

    def _table(self, Y: Any) -> Any:
        """`Y` as a table in memory with the fitted columns."""
        check_is_fitted(self)
        if is_dask(Y):
            raise DataTypeError(
                "Y is a Dask collection, which only transform, interval and probability take. "
                "Call compute() on it, or on the rows that you need."
            )
        table = validation.as_table(Y, "Y")
        if table.ndim != 2:
            raise DataError(
                f"Y must be a 2-D table with {self.n_features_in_} columns, but its shape is "
                f"{table.shape}. Reshape your data: one unit is [row], or Y.iloc[[i]] in pandas."
            )
        check_columns(self, Y if hasattr(Y, "shape") else table, reset=False)
        return table

    def _by_row(
        self, Y: Any, covariates: Any, occasion_covariates: Any, width: int, answer: Answer
    ) -> Any:
        check_is_fitted(self)
        given = FirstStepArguments(covariates, occasion_covariates)
        answered = partial(answer_rows, self._units, given, width, answer)
        if not is_dask(Y):
            return answered(self._table(Y))
        if given.given:
            raise DataError(
                f"{given.given[0]} cannot be used with Dask. Keep them in one DataFrame with Y, "
                "and call this method on each partition with map_partitions."
            )
        answered(self._table(header_of(Y)))  # so that a mistake shows now, and not on compute()
        return map_rows(answered, Y, width)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_units" in state:
            state["_stored"] = DENOISER.store(**vars(state.pop("_units")), note=state.pop("_note"))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = DENOISER.restore(state.pop("_stored", None))
        super().__setstate__({"loadings": None} | state)
        if stored is not None:
            self._units = Units(
                stored["posterior"], self.power_, stored["lowest"], stored.get("step")
            )
            self._note, self.loadings_ = stored["note"], self._units.loadings.copy()


@note_of.register
def _(estimator: KotlarskiDenoiser) -> str | None:
    return estimator._note


@on_first_scale.register
def _(estimator: KotlarskiDenoiser, Y: Any, given: dict[str, Any]) -> Array:
    units = estimator._units
    rows = Rows.read(estimator._table(Y), None, units.power is not None)
    if (units.loadings == 1).all():
        return rows.values
    values = read_rows(units, rows, FirstStepArguments(**given)).columns.T
    return values if units.power is None else inverse(values, units.power)


def _end(value: ArrayLike, name: str, table: Any) -> Array:
    """One number, or one for each row of a `table`, which is None for Dask input."""
    if table is None and np.ndim(value):
        raise DataError(f"With Dask input, {name} must be one number.")
    ends = np.atleast_1d(validation.as_floats(value, name))
    if table is not None:
        if ends.shape not in ((1,), table.shape[:1]):
            raise DataError(
                f"{name} has shape {ends.shape}. Give a number, or one for each of Y's "
                f"{table.shape[0]:,} rows."
            )
        check_order(value, table, name)
    if np.isnan(ends).any():
        raise DataError(f"{name} holds NaN. Use -inf or inf to leave that side open.")
    return ends

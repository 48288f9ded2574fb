"""Each unit's true value, with an interval."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._diagnostics.units import unit_warnings, unsuitable_power
from kotlarski_sk._estimators.base import MeasurementEstimator, check_columns
from kotlarski_sk._input import validation
from kotlarski_sk._input.frames import is_dask
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._messages import announce
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.units import Units, fit_units
from kotlarski_sk._report.plots import PosteriorDisplay, ShrinkageDisplay, notes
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
    for each one, and rest on the fitted laws.

    Parameters
    ----------
    power : float from 0 to 1, "auto" or None, default=None
        For data that are not negative: the Box–Cox power after which the errors are additive, with
        0 for logs. Every result is then for the unit's long-run mean, in the data's own units.
    weight_type : {"auto", "counts", "survey"}, default="auto"
        As in `KotlarskiBand`.

    Attributes
    ----------
    power_ : float or None
        The power used. The next three attributes are on the scale after it.
    column_offsets_ : ndarray of shape (n_columns,)
        How much higher each column reads than the first.
    error_sds_ : ndarray of shape (n_columns,)
        The sd of each column's error over all units, without wild values.
    error_growth_ : float
        The size of the errors one sd above the mean of X, over their size one sd below it.
    linear_share_ : float
        The share of the best linear predictor in the blend, from 0 to 1.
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

    def __init__(self, *, power: float | str | None = None, weight_type: str = "auto") -> None:
        self.power = power
        self.weight_type = weight_type

    def fit(self, Y: Any, y: Any = None, sample_weight: Any = None) -> "KotlarskiDenoiser":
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
        table = _in_memory(Y)
        names, rows = self._names(Y), Rows.read(table, sample_weight, asked is not None)
        data = prepare(rows, None, names, weight_type, power=asked)
        units = fit_units(rows.values, rows.each_weight, power=data.power, survey=data.survey)
        found = [*unit_warnings(data), *unsuitable_power(data.power, units.excess)]
        announce(found)  # before any assignment: a warning may be set to raise
        self._record_columns(data)
        self._note = notes.naming(found)
        self._units, self.power_, posterior = units, units.power, units.posterior
        self.column_offsets_, self.error_sds_ = posterior.column_offsets, posterior.error_sds
        self.error_growth_, self.linear_share_ = posterior.error_growth, posterior.linear_share
        return self

    def transform(self, Y: Any) -> Array:
        """Each row's posterior mean of X.

        Parameters
        ----------
        Y : array-like or DataFrame of shape (n_units, n_measurements)
            The fitted rows or new ones. A row with no measurement gets the population's mean.

        Returns
        -------
        ndarray of shape (n_units, 1)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> units = KotlarskiDenoiser().fit(make_measurements(errors=1.0).Y)
        >>> units.transform([[1.0, 2.0]]).round()
        array([[1.]])
        """
        return self._by_row(
            self._table(Y), 1, lambda rows, _: self._units.posterior.means(rows)[:, None]
        )

    def interval(self, Y: Any, alpha: float = 0.05) -> Band:
        """An interval for each row's X, which leaves out `alpha` / 2 of its posterior on each side.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        alpha : float, default=0.05
            One minus the confidence level, and at least 1e-6.

        Returns
        -------
        Band
            The named tuple (lower, upper), each of shape (n_units,).

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> units = KotlarskiDenoiser().fit(make_measurements().Y)
        >>> lower, upper = units.interval([[0.2, -0.2]], alpha=0.1)
        >>> print(lower < 0, upper > 0)
        [ True] [ True]
        """
        table = self._table(Y)
        alpha = parameters.real("alpha", alpha, _SMALLEST_ALPHA, 1 - _SMALLEST_ALPHA)
        if alpha > 0.5:
            message = (
                f"alpha={alpha:g} asks for intervals that hold with probability {1 - alpha:.3g} "
                f"only. For a level of {alpha:g}, set alpha={1 - alpha:g}."
            )
            announce([LowConfidenceWarning(message)])

        def ends(rows: Measured, _: slice) -> Array:
            return self._units.posterior.quantiles(
                rows, np.tile([alpha / 2, 1 - alpha / 2], (rows.shifts.size, 1))
            )

        return Band(*self._by_row(table, 2, ends).T)

    def probability(
        self, Y: Any, a: ArrayLike | None = -np.inf, b: ArrayLike | None = np.inf
    ) -> Array:
        """Each row's posterior probability that a < X ≤ b.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        a, b : float, or array-like of shape (n_units,)
            The ends. An infinite one, or None, leaves that side open.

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
        table = self._table(Y)
        start = _end(-np.inf if a is None else a, "a", table.shape[0])
        stop = _end(np.inf if b is None else b, "b", table.shape[0])
        if (start > stop).any():
            raise DataError("a is above b. Give the lower end of each interval first.")

        def between(rows: Measured, at: slice) -> Array:
            return np.diff(self._units.posterior.cdf(rows, np.column_stack([start[at], stop[at]])))

        return self._by_row(table, 1, between)[:, 0].clip(0, 1)

    def sample(self, Y: Any, n_draws: int = 1, random_state: Any = None) -> Array:
        """Independent draws from each row's posterior, known as plausible values.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        n_draws : int, default=1
        random_state : int, RandomState, Generator or None, default=None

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
        table = self._table(Y)
        n_draws = parameters.whole("n_draws", n_draws, 1, limits.MOST_POINTS)
        generator = np.random.default_rng(parameters.seed_of(random_state))

        def draws(rows: Measured, _: slice) -> Array:
            return self._units.posterior.quantiles(
                rows, generator.random((rows.shifts.size, n_draws))
            )

        return self._by_row(table, n_draws, draws)

    def pdf(self, Y: Any, x: ArrayLike) -> Array:
        """Each row's posterior density at some points.

        Parameters
        ----------
        Y : array-like or DataFrame
            As for `transform`.
        x : float, or array-like of shape (n_points,) or (n_units, n_points)
            The points of all rows, or those of each.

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
        points = np.broadcast_to(points, (table.shape[0], points.shape[1]))
        return self._by_row(
            table, points.shape[1], lambda rows, at: self._units.posterior.pdf(rows, points[at])
        )

    def plot(
        self,
        Y: Any,
        *,
        alpha: float = 0.05,
        labels: Sequence[Any] | None = None,
        ax: "Axes | None" = None,
        note: bool = True,
    ) -> PosteriorDisplay:
        """Draw the posteriors of a few rows, with their measurements. Needs matplotlib.

        Parameters
        ----------
        Y, alpha, labels, ax, note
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
            self, Y, alpha=alpha, labels=labels, ax=ax, note=note
        )

    def plot_shrinkage(
        self, Y: Any, *, ax: "Axes | None" = None, note: bool = True
    ) -> ShrinkageDisplay:
        """Draw the estimates against the rows' means. Needs matplotlib.

        Parameters
        ----------
        Y, ax, note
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
        return ShrinkageDisplay.from_estimator(self, Y, ax=ax, note=note)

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
        """`Y` as a table with the fitted columns."""
        check_is_fitted(self)
        table = _in_memory(Y)
        if table.ndim != 2:
            raise DataError(
                f"Y must be a 2-D table with {self.n_features_in_} columns, but its shape is "
                f"{table.shape}. Reshape your data: one unit is [row], or Y.iloc[[i]] in pandas."
            )
        check_columns(self, Y if hasattr(Y, "shape") else table, reset=False)
        return table

    def _by_row(self, table: Any, width: int, answer: Callable[[Measured, slice], Array]) -> Array:
        """Gather the `answer` to each block of rows, which is also told where the block lies."""
        result = np.empty((table.shape[0], width))
        for start, rows in validation.checked_blocks(table, self.power_ is not None):
            at = slice(start, start + len(rows))
            result[at] = answer(self._units.measured(rows), at)
        return result

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_units" in state:
            state["_stored"] = DENOISER.store(**vars(state.pop("_units")), note=state.pop("_note"))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = DENOISER.restore(state.pop("_stored", None))
        super().__setstate__(state)
        if stored is not None:
            self._units = Units(stored["posterior"], self.power_, stored["lowest"])
            self._note = stored["note"]


@note_of.register
def _(estimator: KotlarskiDenoiser) -> str | None:
    return estimator._note


def _in_memory(Y: Any) -> Any:
    if is_dask(Y):
        raise DataTypeError(
            "Y is a Dask collection, and KotlarskiDenoiser takes tables in memory. Fit it to a "
            "sample, as from Y.sample(frac=0.01).compute(), and transform each partition with "
            "map_partitions or map_blocks."
        )
    return validation.as_table(Y, "Y")


def _end(value: ArrayLike, name: str, n_rows: int) -> Array:
    ends = validation.as_floats(value, name)
    if ends.shape not in ((), (1,), (n_rows,)):
        raise DataError(
            f"{name} has shape {ends.shape}. Give a number, or one for each of Y's {n_rows:,} rows."
        )
    if np.isnan(ends).any():
        raise DataError(f"{name} holds NaN. Use -inf or inf to leave that side open.")
    return np.broadcast_to(ends, n_rows)

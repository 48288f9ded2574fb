"""The main estimator."""

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._band import assessment, scoring, series
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import fit_band, settled_by
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.checks import band_warnings
from kotlarski_sk._diagnostics.diagnostics import diagnose
from kotlarski_sk._diagnostics.discreteness import resolution
from kotlarski_sk._estimate.moments import mean_and_sd
from kotlarski_sk._estimators.band_parameters import checked_settings
from kotlarski_sk._estimators.base import DensityEstimator, listed_as_array, shaped
from kotlarski_sk._estimators.error import MeasurementError
from kotlarski_sk._estimators.law import FittedLaw
from kotlarski_sk._estimators.sieve import HermiteSieve
from kotlarski_sk._estimators.stated_law import discretised
from kotlarski_sk._input.adjusting import adjusted_rows, prepare_adjusted
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.first_step import FirstStepArguments
from kotlarski_sk._input.preparing import prepare, tally_of
from kotlarski_sk._input.rows import tally_table
from kotlarski_sk._input.usable import check_usable
from kotlarski_sk._messages import announce
from kotlarski_sk._methods.common.settings import Settings, Settled
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.coefficients import coefficients_of
from kotlarski_sk._report.estimates import Estimates
from kotlarski_sk._report.plots import BandDisplay
from kotlarski_sk._report.plots.errors import side_by_side
from kotlarski_sk._report.record import as_record
from kotlarski_sk._report.results import DensityTest
from kotlarski_sk._report.sensitivity import Sensitivity, sensitivity
from kotlarski_sk._report.source import Source, source_of
from kotlarski_sk._report.summary import Summary
from kotlarski_sk._storage import bands
from kotlarski_sk._tallies.tally import Tally
from kotlarski_sk.exceptions import DataError, ParameterError, TooFewRowsError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SENSITIVITY_FACTORS = (0.1, 1.0, 10.0)
_MOST_BOUNDS = 1000

# The attributes that `_assign_band` sets, and those that are computed only when they are read.
_SOLVED = (
    *("q_", "M_", "smallest_M_", "loc_", "scale_"),
    *("frequencies_", "critical_value_", "eta_", "delta_", "n_iter_"),
)
_ON_DEMAND = {
    "gap_": lambda fitted: fitted.result.gap,
    "resolution_": lambda fitted: resolution(fitted.data),
    "diagnostics_": diagnose,
    "mean_": lambda fitted: fitted.moments[0],
    "sd_": lambda fitted: mean_and_sd(fitted.data)[1],
    "sieve_": lambda fitted: HermiteSieve(series.degree(fitted)).fit([[0.0]]),
    "coef_": series.coefficients,
}


class KotlarskiBand(DensityEstimator, FittedLaw):
    """A confidence band for the density of X, from noisy measurements of it.

    Each measurement is X plus an error. X and the errors are independent, and the first error has
    mean zero. The errors' laws are unknown, and may be skewed and unlike each other. With
    probability about ``1 - alpha`` or more the band contains the whole density. A stated `M` says
    how smooth the density is, and gives a band with a theorem behind it. The default also allows
    for edges and peaks, and its confidence level rests on simulation.

    Parameters
    ----------
    q : int or "auto", default="auto"
        The highest degree of the Hermite sieve, up to 500 (60 for "paper"). The band allows for
        the degrees left out, so any q is valid. "auto" takes one past which little is gained.
    M : float, "auto" or "plugin", default="auto"
        The smoothness bound: Σ (2j+1)⁴ θⱼ² ≤ M for the Hermite coefficients of the standardised
        density. A normal law has 0.28, t5 has 30, and two clear modes have 1500. The guarantee
        is for a stated M. "auto" chooses M by a rule, and widens the "inversion" or "direct" band
        to contain the "adaptive" one. "plugin" estimates the sum from the Li–Vuong characteristic
        function up to `max_frequency`, or 5. It adapts the paper's estimate, and is very noisy.
    alpha : float, default=0.05
        One minus the confidence level.
    method : {"inversion", "direct", "adaptive", "paper"}, default="inversion"
        "inversion" inverts the test of Kato, Sasaki and Ura, as a certified outer bound.
        "direct" is narrower and faster, and rests on our own derivation and on simulation.
        "adaptive" is wide where the density is steep and narrow where it is calm. It is ours, its
        level rests on simulation alone, and it ignores `q`, `M` and the frequencies' settings.
        "paper" is the published algorithm, for replication only.
    critical_value : {"bootstrap", "analytic", "bootstrap_per_density"}, default="bootstrap"
        The first two are for "inversion": the analytic value holds for all densities at once and
        is larger. Under either, "paper" takes the analytic value of the paper's simulations.
        "bootstrap_per_density" gives "paper" the value c(α, θ) of the paper's Algorithm 2, a
        bootstrap quantile for each density tested. The other methods refuse it.
    max_frequency : float or "auto", default="auto"
        The highest frequency, in standardised units, up to 40. "auto" goes as far as the data
        carry information.
    n_frequencies : int or "auto", default="auto"
        The number of positive frequencies, up to 200.
    standardize : bool, default=True
        Whether `M` and the frequencies refer to X with mean 0 and sd 1, or to the data's units.
        The class is centred on 0 with unit width, so False suits only data that nearly are.
    random_state : int, RandomState, Generator or None, default=0
        Seeds the bootstrap, the adaptive band, and the starts of the "paper" method.
    weight_type : {"auto", "counts", "survey"}, default="auto"
        Whether `sample_weight` counts repeated rows or holds sampling weights. "auto" reads
        whole numbers as counts, unless the fit is given a survey design.
    n_bootstrap : int, default=4000
        Bootstrap draws, from 100 to 50,000.
    max_iter : int, default=40
        Iterations of the solver of "inversion". Too few widen the band and never narrow it.
    power : float, "auto" or None, default=None
        For data that are not negative, and whose errors grow with the level. The model is taken
        to hold after this Box–Cox power, from 0 (logs) to 1. Every result is then for each
        unit's long-run mean, in the data's units. "auto" takes the power at which the errors'
        size has no trend with the level. Under 0.5, a zero stands for a tenth of the mean of its
        row's positive values. Not for the "paper" method.
    loadings : array-like, "auto" or None, default=None
        For columns on different scales: how much each rises when X rises by one, after any power.
        The first is 1, and a reversed column's is negative. "auto" estimates them, and needs a
        third column or `covariates`. By default all are 1.

    Attributes
    ----------
    mean_, sd_ : float
        The mean and the standard deviation of X, in the data's units, also with a power.
    q_, M_ : int, float
        The degree and the smoothness bound used; 0 and NaN for "adaptive".
    smallest_M_ : float
        About the smallest M that the data allow. NaN if the method did not need it.
    resolution_ : float
        About the width of the narrowest feature that the errors leave visible, in the data's
        units. No band allows for a much narrower one. NaN if the data say nothing.
    loc_, scale_ : float
        Standardised units are ``(x - loc_) / scale_``, for x after any power.
    sieve_ : HermiteSieve
        The band's basis, fitted for one column. Its degree is `q_` (128 for "adaptive"), or up to
        256 if the estimate needs more.
    coef_ : ndarray
        The estimate's coefficients: ``sieve_.transform(z) @ coef_`` is the density of `pdf` at a
        column z in standardised units, as nearly as that degree allows. With a power it is the
        density after the power.
    power_ : float or None
        The power used.
    loadings_ : ndarray
        The loadings used.
    frequencies_ : ndarray
        The positive frequencies, in standardised units.
    critical_value_ : float
        The critical value used. With "bootstrap_per_density" it is the largest among the
        densities that bound the band.
    eta_ : float
        The largest allowance for bias in the density, in standardised units.
    delta_ : ndarray or float
        The allowance for bias in the moments at each frequency; one number for "paper".
    gap_ : float
        At most this share of the band's width on ±2 sd is the solver's slack. Zero for
        "direct" and "adaptive", and NaN for "paper". With M="auto" it refers to the band before
        it is widened. Computed on first use.
    n_iter_ : int
        The iterations that the solver took.
    n_rows_used_, n_rows_dropped_ : int
        Rows with two measurements and a positive weight, and the rest.
    diagnostics_ : Diagnostics
        The reliability, the design effect and other figures on the data.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of str
        Only if `Y` had column names.

    See Also
    --------
    compare : Bands for the difference between two groups.
    KotlarskiDenoiser : Each unit's own true value, with an interval.
    LiVuong : The classical estimate of the density, without a band.
    long_to_wide : Make the table from long data.

    References
    ----------
    K. Kato, Y. Sasaki and T. Ura, "Inference based on Kotlarski's Identity", arXiv, first posted in
    2018. Published as "Robust Inference in Deconvolution", Quantitative Economics, 2021.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand
    >>> from kotlarski_sk.datasets import make_measurements
    >>> Y, truth = make_measurements(n_samples=1000)
    >>> fitted = KotlarskiBand().fit(Y)
    >>> lower, upper = fitted.band([-1, 0, 1])
    >>> print(all(lower < truth([-1, 0, 1])), all(truth([-1, 0, 1]) < upper))
    True True
    """

    def __init__(
        self,
        q: int | str = "auto",
        M: float | str = "auto",
        alpha: float = 0.05,
        method: str = "inversion",
        critical_value: str = "bootstrap",
        max_frequency: float | str = "auto",
        n_frequencies: int | str = "auto",
        standardize: bool = True,
        random_state: Any = 0,
        *,
        weight_type: str = "auto",
        n_bootstrap: int = 4000,
        max_iter: int = 40,
        power: float | str | None = None,
        loadings: ArrayLike | str | None = None,
    ) -> None:
        self.q = q
        self.M = M
        self.alpha = alpha
        self.method = method
        self.critical_value = critical_value
        self.max_frequency = max_frequency
        self.n_frequencies = n_frequencies
        self.standardize = standardize
        self.random_state = random_state
        self.weight_type = weight_type
        self.n_bootstrap = n_bootstrap
        self.max_iter = max_iter
        self.power = power
        self.loadings = loadings

    def fit(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        clusters: Any = None,
        strata: Any = None,
        replicate_weights: Any = None,
        replicate_scale: Any = None,
        covariates: Any = None,
        occasion_covariates: Any = None,
        occasion_reference: Any = None,
    ) -> "KotlarskiBand":
        """Fit the band. If this fails, the estimator stays as it was.

        Parameters
        ----------
        Y : array-like, DataFrame or Dask collection of shape (n_units, n_measurements)
            Two or more measurements of each unit, with NaN where one is missing. A row with
            only its first measurement helps to weight the others.
        y : None
            Ignored, and there for scikit-learn. Weights must be passed by name.
        sample_weight : array-like of shape (n_units,), optional
            Counts or survey weights; see `weight_type`. They go with the rows by position. With
            a Dask DataFrame, pass a column of the same frame: an array made from it need not
            keep the order of the rows after a shuffle or a join.
        clusters, strata : array-like of shape (n_units,), optional
            The labels of each unit's cluster (its primary sampling unit, school or family) and
            stratum. Clusters may be numbered within strata. To fit a subgroup, pass every row,
            with a weight of zero for the others. Not with Dask.
        replicate_weights : array-like of shape (n_units, n_replicates), optional
            A survey's replicate weights, in place of `clusters` and `strata`.
        replicate_scale : float or array-like of shape (n_replicates,), optional
            A variance is the sum over replicates of this times the squared change in the
            estimate. By default it is worked out from the spread of the replicate weights.
        covariates : array-like, DataFrame or mapping, of shape (n_units, n_covariates), optional
            Numbers or categories that describe each unit. Their linear effect is taken out, after
            any power, so that X is what a unit would have at their mean. Not with Dask.
        occasion_covariates : mapping of str to array-like with the shape of Y, optional
            Numbers or categories that describe each measurement, such as its weekday. In
            cross-validation, pass ``pandas.concat(mapping, axis=1)`` or an array with a third axis.
        occasion_reference : mapping of str to float, category or mapping, optional
            The occasion at which X is taken: a value for each occasion covariate, or its
            categories' shares. By default the mean over the first column's occasions.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> KotlarskiBand(M=15).fit(make_measurements(500).Y).n_rows_used_
        500
        """
        settings = checked_settings(vars(self))
        design = DesignArguments(clusters, strata, replicate_weights, replicate_scale)
        terms = covariates, occasion_covariates, occasion_reference
        data = self._prepared(Y, sample_weight, design, terms=terms)
        fitted = fit_band(data, settings)
        announce(band_warnings(fitted))  # before any assignment: a warning may be set to raise
        self._assign_data(data, settings)
        self._assign_band(fitted)
        return self

    def partial_fit(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        clusters: Any = None,
        strata: Any = None,
        replicate_weights: Any = None,
        replicate_scale: Any = None,
        covariates: Any = None,
        occasion_covariates: Any = None,
        occasion_reference: Any = None,
    ) -> "KotlarskiBand":
        """Add a batch of rows, of any size and in any order.

        The band is solved, and warnings are given, when it is next asked for. With
        ``power="auto"`` the first batch chooses the power. With a survey design the rows are
        kept, and a cluster may be spread over batches.

        Parameters
        ----------
        Y, y, sample_weight, clusters, strata, replicate_weights, replicate_scale
            As for `fit`.
        covariates, occasion_covariates, occasion_reference
            Refused, as `loadings` are. They need all rows at once.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(n_samples=1000).Y
        >>> KotlarskiBand().partial_fit(Y[:1]).partial_fit(Y[1:]).n_rows_used_
        1000
        """
        settings = checked_settings(vars(self))
        design = DesignArguments(clusters, strata, replicate_weights, replicate_scale)
        earlier = self._data if self.__sklearn_is_fitted__() else None
        terms = covariates, occasion_covariates, occasion_reference
        data = self._prepared(Y, sample_weight, design, earlier, more_to_come=True, terms=terms)
        self._assign_data(data, settings)
        return self

    def predict(self, x: ArrayLike) -> Any:
        """The midpoint of the band. It is not a density; `pdf` is.

        Parameters
        ----------
        x : float, 1-D array-like, or rows of measurements
            As for `band`, but not one column.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> round(fitted.predict(0), 1)
        0.4
        """
        fitted, points = self._solved(), self._points(x, column_allowed=False)
        lower, upper = fitted.band(points.ravel())
        lower += upper
        lower /= 2
        return shaped(lower, points)

    def coefficients(self) -> Estimates:
        """The coefficients of the covariates, and any estimated loadings, with standard errors.

        With a power they are on its scale. A category is compared with its covariate's first.

        Returns
        -------
        Estimates
            Those of the unit's covariates, then those of the occasion's, then the loadings.

        Examples
        --------
        >>> import numpy as np
        >>> from kotlarski_sk.datasets import make_measurements
        >>> age = np.resize([20, 40, 60], 1000)
        >>> Y = make_measurements(1000).Y + 0.1 * age[:, None]
        >>> table = KotlarskiBand(M=15).fit(Y, covariates={"age": age}).coefficients()
        >>> table.term, table.estimate.round(2)
        (('age',), array([0.1]))
        """
        check_is_fitted(self)
        table = coefficients_of(self._data, self._settings.alpha)
        if not table.term:
            raise ParameterError(
                "This fit estimated no coefficients. Give fit covariates or occasion_covariates, "
                "or set loadings='auto'."
            )
        return table

    def error(self, column: int | str) -> MeasurementError:
        """The law of one column's error, with a band at this fit's settings.

        Parameters
        ----------
        column : int or str
            Its position or its name.

        Returns
        -------
        MeasurementError

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> error = KotlarskiBand(method="direct").fit(make_measurements(5000).Y).error(0)
        >>> round(error.sd_, 1)
        0.5
        """
        return MeasurementError(self, column)

    def plot_errors(
        self, columns: Sequence[int | str] | None = None, *, axes: "Sequence[Axes] | None" = None
    ) -> list[BandDisplay]:
        """Draw the band for X, and beside it those for the errors.

        Parameters
        ----------
        columns : sequence of int or str, optional
            By default the first three.
        axes : sequence of matplotlib Axes, optional
            One for X, and one for each column. By default a new figure.

        Returns
        -------
        list of BandDisplay
            One for each panel. Each has the figure as ``figure_``.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> panels = KotlarskiBand(method="direct").fit(make_measurements().Y).plot_errors()
        >>> [panel.ax_.get_xlabel() for panel in panels]
        ['True value', 'Error of column 0', 'Error of column 1']
        """
        check_is_fitted(self)
        chosen = (
            range(min(self.n_features_in_, 3))
            if columns is None
            else np.array(columns, object).ravel()
        )
        return side_by_side([self, *map(self.error, chosen)], axes)

    def sensitivity(self, x: ArrayLike | None = None, M: ArrayLike | None = None) -> Sensitivity:
        """The band under other smoothness bounds, without going over the data again.

        Each is the pure band for its M. If this fit also contains the adaptive band, that comes
        with them. The "adaptive" method itself has no M to vary.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default 101 points within 3 sd of the mean (2 for "paper").
        M : array-like of float, optional
            By default a tenth of `M_`, `M_` itself, and ten times as much.

        Returns
        -------
        Sensitivity

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> fitted.sensitivity(0, M=[15, 1500]).upper.shape
        (2, 1)
        """
        fitted, points = self._solved(), self._points_or_default(x)
        if not fitted.settings.uses_M:
            raise ParameterError(
                "method='adaptive' uses no M, so there is none to vary. To see its band beside "
                "those for stated values of M, fit with method='inversion' or 'direct'."
            )
        if M is None:
            M = self.M_ * np.array(_SENSITIVITY_FACTORS)
            M = np.clip(M, limits.SMALLEST_M, limits.LARGEST_M)
        bounds = [parameters.smoothness_bound(value) for value in np.array(M, object).ravel()]
        if not 0 < len(bounds) <= _MOST_BOUNDS:
            raise ParameterError(f"M must hold 1 to {_MOST_BOUNDS} bounds, like M=[15, 150].")
        return sensitivity(fitted, points, bounds)

    def test(self, pdf: Any) -> DensityTest:
        """Test that X has a given density. This does not rest on `q` or `M`.

        It uses `frequencies_` and, if they were chosen automatically, the next six.

        Parameters
        ----------
        pdf : callable or frozen SciPy law
            In the data's units. If it was fitted to the same data, the p-value is too large.

        Returns
        -------
        DensityTest

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> from scipy import stats
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> fitted.test(stats.norm(0.5, 1)).pvalue < 0.01
        True
        """
        fitted = self._solved()
        return DensityTest(*assessment.assess_density(fitted, *discretised(pdf, *fitted.moments)))

    def score(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> float:
        """How well `predict` fits held-out rows. Higher is better.

        It estimates a constant minus the integrated squared error, in standardised units. A fit
        without a band scores -1e9, and -1e10 if its set is empty. Data that are not
        negative lose more, the more clearly the fitted rows depart from the model on the scale of
        the fit, so that a search over `power` finds a scale that suits it.

        Parameters
        ----------
        Y, y, sample_weight, covariates, occasion_covariates
            As for `fit`.

        Returns
        -------
        float

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> round(fitted.score(make_measurements(random_state=1).Y), 1)
        0.3
        """
        fitted = self._solved()
        held_out = self._held_out(Y, sample_weight, covariates, occasion_covariates)
        return scoring.midpoint_score(fitted, held_out)

    def to_dict(
        self,
        x: ArrayLike | None = None,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
        subject: str = "X",
    ) -> dict[str, Any]:
        """The settings, diagnostics, warnings and band, as plain values that `json.dump` takes.

        The keys are those of the command's JSON. NaN and infinity become None.

        Parameters
        ----------
        x : array-like, optional
            As for `to_frame`.
        quantiles, above, below, ratios, gini
            As for `estimates`.
        subject : str, default="X"
            What to call the quantity.

        Returns
        -------
        dict

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> record = KotlarskiBand(M=15).fit(make_measurements().Y).to_dict([0, 1])
        >>> record["outcome"], record["band"]["x"]
        ('band', [0.0, 1.0])
        """
        asked = Questions.checked(quantiles, above, below, ratios, gini)
        return as_record(self._solved(), self._points_or_default(x), subject, asked)

    def summary(
        self,
        x: ArrayLike | None = None,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
    ) -> Summary:
        """The table of `estimates`, then the warnings, the settings and the band.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default a few round numbers.
        quantiles, above, below, ratios, gini
            As for `estimates`.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> print(str(fitted.summary()).splitlines()[0])
        95% confidence band for the density of X
        """
        return Summary.from_estimator(
            self, x, quantiles=quantiles, above=above, below=below, ratios=ratios, gini=gini
        )

    def _prepared(
        self,
        Y: Any,
        sample_weight: Any,
        design: DesignArguments,
        earlier: PreparedData | None = None,
        more_to_come: bool = False,
        terms: tuple[Any, Any, Any] = (None, None, None),
    ) -> PreparedData:
        """Check the rows and add them to any `earlier` ones. The estimator is not changed.

        `terms` are the covariates, the occasion covariates and the occasion's reference.
        """
        Y, power = listed_as_array(Y), parameters.power(self.power)
        given = Y, sample_weight, self._names(Y, earlier is not None), str(self.weight_type)
        options: dict[str, Any] = {
            "standardize": bool(self.standardize),
            "power": power,
            "design": design,
        }
        arguments = FirstStepArguments(*terms, self.loadings)
        arguments.check(Y, power, more_to_come)
        if earlier is not None and earlier.first_step is not None:
            raise DataError(
                "The earlier rows were fitted with covariates or loadings, so partial_fit cannot "
                "add to them. Call fit on all rows."
            )
        if arguments.given:
            return prepare_adjusted(*given, **options, arguments=arguments)
        return prepare(*given, **options, earlier=earlier, more_to_come=more_to_come)

    def _held_out(self, Y: Any, sample_weight: Any, *terms: Any) -> Tally:
        """Other rows, read as the fitted ones were."""
        self._names(Y, like_fitted=True)
        arguments = FirstStepArguments(*terms)
        if self._data.first_step is None:
            arguments.check_none_given()
            held_out = tally_of(Y, sample_weight, self.power_)
        else:
            held_out = tally_table(adjusted_rows(Y, sample_weight, self._data, arguments))
        if not held_out.n_used:
            raise DataError(
                "No row of Y has two measurements and a weight above zero. Give others."
            )
        return held_out

    def _assign_data(self, data: PreparedData, settings: Settings) -> None:
        """Hold these rows, with no band solved from them yet."""
        for name in _SOLVED:
            self.__dict__.pop(name, None)
        self._record_columns(data)
        self.n_rows_used_, self.n_rows_dropped_ = data.tally.n_used, data.n_dropped
        self.power_, step = data.power, data.first_step
        self.loadings_ = np.ones(self.n_features_in_) if step is None else step.loadings.copy()
        self._data, self._settings = data, settings
        self._fitted: FittedBand | None = None
        self._settled: Settled | None = None
        self._announced = False

    def _assign_band(self, fitted: FittedBand) -> None:
        chosen = fitted.result.chosen
        self.q_, self.M_, self.smallest_M_ = chosen.q, chosen.M, chosen.smallest_M
        self.loc_, self.scale_ = fitted.data.loc, fitted.data.scale
        # Copies, since the fit goes on using its own arrays.
        self.frequencies_, self.delta_ = copy(chosen.frequencies), copy(chosen.delta)
        self.critical_value_, self.eta_ = chosen.critical_value, chosen.eta
        self.n_iter_ = chosen.n_iter
        self._fitted, self._announced = fitted, True
        if fitted.has_band:
            self._settled = settled_by(fitted)

    def _solved(self) -> FittedBand:
        """The band. After `partial_fit` or unpickling, it is solved here on first use."""
        check_is_fitted(self)
        fitted = self._fitted
        if fitted is None:
            check_usable(self._data)
            fitted = fit_band(self._data, self._settings, self._settled)
            announce(() if self._announced else band_warnings(fitted))
            self._assign_band(fitted)
        return fitted

    def _points(self, x: Any, column_allowed: bool = True) -> Array:
        points = super()._points(x, column_allowed)
        if (self.loadings_ != 1).any() and np.shape(x)[1:] > (1,):
            raise DataError(
                "With loadings a row's mean is no value of X. Give points as a 1-D array."
            )
        return points

    def __getattr__(self, name: str) -> Any:
        # Not properties, which a notebook would compute in order to show the estimator.
        if name not in _SOLVED and name not in _ON_DEMAND:
            if name in ("n_rows_used_", "n_rows_dropped_", "power_", "loadings_"):
                check_is_fitted(self)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        try:
            fitted = self._solved()
        except DataError as error:
            raise TooFewRowsError(*error.args) from None
        return _ON_DEMAND[name](fitted) if name in _ON_DEMAND else vars(self)[name]

    def __sklearn_is_fitted__(self) -> bool:
        return "_data" in vars(self)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if self.__sklearn_is_fitted__():
            parts = ("data", "settings", "settled", "announced")
            state["_stored"] = bands.BAND.store(**{part: state.pop(f"_{part}") for part in parts})
        return {name: value for name, value in state.items() if name not in (*_SOLVED, "_fitted")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = bands.restore_band(state)
        super().__setstate__({"power": None, "loadings": None} | state)  # earlier formats lack them
        if stored is not None:
            self._assign_data(stored["data"], stored["settings"])
            self._settled, self._announced = stored["settled"], stored["announced"]


@source_of.register
def _(estimator: KotlarskiBand) -> Source:
    return Source(estimator, estimator._solved(), estimator._points_or_default)

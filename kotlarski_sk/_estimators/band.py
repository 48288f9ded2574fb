"""The main estimator."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.digest import Digest
from kotlarski_sk._estimators import assessment, parameters, storage
from kotlarski_sk._estimators.alerts import announce
from kotlarski_sk._estimators.analysis import Analysis
from kotlarski_sk._estimators.base import MeasurementEstimator, Names, shaped, shaped_band
from kotlarski_sk._estimators.diagnostics import Diagnostics
from kotlarski_sk._estimators.inputs import as_floats
from kotlarski_sk._estimators.parameters import Options
from kotlarski_sk._estimators.results import Band, DensityTest, Sensitivity
from kotlarski_sk._estimators.study import Study
from kotlarski_sk.exceptions import DataError, ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from kotlarski_sk._edges.plots import BandDisplay
    from kotlarski_sk._edges.summary import Summary

Value = TypeVar("Value")

_DEFAULT_POINTS = 101
_SENSITIVITY_FACTORS = (0.1, 1.0, 10.0)
_MOST_BOUNDS = 1000


class _TooFewRowsYet(DataError, NotFittedError):
    """An AttributeError too, so that `hasattr` and notebooks can look at an early stream."""


class _Fitted(Generic[Value]):
    """A fitted attribute, read from the analysis so that `partial_fit` need not solve."""

    def __init__(self, path: str, solve: bool = True) -> None:
        self._path, self._solve = path, solve

    def __get__(self, estimator: "KotlarskiBand | None", owner: type) -> Value:
        value: Any = self
        if estimator is not None:
            check_is_fitted(estimator)
            try:
                value = estimator._solved() if self._solve else estimator._analysis
            except DataError as error:
                raise _TooFewRowsYet(*error.args) from None
            for name in self._path.split("."):
                value = getattr(value, name)
        # The analysis shares its arrays with caches that a caller must not reach.
        return cast(Value, value.copy() if isinstance(value, np.ndarray) else value)


class KotlarskiBand(MeasurementEstimator):
    """A confidence band for the density of X, from noisy measurements Y_j = X + U_j.

    X and the errors are independent, and the first error has mean zero. The errors' laws are
    unknown, and may be skewed and unlike each other. With probability about 1 - `alpha` or more
    the band contains the whole density, provided that it is as smooth as `M` says.

    Parameters
    ----------
    q : int or "auto", default="auto"
        The highest degree of the Hermite sieve, up to 500 (60 for "paper"). The band allows for
        the degrees left out, so any q is valid. "auto" takes one past which little is gained.
    M : float, "auto" or "plugin", default="auto"
        The smoothness bound: Σ (2j+1)⁴ θ_j² ≤ M for the Hermite coefficients of the standardised
        density. A normal law has 0.28, t5 has 30, and two clear modes have 1500. The guarantee
        is for a stated M. "auto" is a rule backed by simulation; "plugin" is the paper's
        estimate, which is very noisy.
    alpha : float, default=0.05
        One minus the confidence level.
    method : {"inversion", "direct", "paper"}, default="inversion"
        "inversion" inverts the test of Kato, Sasaki and Ura, as a certified outer bound.
        "direct" is narrower and faster, and rests on our own derivation and on simulation.
        "paper" is the published algorithm, for replication only.
    critical_value : {"bootstrap", "analytic"}, default="bootstrap"
        For "inversion". The analytic value holds for all densities at once and is larger.
    max_frequency : float or "auto", default="auto"
        The highest frequency, in standardised units, up to 40. "auto" goes as far as the data
        carry information.
    n_frequencies : int or "auto", default="auto"
        The number of positive frequencies, up to 200.
    standardize : bool, default=True
        Whether `M` and the frequencies refer to X with mean 0 and sd 1, or to the data's units.
        The class is centred on 0 with unit width, so False suits only data that nearly are.
    random_state : int, RandomState, Generator or None, default=0
        Seeds the bootstrap, and the starts of the "paper" method.
    weight_type : {"auto", "counts", "survey"}, default="auto"
        Whether `sample_weight` counts repeated rows or holds sampling weights. "auto" reads
        whole numbers as counts. Clusters and strata are not accounted for.
    n_bootstrap : int, default=4000
        Bootstrap draws, from 100 to 50,000.
    max_iter : int, default=40
        Iterations of the solver of "inversion". Too few widen the band and never narrow it.

    Attributes
    ----------
    q_, M_ : int, float
        The degree and the smoothness bound used.
    smallest_M_ : float
        About the smallest M that the data allow. NaN if the method did not need it.
    loc_, scale_ : float
        Standardised units are (x - loc_) / scale_.
    frequencies_ : ndarray
        The positive frequencies, in standardised units.
    critical_value_ : float
    eta_ : float
        The largest allowance for bias in the density, in standardised units.
    delta_ : ndarray or float
        The allowance for bias in the moments at each frequency; one number for "paper".
    gap_ : float
        At most this share of the band's width on ±2 sd is the solver's slack. Zero for
        "direct", which needs no solver, and NaN for "paper". Computed on first use.
    n_iter_ : int
    n_rows_used_, n_rows_dropped_ : int
        Rows with two measurements and a positive weight, and the rest.
    diagnostics_ : Diagnostics
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if `Y` had column names.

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

    q_ = _Fitted[int]("result.tuning.q")
    M_ = _Fitted[float]("result.tuning.M")
    smallest_M_ = _Fitted[float]("result.tuning.smallest_M")
    loc_ = _Fitted[float]("study.loc")
    scale_ = _Fitted[float]("study.scale")
    frequencies_ = _Fitted[Array]("result.tuning.frequencies")
    critical_value_ = _Fitted[float]("result.tuning.critical_value")
    eta_ = _Fitted[float]("result.tuning.eta")
    delta_ = _Fitted[Any]("result.tuning.delta")
    gap_ = _Fitted[float]("result.gap")
    n_iter_ = _Fitted[int]("result.tuning.n_iter")
    n_rows_used_ = _Fitted[int]("study.digest.n_used", solve=False)
    n_rows_dropped_ = _Fitted[int]("study.n_dropped", solve=False)
    diagnostics_ = _Fitted[Diagnostics]("diagnostics")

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

    def fit(self, Y: Any, y: Any = None, sample_weight: Any = None) -> "KotlarskiBand":
        """Fit the band. If this fails, the estimator stays as it was.

        Parameters
        ----------
        Y : array-like, DataFrame or Dask collection of shape (n_units, n_measurements)
            Two or more measurements of each unit, with NaN where one is missing. Rows with
            fewer than two are left out.
        y : ignored
            There for scikit-learn. Weights must be passed by name.
        sample_weight : array-like of shape (n_units,), optional
            Counts or survey weights; see `weight_type`. They go with the rows by position. With
            a Dask DataFrame, pass a column of the same frame: an array made from it need not
            keep the order of the rows after a shuffle or a join.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> KotlarskiBand(M=15).fit(make_measurements(500).Y).n_rows_used_
        500
        """
        options = self._options()
        return self._adopt(Analysis(self._study(*self._read(Y, sample_weight)), options))

    def partial_fit(self, Y: Any, y: Any = None, sample_weight: Any = None) -> "KotlarskiBand":
        """Add a batch of rows, of any size and in any order.

        The band is solved, and warnings are given, when it is next asked for.

        Parameters
        ----------
        Y, y, sample_weight
            As for `fit`.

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
        options, started = self._options(), self.__sklearn_is_fitted__()
        digest, names = self._read(Y, sample_weight, like_fitted=started)
        earlier = self._analysis.study if started else None
        digest = digest if earlier is None else earlier.digest.merge(digest)
        study = self._study(digest, names if earlier is None else earlier.names)
        study.check_weights()
        return self._adopt(Analysis(study, options), solve=False)

    def band(self, x: ArrayLike) -> Band:
        """Bounds on the density, which hold at all points at once.

        Parameters
        ----------
        x : float, 1-D array-like, one column, or rows of measurements
            Points in the data's units. A row stands for its mean.

        Returns
        -------
        Band
            The named tuple (lower, upper). It is (0, inf) if the data say nothing, and NaN if
            they reject the given `M`.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> lower, upper = fitted.band(0)
        >>> lower < 0.399 < upper
        True
        """
        analysis, points = self._solved(), self._points(x)
        return shaped_band(analysis.band(points.ravel()), points)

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
        analysis, points = self._solved(), self._points(x, column_allowed=False)
        lower, upper = analysis.band(points.ravel())
        lower += upper
        lower /= 2
        return shaped(lower, points)

    def pdf(self, x: ArrayLike) -> Any:
        """The point estimate of the density: not negative, of mass one, and inside the band.

        Parameters
        ----------
        x : float or array-like
            As for `band`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> round(KotlarskiBand().fit(make_measurements().Y).pdf(0), 1)
        0.4
        """
        analysis, points = self._solved(), self._points(x)
        return shaped(analysis.pdf(points.ravel()), points)

    def cdf_band(self, x: ArrayLike) -> Band:
        """Bounds on P(X ≤ x), which hold at all points at once.

        Parameters
        ----------
        x : float or array-like
            As for `band`.

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> lower, upper = KotlarskiBand().fit(make_measurements().Y).cdf_band(0)
        >>> lower < 0.5 < upper
        True
        """
        analysis, points = self._solved(), self._points(x)
        return shaped_band(analysis.cdf_band(points.ravel()), points)

    def quantile_band(self, p: ArrayLike) -> Band:
        """Bounds on the quantiles at levels `p` from 0 to 1, which hold at all levels at once.

        Parameters
        ----------
        p : float or 1-D array-like

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> lower, upper = KotlarskiBand().fit(make_measurements().Y).quantile_band(0.5)
        >>> lower < 0 < upper
        True
        """
        analysis, levels = self._solved(), as_floats(p, "p")
        if levels.ndim > 1 or (levels < 0).any() or (levels > 1).any():
            raise DataError("p must be a number or a 1-D array from 0 to 1: the median is 0.5.")
        return shaped_band(analysis.quantile_band(levels.ravel()), levels)

    def probability(self, a: ArrayLike | None = -np.inf, b: ArrayLike | None = np.inf) -> Band:
        """Bounds on P(a < X ≤ b).

        Under "inversion" they hold for all intervals at once. Under "direct" they hold for all
        half-lines at once, and for each bounded interval by itself.

        Parameters
        ----------
        a, b : float or 1-D array-like
            The ends. An infinite one, or None, leaves that side open.

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> lower, upper = KotlarskiBand().fit(make_measurements().Y).probability(-1, 1)
        >>> lower < 0.683 < upper
        True
        """
        analysis = self._solved()
        start = as_floats(-np.inf if a is None else a, "a")
        stop = as_floats(np.inf if b is None else b, "b")
        if max(start.ndim, stop.ndim) > 1 or len({start.size, stop.size} - {1}) > 1:
            raise DataError(
                f"a and b have shapes {start.shape} and {stop.shape}. Give numbers, or 1-D arrays "
                "of one length."
            )
        start, stop = np.broadcast_arrays(start, stop)
        if (start > stop).any():
            raise DataError("a is above b. Give the lower end of each interval first.")
        return shaped_band(analysis.probability(start.ravel(), stop.ravel()), start)

    def sensitivity(self, x: ArrayLike | None = None, M: ArrayLike | None = None) -> Sensitivity:
        """The band under other smoothness bounds, without going over the data again.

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
        analysis, points = self._solved(), self._points_or_default(x)
        if M is None:
            M = self.M_ * np.array(_SENSITIVITY_FACTORS)
            M = np.clip(M, parameters.SMALLEST_M, parameters.LARGEST_M)
        bounds = [parameters.smoothness_bound(value) for value in np.array(M, object).ravel()]
        if not 0 < len(bounds) <= _MOST_BOUNDS:
            raise ParameterError(f"M must hold 1 to {_MOST_BOUNDS} bounds, like M=[15, 150].")
        bands = [analysis.with_bound(bound).band(points) for bound in bounds]
        lower, upper = np.stack(bands, axis=1)
        smallest, label = self.smallest_M_, analysis.study.quantity
        return Sensitivity(points.copy(), np.array(bounds), lower, upper, smallest, label)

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
        return assessment.assess_density(self._solved(), pdf)

    def score(self, Y: Any, y: Any = None, sample_weight: Any = None) -> float:
        """How well `predict` fits held-out rows. Higher is better.

        It estimates a constant minus the integrated squared error, in standardised units. A fit
        without a band scores -1e9, and -1e10 if its set is empty.

        Parameters
        ----------
        Y, y, sample_weight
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
        return assessment.score(self._solved(), self._read(Y, sample_weight, like_fitted=True)[0])

    def to_frame(self, x: ArrayLike | None = None) -> "DataFrame":
        """A pandas DataFrame of x, lower, estimate and upper.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default those of `sensitivity`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> list(KotlarskiBand().fit(make_measurements().Y).to_frame())
        ['x', 'lower', 'estimate', 'upper']
        """
        from kotlarski_sk._edges.optional import require

        analysis, points = self._solved(), self._points_or_default(x)
        return require("pandas", "cli").DataFrame(analysis.table(points))

    def summary(self, x: ArrayLike | None = None) -> "Summary":
        """The data, settings, assumption and diagnostics, with a short table of the band at `x`.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default a few round numbers.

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
        from kotlarski_sk._edges.summary import Summary

        return Summary.from_estimator(self, x)

    def plot(
        self, x: ArrayLike | None = None, *, ax: "Axes | None" = None, **options: Any
    ) -> "BandDisplay":
        """Draw the band, with the point estimate.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default a fine grid.
        ax : matplotlib Axes, optional
        **options
            Those of `BandDisplay.from_estimator`.

        Returns
        -------
        BandDisplay

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> fitted.plot(histogram=True).ax_.get_ylabel()
        'Density'
        """
        from kotlarski_sk._edges.plots import BandDisplay

        return BandDisplay.from_estimator(self, x, ax=ax, **options)

    def _options(self) -> Options:
        """Check every parameter, before any long pass over the data."""
        parameters.choice("weight_type", self.weight_type, parameters.WEIGHT_TYPES)
        parameters.flag("standardize", self.standardize)
        return Options.checked(vars(self))

    def _study(self, digest: Digest, names: Names) -> Study:
        return Study(digest, names, str(self.weight_type), bool(self.standardize))

    def _adopt(self, analysis: Analysis, solve: bool = True) -> "KotlarskiBand":
        if solve:  # first, since solving may fail and a warning may be set to raise
            announce(analysis.alerts)
        self._record_study(analysis.study)
        self._analysis = analysis
        self._announced = solve
        return self

    def _solved(self) -> Analysis:
        check_is_fitted(self)
        if not self._announced:
            announce(self._analysis.alerts)
            self._announced = True
        return self._analysis

    def _points_or_default(self, x: ArrayLike | None) -> Array:
        if x is None:
            return self._analysis.points(_DEFAULT_POINTS)
        return self._points(x).ravel()

    def __sklearn_is_fitted__(self) -> bool:
        return "_analysis" in vars(self)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_analysis" in state:
            analysis = state.pop("_analysis")
            state["_stored"] = {
                "study": storage.store_study(analysis.study),
                "options": asdict(analysis.options),
                "settled": analysis.settled_so_far,
            }
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = state.pop("_stored", None)
        super().__setstate__(state)
        if stored is not None:
            study = storage.restore_study(stored["study"])
            self._analysis = Analysis(study, Options(**stored["options"]), stored.get("settled"))

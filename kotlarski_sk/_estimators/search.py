"""The paper's rule for the degree of the sieve."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._band.fitting import as_fitted_band
from kotlarski_sk._band.search import by_distance, trial
from kotlarski_sk._diagnostics.checks import band_warnings
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._estimators.band_parameters import checked_settings
from kotlarski_sk._estimators.base import DensityEstimator
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._messages import announce
from kotlarski_sk._methods.common.result import Outcome
from kotlarski_sk._report.plots import SearchDisplay
from kotlarski_sk._report.results import Band
from kotlarski_sk._report.source import Source, source_of
from kotlarski_sk.exceptions import ParameterError, SearchWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_DEGREES = range(3, 13)


class SieveDimensionSearch(MetaEstimatorMixin, DensityEstimator):
    """Choose q by how far the band's midpoint moves from each degree to the next.

    The distance at q is the largest difference, within 2 sd of the mean, between the midpoints
    at q and at the next candidate. The threshold is `rho` times the first distance.

    The rule suits ``method="paper"``, whose band grows unstable with q. The other methods only
    gain from a larger q, so there ``q="auto"`` is better.

    Parameters
    ----------
    estimator : KotlarskiBand, optional
        All else about the band. By default ``KotlarskiBand()``.
    q_values : sequence of int, optional
        At least two candidates. By default 3 to 12.
    rho : float, default=2.0
        At least 1.
    rule : {"first_above", "last_below"}, default="first_above"
        Take the first q whose distance exceeds the threshold, or the last whose distance is
        under it. If no distance exceeds it, the first form takes the largest q with a band and
        the second the one before, and either gives a `SearchWarning`.
    n_jobs : int, optional
        Candidates fitted at once, through joblib.

    Attributes
    ----------
    best_q_, best_index_, best_params_, best_estimator_
        The choice, its place in `cv_results_`, ``{"q": best_q_}`` and the fitted band.
    cv_results_ : dict
        One entry a candidate, in rising order, under "params", "param_q", "distance",
        "mean_width", "M" and "fit_time". Candidates without a band are skipped by the rule, and
        have a NaN distance, as has the last.
    threshold_ : float
    triggered_ : bool
        Whether any distance exceeded the threshold.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if `Y` had column names.

    See Also
    --------
    SearchDisplay : The figure of the search.
    sklearn.model_selection.GridSearchCV : Choose q by the fit to held-out rows.

    References
    ----------
    K. Kato, Y. Sasaki and T. Ura, "Inference based on Kotlarski's Identity", arXiv, first posted in
    2018. Published as "Robust Inference in Deconvolution", Quantitative Economics, 2021.

    Examples
    --------
    >>> import warnings
    >>> from kotlarski_sk import KotlarskiBand, SieveDimensionSearch
    >>> from kotlarski_sk.datasets import make_measurements
    >>> search = SieveDimensionSearch(KotlarskiBand(method="direct"), q_values=[4, 8, 16])
    >>> with warnings.catch_warnings(record=True):
    ...     warnings.simplefilter("always")
    ...     search = search.fit(make_measurements().Y)
    >>> search.best_params_, search.triggered_
    ({'q': 16}, False)
    """

    def __init__(
        self,
        estimator: KotlarskiBand | None = None,
        q_values: Any = None,
        rho: float = 2.0,
        rule: str = "first_above",
        *,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.q_values = q_values
        self.rho = rho
        self.rule = rule
        self.n_jobs = n_jobs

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
    ) -> "SieveDimensionSearch":
        """Fit every candidate, in one pass over the data.

        Parameters
        ----------
        Y, y, sample_weight, clusters, strata, replicate_weights, replicate_scale
            As for `KotlarskiBand.fit`.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> search.fit(Y).best_q_
        11
        """
        rho = parameters.real("rho", self.rho, 1, 1e12)
        rule = parameters.choice("rule", self.rule, ["first_above", "last_below"])
        best, degrees = self._template(), self._degrees()
        settings = checked_settings(vars(best) | {"q": degrees[-1]})
        if not settings.uses_M:
            raise ParameterError(
                "method='adaptive' uses no q, so there is none to search for. Fit it by itself."
            )
        design = DesignArguments(clusters, strata, replicate_weights, replicate_scale)
        data = best._prepared(Y, sample_weight, design)
        candidates = [replace(settings, q=q) for q in degrees]
        # The first fit leaves with the data all the statistics that the others can reuse.
        trials = [trial(data, candidates[0])]
        trials += Parallel(self.n_jobs)(delayed(trial)(data, each) for each in candidates[1:])
        fits = [
            as_fitted_band(data, each, result)
            for each, (result, _) in zip(candidates, trials, strict=True)
        ]
        widths, distances, threshold, index = by_distance(fits, rho, rule)
        triggered = bool((distances > threshold).any())
        fitted = fits[index]
        announce(band_warnings(fitted))
        if not triggered and fitted.result.outcome is Outcome.BAND:
            remedy = (
                "Look at plot(), and try larger q_values or a smaller rho."
                if settings.method == "paper"
                else 'This method only gains from a larger q: use KotlarskiBand(q="auto") alone.'
            )
            message = (
                f"The rule never triggered: no distance exceeded {rho:g} times the first, among "
                f"the {np.isfinite(widths).sum()} candidate(s) with a band. q={degrees[index]} "
                f"was taken, at the end of the range. {remedy}"
            )
            announce([SearchWarning(message)])
        self._record_columns(data)
        best.set_params(q=degrees[index])._assign_data(data, fitted.settings)
        best._assign_band(fitted)
        self.cv_results_ = {
            "params": [{"q": q} for q in degrees],
            "param_q": np.array(degrees),
            "distance": distances,
            "mean_width": widths,
            "M": np.array([each.result.chosen.M for each in fits]),
            "fit_time": np.array([seconds for _, seconds in trials]),
        }
        self.best_index_, self.best_q_, self.best_estimator_ = index, degrees[index], best
        self.best_params_ = {"q": self.best_q_}
        self.threshold_, self.triggered_ = float(threshold), triggered
        return self

    def band(self, x: ArrayLike) -> Band:
        """`KotlarskiBand.band` of the best estimator.

        Parameters
        ----------
        x : float or array-like
            As for `KotlarskiBand.band`.

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> search.fit(Y).band([-1, 0, 1]).upper.shape
        (3,)
        """
        return self._best().band(x)

    def predict(self, x: ArrayLike) -> Any:
        """`KotlarskiBand.predict` of the best estimator.

        Parameters
        ----------
        x : float or array-like
            As for `KotlarskiBand.predict`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> search.fit(Y).predict([-1, 0, 1]).shape
        (3,)
        """
        return self._best().predict(x)

    def pdf(self, x: ArrayLike) -> Any:
        """`KotlarskiBand.pdf` of the best estimator.

        Parameters
        ----------
        x : float or array-like
            As for `KotlarskiBand.pdf`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> round(search.fit(Y).pdf(0), 1)
        0.4
        """
        return self._best().pdf(x)

    def score(self, Y: Any, y: Any = None, sample_weight: Any = None) -> float:
        """`KotlarskiBand.score` of the best estimator.

        Parameters
        ----------
        Y, y, sample_weight
            As for `KotlarskiBand.score`.

        Returns
        -------
        float
            Higher is better.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> search.fit(Y[:200]).score(Y[200:]) > 0
        True
        """
        return self._best().score(Y, y, sample_weight)

    def plot(self, ax: "Axes | None" = None, *, note: bool = True) -> SearchDisplay:
        """Draw the distance against q, with the threshold and the choice.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Say in the legend what the fit warned of.

        Returns
        -------
        SearchDisplay

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> search.fit(Y).plot().choice_.get_label()
        'Chosen: q = 11'
        """
        check_is_fitted(self)
        return SearchDisplay.from_estimator(self, ax=ax, note=note)

    def _best(self) -> KotlarskiBand:
        check_is_fitted(self)
        return self.best_estimator_

    def _template(self) -> KotlarskiBand:
        if self.n_jobs is not None and not parameters.whole("n_jobs", self.n_jobs, -1024, 1024):
            raise ParameterError("n_jobs must not be 0. Use None for one job, or -1 for all cores.")
        if self.estimator is None:
            return KotlarskiBand()
        if not isinstance(self.estimator, KotlarskiBand):
            raise ParameterError(
                f"estimator must be a KotlarskiBand, not {type(self.estimator).__name__}. To use a "
                "Pipeline, make the search its last step."
            )
        return clone(self.estimator)

    def _degrees(self) -> list[int]:
        given = _DEFAULT_DEGREES if self.q_values is None else self.q_values
        values = given if np.iterable(given) else [given]
        degrees = {parameters.whole("Each of q_values", q, 0, limits.LARGEST_Q) for q in values}
        if len(degrees) < 2:
            raise ParameterError("q_values must hold two degrees or more, like range(3, 13).")
        return sorted(degrees)


@source_of.register
def _(search: SieveDimensionSearch) -> Source:
    return source_of(search._best())._replace(searched=True)

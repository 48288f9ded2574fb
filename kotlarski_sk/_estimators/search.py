"""The search for the degree of the sieve."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._band import search
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import as_fitted_band
from kotlarski_sk._band.scoring import series_scores
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.checks import band_warnings
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._estimators.band_parameters import checked_settings
from kotlarski_sk._estimators.base import DensityEstimator
from kotlarski_sk._estimators.law import FittedLaw
from kotlarski_sk._input.adjusting import adjusted_rows
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.first_step import FirstStepArguments
from kotlarski_sk._input.folds import Fold, folds
from kotlarski_sk._input.frames import is_dask
from kotlarski_sk._input.rows import Rows, tally_table
from kotlarski_sk._messages import announce
from kotlarski_sk._methods.common.settings import Settings
from kotlarski_sk._report.plots import SearchDisplay
from kotlarski_sk._report.source import Source, source_of
from kotlarski_sk.exceptions import DataError, ParameterError, SearchWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEGREES = (4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)  # as far as q="auto" ever goes
_DEGREES_OF_THE_PAPER = range(3, 13)
_DEFAULT_RULE = (2.0, "first_above")


class SieveDimensionSearch(MetaEstimatorMixin, DensityEstimator, FittedLaw):
    """Choose q, the degree of the sieve, in one of three ways.

    **By width**, the default. It takes the smallest q past which the band stops narrowing: from
    there on, the density's band is within 2% of its width at the largest candidate, and the
    distribution function's within 5%.

    **By cross-validation**, if `cv` is given. It takes the smallest q that is within one standard
    error of the best held-out score, and whose band is not materially wider: that is, among those
    past which the band stops narrowing. If none of those is so near the best, the width decides.
    Under ``method="paper"`` the band must be within 2% of the narrowest that is near the best.

    **By the paper's rule**, if there is no `cv`, and the method is "paper" or any of `q_values`,
    `rho` and `rule` is set. The distance at q is the largest difference, within 2 sd of the mean,
    between the band's midpoints at q and at the next candidate. The threshold is `rho` times the
    first distance. The rule suits ``method="paper"``, whose band grows unstable with q.

    A fitted search answers as its best band does, in `band`, `estimates`, `cdf_band` and the like.

    Parameters
    ----------
    estimator : KotlarskiBand, optional
        All else about the band. By default ``KotlarskiBand()``.
    q_values : sequence of int, optional
        At least two candidates. By default 13 from 4 to 256, or 3 to 12 for the paper's method
        and its rule.
    rho : float, default=2.0
        For the paper's rule. At least 1.
    rule : {"first_above", "last_below"}, default="first_above"
        For the paper's rule: take the first q whose distance exceeds the threshold, or the last
        whose distance is under it. If no distance exceeds it, the first form takes the largest q
        with a band and the second the one before, and either gives a `SearchWarning`.
    cv : int, scikit-learn splitter or list of (train, test) positions, optional
        The folds. Each group, or else each of the design's clusters, is kept together: a number
        then means `GroupKFold`, and a splitter that knows no groups splits them in place of rows.
        A fold's score is for the series estimate of degree q in standardised units, and estimates
        a constant minus its integrated squared error. No band is solved for a fold. Not with Dask.
    n_jobs : int, optional
        Candidates or folds fitted at once, through joblib.

    Attributes
    ----------
    best_q_, best_index_, best_params_, best_estimator_
        The choice, its place in `cv_results_`, ``{"q": best_q_}`` and its band, from all rows.
    best_score_, n_splits_
        With `cv` only: the choice's mean held-out score, and the number of folds.
    cv_results_ : dict
        One entry a candidate, in rising order, under "params", "param_q", "M", "fit_time",
        "distance", "mean_width" and "mean_cdf_width". Widths are means within 2 sd of the mean.
        The last is of the sieve's own band, without the adaptive one, and is NaN where the choice
        does not use it. The distance is NaN for the last candidate, and for those without a band,
        which the paper's rule skips. With `cv` there are also "split0_test_score" and so on,
        "mean_test_score", "std_test_score" and "rank_test_score". A fold with too few usable rows
        scores NaN, and is left out of the rest.
    threshold_ : float
        That of the paper's rule, whether or not it was used.
    triggered_ : bool
        Whether any distance exceeded the threshold.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if `Y` had column names.

    See Also
    --------
    SearchDisplay : The figure of the search.
    width_scorer : For searching with `sklearn.model_selection.GridSearchCV`.

    References
    ----------
    K. Kato, Y. Sasaki and T. Ura, "Inference based on Kotlarski's Identity", arXiv, first posted in
    2018. Published as "Robust Inference in Deconvolution", Quantitative Economics, 2021.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand, SieveDimensionSearch
    >>> from kotlarski_sk.datasets import make_measurements
    >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [4, 8, 64, 128], cv=5)
    >>> search.fit(make_measurements().Y).best_params_
    {'q': 64}
    """

    cv: Any = None  # for a search that was pickled without one

    def __init__(
        self,
        estimator: KotlarskiBand | None = None,
        q_values: Any = None,
        rho: float = 2.0,
        rule: str = "first_above",
        *,
        cv: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.q_values = q_values
        self.rho = rho
        self.rule = rule
        self.cv = cv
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
        covariates: Any = None,
        occasion_covariates: Any = None,
        occasion_reference: Any = None,
        groups: Any = None,
    ) -> "SieveDimensionSearch":
        """Fit every candidate. The rows, and each fold's, are summarised once for all of them.

        Parameters
        ----------
        Y, y, sample_weight, clusters, strata, replicate_weights, replicate_scale
            As for `KotlarskiBand.fit`. A stratified splitter reads its classes from `y`.
        covariates, occasion_covariates, occasion_reference
            As for `KotlarskiBand.fit`. Their effects, any loadings and any power are estimated
            once, from all rows, and not again for each fold.
        groups : array-like of shape (n_units,), optional
            Labels of rows that `cv` must keep together. They shape the folds alone: for the band
            to allow for them, pass them as `clusters`.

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
        if self.cv is not None and (rho, rule) != _DEFAULT_RULE:
            raise ParameterError("rho and rule are for the paper's rule. With cv, leave them out.")
        if self.cv is None and groups is not None:
            raise ParameterError(
                "groups only shapes the folds, and cv is None. Set cv, or pass the labels as "
                "clusters for the band to allow for them."
            )
        best = self._template()
        paper = checked_settings(vars(best) | {"q": 0}).method == "paper"
        asked = self.q_values is not None or (rho, rule) != _DEFAULT_RULE
        by_distance = self.cv is None and (paper or asked)
        degrees = self._degrees(_DEGREES_OF_THE_PAPER if paper or by_distance else _DEGREES)
        settings = checked_settings(vars(best) | {"q": degrees[-1]})
        if not settings.uses_M:
            raise ParameterError(
                "method='adaptive' uses no q, so there is none to search for. Fit it by itself."
            )
        design = DesignArguments(clusters, strata, replicate_weights, replicate_scale)
        if self.cv is not None and is_dask(Y):
            raise DataError("cv cannot split Dask data. Call compute() on them, or leave cv out.")
        terms = covariates, occasion_covariates
        data = best._prepared(Y, sample_weight, design, terms=(*terms, occasion_reference))

        held_out: dict[str, Array] = {}
        fitting = np.ones(len(degrees), bool)
        if self.cv is not None:
            rows = adjusted_rows(Y, sample_weight, data, FirstStepArguments(*terms))
            splits = folds(self.cv, rows, y, groups, design)
            jobs = (delayed(_fold_scores)(rows, data.survey, fold, degrees) for fold in splits)
            held_out, fitting = _summarised(np.array(Parallel(self.n_jobs)(jobs)), data)

        trials = self._trials(data, settings, degrees, with_cdf=not (paper or by_distance))
        widths = np.array([(each.width, each.cdf_width) for each in trials]).T
        distances = search.distances(trials)
        threshold = rho * np.append(distances[~np.isnan(distances)], np.nan)[0]
        triggered = bool((distances > threshold).any())
        if by_distance:
            index = search.by_distance(distances, widths[0], threshold, rule)
        else:
            index = (
                search.narrowest(widths[0], fitting) if paper else search.by_width(widths, fitting)
            )

        fitted = as_fitted_band(data, replace(settings, q=degrees[index]), trials[index].result)
        announce(band_warnings(fitted))
        if by_distance and not triggered and fitted.has_band:
            announce([_never_triggered(rho, widths[0], degrees[index], paper)])
        self._record_columns(data)
        best.set_params(q=degrees[index])._assign_data(data, fitted.settings)
        best._assign_band(fitted)
        self.cv_results_ = {
            "params": [{"q": q} for q in degrees],
            "param_q": np.array(degrees),
            "distance": distances,
            "mean_width": widths[0],
            "mean_cdf_width": widths[1],
            "M": np.array([each.result.chosen.M for each in trials]),
            "fit_time": np.array([each.seconds for each in trials]),
            **held_out,
        }
        self.best_index_, self.best_q_, self.best_estimator_ = index, degrees[index], best
        self.best_params_ = {"q": self.best_q_}
        self.threshold_, self.triggered_ = float(threshold), triggered
        for name in ("best_score_", "n_splits_"):
            self.__dict__.pop(name, None)
        if held_out:
            self.best_score_ = float(held_out["mean_test_score"][index])
            self.n_splits_ = len(splits)
        return self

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

    def score(
        self,
        Y: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> float:
        """`KotlarskiBand.score` of the best estimator.

        Parameters
        ----------
        Y, y, sample_weight, covariates, occasion_covariates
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
        return self._best().score(
            Y, y, sample_weight, covariates=covariates, occasion_covariates=occasion_covariates
        )

    def plot(  # type: ignore[override]
        self, ax: "Axes | None" = None, *, note: bool = True
    ) -> SearchDisplay:
        """Draw against q what the choice was made from, and mark the choice.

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

    def _solved(self) -> FittedBand:
        return self._best()._solved()

    def _points(self, x: Any, column_allowed: bool = True) -> Array:
        return self._best()._points(x, column_allowed)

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

    def _trials(
        self, data: PreparedData, settings: Settings, degrees: list[int], with_cdf: bool
    ) -> list[search.Trial]:
        first, *others = (replace(settings, q=q) for q in degrees)
        # The first fit leaves with the data all the statistics that the others can reuse.
        trials = [search.Trial.of(data, first, with_cdf)]
        jobs = (delayed(search.Trial.of)(data, each, with_cdf) for each in others)
        return trials + Parallel(self.n_jobs)(jobs)

    def _degrees(self, default: Any) -> list[int]:
        given = default if self.q_values is None else self.q_values
        values = given if np.iterable(given) else [given]
        degrees = {parameters.whole("Each of q_values", q, 0, limits.LARGEST_Q) for q in values}
        if len(degrees) < 2:
            raise ParameterError("q_values must hold two degrees or more, like range(3, 13).")
        return sorted(degrees)


def _fold_scores(rows: Rows, survey: bool, fold: Fold, degrees: list[int]) -> Array:
    """The folds keep the weights. The design has no part in a point estimate."""
    train, held_out = (
        tally_table(Rows(rows.values[at], None if rows.weights is None else rows.weights[at]))
        for at in fold
    )
    training = PreparedData(train, None, "survey" if survey else "counts", standardize=True)
    return series_scores(training, held_out, degrees)


def _summarised(scores: Array, data: PreparedData) -> tuple[dict[str, Array], Array]:
    """From scores with one row a fold: scikit-learn's keys, and the candidates near the best."""
    scored = scores[np.isfinite(scores).all(axis=1)]
    fitting = search.near_the_best(scored) if scored.size else np.ones(scores.shape[1], bool)
    if not scored.size and data.uninformative_reason is None:
        message = (
            "No fold has enough usable rows for a score, so q was chosen by the width alone. Use "
            "more folds, which leaves more rows to fit each."
        )
        announce([SearchWarning(message)])
    scored = scored if scored.size else scores
    results = {f"split{number}_test_score": row for number, row in enumerate(scores)}
    results["mean_test_score"], results["std_test_score"] = scored.mean(axis=0), scored.std(axis=0)
    ranks = rankdata(-np.nan_to_num(results["mean_test_score"]), method="min")
    return results | {"rank_test_score": ranks.astype(np.int32)}, fitting


def _never_triggered(rho: float, widths: Array, q: int, paper: bool) -> SearchWarning:
    remedy = (
        "Look at plot(), and try larger q_values or a smaller rho."
        if paper
        else 'This method only gains from a larger q: use KotlarskiBand(q="auto") alone, or search '
        "with cv set or without q_values, rho and rule."
    )
    return SearchWarning(
        f"The rule never triggered: no distance exceeded {rho:g} times the first, among the "
        f"{np.isfinite(widths).sum()} candidate(s) with a band. q={q} was taken, at the end of "
        f"the range. {remedy}"
    )


@source_of.register
def _(estimator: SieveDimensionSearch) -> Source:
    return source_of(estimator._best())._replace(searched=True)

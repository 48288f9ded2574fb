"""The figure of a search for the degree of the sieve."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._report.plots import legend, notes, style
from kotlarski_sk._report.source import source_of
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_DEGREE = "Degree of the sieve, q"
_WIDE_RANGE = 8  # of the largest q to the smallest, from which the axis is logarithmic


class SearchDisplay:
    """What a search chose q from, with the choice marked.

    It has a panel for each band's width and for the held-out score, as far as these are given.
    Without any, it shows the distances of the paper's rule and their threshold.

    Make one with `from_estimator` or `SieveDimensionSearch.plot`.

    Parameters
    ----------
    q, distance : array-like of shape (n_candidates,)
        The distance is NaN for the last candidate, and for those without a band.
    threshold : float
    best_q : int
    note : str, optional
        What the fit warned of, shown in the legend.
    width, cdf_width : array-like of shape (n_candidates,), optional
        The mean widths of the bands for the density and the distribution function.
    score, score_error : array-like of shape (n_candidates,), optional
        The mean held-out score, and its standard error.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The top panel.
    axes_ : list of matplotlib Axes
        All the panels, from the top down.
    figure_ : matplotlib Figure
    line_, choice_ : Line2D or None
        The top panel's curve, and its vertical line.
    score_, threshold_ : Line2D or None
        The held-out scores, and the horizontal line of the paper's rule.
    notice_ : Text or None
        Says so if there is nothing to draw, and then the lines above are None.
    note_ : Line2D or None

    Examples
    --------
    >>> from kotlarski_sk import SearchDisplay
    >>> display = SearchDisplay([3, 4, 5], [0.02, 0.01, 0.06], threshold=0.04, best_q=5).plot()
    >>> display.choice_.get_label()
    'Chosen: q = 5'
    """

    # For a display that was pickled without them.
    note: str | None = None
    width: Any = None
    cdf_width: Any = None
    score: Any = None
    score_error: Any = None

    line_: Any
    score_: Any
    threshold_: Any
    choice_: Any
    notice_: Any

    def __init__(
        self,
        q: ArrayLike,
        distance: ArrayLike,
        *,
        threshold: float,
        best_q: int,
        note: str | None = None,
        width: ArrayLike | None = None,
        cdf_width: ArrayLike | None = None,
        score: ArrayLike | None = None,
        score_error: ArrayLike | None = None,
    ) -> None:
        self.q, self.distance = np.asarray(q), np.asarray(distance, float)
        self.threshold, self.best_q, self.note = threshold, best_q, note
        self.width, self.cdf_width, self.score, self.score_error = (
            None if each is None else np.asarray(each, float)
            for each in (width, cdf_width, score, score_error)
        )

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, ax: "Axes | None" = None, note: bool = True
    ) -> "SearchDisplay":
        """Draw a fitted search.

        Parameters
        ----------
        estimator : SieveDimensionSearch
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Say in the legend what the fit warned of.

        Returns
        -------
        SearchDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, SieveDimensionSearch
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(300).Y
        >>> search = SieveDimensionSearch(KotlarskiBand(method="direct", M=15), [10, 11, 40])
        >>> SearchDisplay.from_estimator(search.fit(Y)).best_q
        11
        """
        if not hasattr(estimator, "q_values"):
            raise ParameterError(
                f"estimator must be a fitted SieveDimensionSearch, not {type(estimator).__name__}. "
                "BandDisplay draws a band."
            )
        check_is_fitted(estimator)
        results: dict[str, Any] = estimator.cv_results_
        q, distance = results["param_q"], results["distance"]
        text = notes.text(source_of(estimator).fitted, note)
        curves = {}
        if np.isfinite(results.get("mean_cdf_width", np.nan)).any():
            curves = {"width": results["mean_width"], "cdf_width": results["mean_cdf_width"]}
        if "mean_test_score" in results:
            splits = [results[f"split{number}_test_score"] for number in range(estimator.n_splits_)]
            count = np.isfinite(splits).all(axis=1).sum()
            curves["width"], curves["score"] = results["mean_width"], results["mean_test_score"]
            curves["score_error"] = results["std_test_score"] / np.sqrt(max(count - 1, 1))
        return cls(
            q,
            distance,
            threshold=estimator.threshold_,
            best_q=estimator.best_q_,
            note=text,
            **curves,
        ).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> "SearchDisplay":
        """Draw the search. The vertical axis is extended if the legend needs the room.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure. Several panels share the room of these axes.

        Returns
        -------
        self

        Examples
        --------
        >>> display = SearchDisplay([3, 4], [0.02, 0.01], threshold=0.04, best_q=4).plot()
        >>> display.threshold_.get_label()
        'Threshold, never exceeded'
        """
        curves = {
            "Width,\ndensity": self.width,
            "Width,\ndistribution": self.cdf_width,
            "Held-out\nscore": self.score,
        }
        curves = {name: values for name, values in curves.items() if values is not None}
        self.line_ = self.score_ = self.threshold_ = self.choice_ = self.notice_ = None
        if self.width is not None and not np.isfinite(self.width).any():
            curves = {}
        self.axes_ = _panels(ax, max(len(curves), 1))
        self.ax_, self.figure_ = self.axes_[0], self.axes_[0].figure
        if curves:
            self._draw_curves(curves)
        else:
            self._draw_distances(self.ax_)
        self.note_ = notes.add(self.ax_, self.note)
        legend.add(self.ax_)
        return self

    def _draw_curves(self, curves: dict[str, Array]) -> None:
        lines = []
        for ax, (name, values) in zip(self.axes_, curves.items(), strict=True):
            lines += ax.plot(self.q, values, "o-", color=style.DARK, markersize=4)
            ax.set_ylabel(name)
            if values is not self.score:
                ax.set_ylim(0, style.top_of(ax, [values]))
            elif self.score_error is not None and np.isfinite(values).all():
                best = np.argmax(values)
                near = values[best] - self.score_error[best], values[best]
                label = "Within a standard error of the best"
                ax.axhspan(*near, color=style.LIGHT, zorder=0, label=label)
                ax.legend(loc="lower right", fontsize="small", framealpha=1, edgecolor="white")
            choice = self._draw_choice(ax, *ax.get_ylim(), labelled=ax is self.ax_)
            self.choice_ = self.choice_ or choice
            ax.tick_params(labelbottom=ax is self.axes_[-1])
        self.line_, self.score_ = lines[0], None if self.score is None else lines[-1]
        ticker = require("matplotlib.ticker", "plot")
        if self.q.max() >= _WIDE_RANGE * self.q.min() > 0:
            ax.set_xscale("log", base=2)
            ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
        else:
            ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        ax.set_xlabel(_DEGREE)

    def _draw_distances(self, ax: "Axes") -> None:
        top = style.top_of(ax, [np.append(self.distance, self.threshold)])
        if np.isnan(self.distance).all():
            self.notice_ = style.notice(ax, "No distances: fewer than two candidates have a band.")
        else:
            (self.line_,) = ax.plot(self.q, self.distance, "o-", color=style.DARK, label="Distance")
            crossed = "" if (self.distance > self.threshold).any() else ", never exceeded"
            self.threshold_ = ax.axhline(
                self.threshold, color=style.RUST, linestyle="dashed", label=f"Threshold{crossed}"
            )
            self.choice_ = self._draw_choice(ax, 0, top, labelled=True)
        margin = max(0.5, 0.03 * np.ptp(self.q))
        style.frame(ax, np.array([self.q.min() - margin, self.q.max() + margin]), np.zeros(1), top)
        ax.xaxis.set_major_locator(require("matplotlib.ticker", "plot").MaxNLocator(integer=True))
        style.label_axes(ax, _DEGREE, "Distance to the next midpoint")

    def _draw_choice(self, ax: "Axes", bottom: float, top: float, labelled: bool) -> "Line2D":
        # Not `axvline`, which would run through the legend however much room is made.
        label = f"Chosen: q = {self.best_q}" if labelled else None
        return ax.plot([self.best_q] * 2, [bottom, top], "k:", label=label, scaley=False)[0]


def _panels(ax: "Axes | None", count: int) -> list["Axes"]:
    """Axes above one another, with one horizontal axis."""
    if ax is None and count > 1:
        options = style.FIGURE | {"figsize": (style.FIGURE["figsize"][0], 1 + 1.5 * count)}
        panels = list(
            require("matplotlib.pyplot", "plot").subplots(count, sharex=True, **options)[1]
        )
        for panel in panels:
            style.open_frame(panel)
        return panels
    panels = [style.axes(ax)]
    if count > 1:
        divider = require("mpl_toolkits.axes_grid1", "plot").make_axes_locatable(ax)
        panels += [divider.append_axes("bottom", "100%", 0.15, sharex=ax) for _ in range(count - 1)]
    return panels

"""The figure of a search for the degree of the sieve."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk._extras import require
from kotlarski_sk._report.plots import legend, notes, style
from kotlarski_sk._report.source import source_of
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SearchDisplay:
    """The distance between neighbouring midpoints against q, with the threshold and the choice.

    Make one with `from_estimator` or `SieveDimensionSearch.plot`.

    Parameters
    ----------
    q, distance : array-like of shape (n_candidates,)
        The distance is NaN for the last candidate, and for those without a band.
    threshold : float
    best_q : int
    note : str, optional
        What the fit warned of, shown in the legend.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    line_, threshold_, choice_ : Line2D or None
        The distances, the horizontal line and the vertical line.
    notice_ : Text or None
        Says so if there is no distance to draw, and then the lines above are None.
    note_ : Line2D or None

    Examples
    --------
    >>> from kotlarski_sk import SearchDisplay
    >>> display = SearchDisplay([3, 4, 5], [0.02, 0.01, 0.06], threshold=0.04, best_q=5).plot()
    >>> display.choice_.get_label()
    'Chosen: q = 5'
    """

    note: str | None = None  # for a display that was pickled without one

    def __init__(
        self,
        q: ArrayLike,
        distance: ArrayLike,
        *,
        threshold: float,
        best_q: int,
        note: str | None = None,
    ) -> None:
        self.q, self.distance = np.asarray(q), np.asarray(distance, float)
        self.threshold, self.best_q, self.note = threshold, best_q, note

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
        return cls(
            q, distance, threshold=estimator.threshold_, best_q=estimator.best_q_, note=text
        ).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> "SearchDisplay":
        """Draw the search. The vertical axis is extended if the legend needs the room.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.

        Returns
        -------
        self

        Examples
        --------
        >>> display = SearchDisplay([3, 4], [0.02, 0.01], threshold=0.04, best_q=4).plot()
        >>> display.threshold_.get_label()
        'Threshold, never exceeded'
        """
        ax = style.axes(ax)
        self.ax_, self.figure_ = ax, ax.figure
        top = style.top_of(ax, [np.append(self.distance, self.threshold)])
        self.line_ = self.threshold_ = self.choice_ = self.notice_ = None
        if np.isnan(self.distance).all():
            self.notice_ = style.notice(ax, "No distances: fewer than two candidates have a band.")
        else:
            (self.line_,) = ax.plot(self.q, self.distance, "o-", color=style.DARK, label="Distance")
            crossed = "" if (self.distance > self.threshold).any() else ", never exceeded"
            self.threshold_ = ax.axhline(
                self.threshold, color=style.RUST, linestyle="dashed", label=f"Threshold{crossed}"
            )
            # Not `axvline`, which would run through the legend however much room is made.
            (self.choice_,) = ax.plot(
                [self.best_q] * 2,
                [0, top],
                color="black",
                linestyle="dotted",
                label=f"Chosen: q = {self.best_q}",
            )
        margin = max(0.5, 0.03 * np.ptp(self.q))
        style.frame(ax, np.array([self.q.min() - margin, self.q.max() + margin]), np.zeros(1), top)
        ax.xaxis.set_major_locator(require("matplotlib.ticker", "plot").MaxNLocator(integer=True))
        style.label_axes(ax, "Degree of the sieve, q", "Distance to the next midpoint")
        self.note_ = notes.add(ax, self.note)
        legend.add(ax)
        return self

"""The figure of a regression's curve, beside the naive one."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._messages import printable
from kotlarski_sk._report.plots import legend, notes, style
from kotlarski_sk._report.regression import report_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 200


class CurveDisplay:
    """The effect of a noisy regressor with its band, over the range in which the band holds.

    Parameters
    ----------
    estimator : KotlarskiRegressor or KotlarskiClassifier
        Fitted with `smooth`.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    line_, naive_ : Line2D
        The curve in the true value, and that in the mean of a row's measurements.
    band_ : PolyCollection or None
        None if the band is unbounded.
    note_ : Line2D or None

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiRegressor
    >>> from kotlarski_sk.datasets import make_regression
    >>> X, y = make_regression(500)
    >>> model = KotlarskiRegressor({"x": [0, 1]}, smooth="x").fit(X, y)
    >>> CurveDisplay(model).plot().band_.get_label()
    '95% band'
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, ax: "Axes | None" = None, note: bool = True
    ) -> "CurveDisplay":
        """Draw the curve of a fitted regression.

        Parameters
        ----------
        estimator : KotlarskiRegressor or KotlarskiClassifier
        ax, note
            As for `plot`.

        Returns
        -------
        CurveDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiRegressor
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiRegressor({"x": [0, 1]}, smooth="x").fit(*make_regression(500))
        >>> CurveDisplay.from_estimator(model).ax_.get_xlabel()
        'True value of x'
        """
        return cls(estimator).plot(ax, note=note)

    def plot(self, ax: "Axes | None" = None, *, note: bool = True) -> "CurveDisplay":
        """Draw the curves.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Say in the legend what the fit warned of.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiRegressor
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiRegressor({"x": [0, 1]}, smooth="x").fit(*make_regression(500))
        >>> CurveDisplay(model).plot().naive_.get_label()
        'Naive'
        """
        report, note = report_of(self.estimator), parameters.flag("note", note)
        curve = report.curve
        x, ax = np.linspace(*curve.span, _POINTS), style.axes(ax)
        self.ax_, self.figure_, self.band_ = ax, ax.figure, None
        (self.line_,) = ax.plot(x, curve.at(x), color=style.DARK, label="Corrected")
        lower, upper = curve.band(x)
        if np.isfinite(upper).all():
            label = f"{100 * (1 - report.fit.alpha):.10g}% band"
            self.band_ = ax.fill_between(x, lower, upper, color=style.MEDIUM, lw=0, label=label)
        else:
            style.notice(ax, "The band is unbounded: the data do not support a curve.")
        naive = curve.at(x, naive=True)
        (self.naive_,) = ax.plot(x, naive, color=style.RUST, linestyle="dashed", label="Naive")
        ax.set_xlim(*curve.span)
        kind = "True value" if report.powers[str(report.smooth)] is None else "Long-run mean"
        style.label_axes(ax, f"{kind} of {report.smooth}", printable(report.scale))
        self.note_ = notes.add(ax, report.note if note else None)
        legend.add(ax)
        return self

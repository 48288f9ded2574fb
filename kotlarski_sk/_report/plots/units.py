"""Figures of single units: their posteriors, and their estimates against their rows' means."""

from collections.abc import Sequence
from functools import singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._input import validation
from kotlarski_sk._input.alignment import check_order
from kotlarski_sk._messages import printable
from kotlarski_sk._report.plots import legend, notes, style
from kotlarski_sk._report.source import note_of
from kotlarski_sk.exceptions import DataError, ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POSTERIORS = 30
_POINTS, _ALPHA_DRAWN = 301, 0.002
_CURVE_HEIGHT, _MARKS_BELOW = 0.7, 0.13  # of the distance between two units
_INCHES_A_UNIT, _LONGEST_LABEL = 0.45, 30
_MOST_VECTOR_POINTS = 5000  # more would make a PDF file large and slow
_SKEWED = 10  # positive means that reach so many times their median get logarithmic axes
_FEW = 3  # units with more measurements than this are drawn alike
_MARKS = {
    1: ("1 measurement", "^", style.RUST),
    2: ("2 measurements", "o", style.STRONG),
    _FEW: (f"{_FEW} or more", "s", style.DARK),
}


class PosteriorDisplay:
    """Some units' posterior densities, one under another, with their measurements.

    Make one with `from_estimator` or `KotlarskiDenoiser.plot`. All curves are drawn equally high.

    Parameters
    ----------
    x, densities : array-like of shape (n_units, n_points)
    estimates, lower, upper : array-like of shape (n_units,)
    measurements : array-like of shape (n_units, n_measurements)
    labels : sequence of length n_units
    level : float
        That of the intervals from `lower` to `upper`.
    quantity : str, default="True value"
    note : str, optional
        A warning to show in the legend.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    lines_, intervals_ : list of Line2D, list of PolyCollection
        One of each a unit.
    estimates_, measurements_ : Line2D
    note_ : Line2D or None

    Examples
    --------
    >>> from kotlarski_sk import PosteriorDisplay
    >>> display = PosteriorDisplay(
    ...     [[0, 1, 2]], [[0, 1, 0]], estimates=[1], lower=[0.3], upper=[1.7],
    ...     measurements=[[0.8, 1.5]], labels=["first"], level=0.9,
    ... ).plot()
    >>> display.intervals_[0].get_label()
    '90% interval'
    """

    def __init__(
        self,
        x: ArrayLike,
        densities: ArrayLike,
        *,
        estimates: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        measurements: ArrayLike,
        labels: Sequence[Any],
        level: float,
        quantity: str = "True value",
        note: str | None = None,
    ) -> None:
        self.x, self.densities = np.asarray(x, float), np.asarray(densities, float)
        self.estimates, self.measurements = np.asarray(estimates), np.asarray(measurements, float)
        self.lower, self.upper = np.asarray(lower), np.asarray(upper)
        self.labels, self.level, self.quantity = list(labels), level, quantity
        self.note = note

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        Y: Any,
        *,
        alpha: float = 0.05,
        labels: Sequence[Any] | None = None,
        ax: "Axes | None" = None,
        note: bool = True,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> "PosteriorDisplay":
        """Draw the posteriors of some rows.

        Parameters
        ----------
        estimator : KotlarskiDenoiser
        Y : array-like or DataFrame of shape (n_units, n_measurements)
            From 1 to 30 rows. A 1-D array is one row.
        alpha : float, default=0.05
            One minus the level of the shaded intervals.
        labels : sequence, optional
            The units' names. By default a pandas DataFrame's index, or else the rows' positions.
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Name the fit's warnings in the legend.
        covariates, occasion_covariates : optional
            Those of these rows, if the fit had them.

        Returns
        -------
        PosteriorDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiDenoiser
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(500).Y
        >>> PosteriorDisplay.from_estimator(KotlarskiDenoiser().fit(Y), Y[:2]).labels
        ['Row 0', 'Row 1']
        """
        _check_estimator(estimator)
        given = {"covariates": covariates, "occasion_covariates": occasion_covariates}
        measurements = validation.as_floats(Y, "Y")
        if measurements.ndim == 1:
            measurements = measurements[None]
            Y = Y.to_frame().T if hasattr(Y, "iloc") else measurements
        count = len(measurements) if measurements.ndim else 0
        if not 0 < count <= _MOST_POSTERIORS:
            raise DataError(
                f"Y has {count:,} rows, and from 1 to {_MOST_POSTERIORS} can be drawn. Pass some "
                "of them, like Y[:5], or see them all with plot_shrinkage."
            )
        if labels is None:
            labels = Y.index if hasattr(Y, "iloc") else [f"Row {i}" for i in range(count)]
        elif hasattr(Y, "iloc"):
            check_order(labels, Y, "labels")
        labels = [labels] if isinstance(labels, str) else list(labels)
        if len(labels) != count:
            raise ParameterError(f"labels must name each of Y's {count} rows, not {len(labels)}.")
        lower, upper = estimator.interval(Y, alpha, **given)
        if np.isnan(lower).any():
            raise DataError("A row has neither a measurement nor its covariates. Leave it out.")
        left, right = estimator.interval(Y, min(alpha, _ALPHA_DRAWN), **given)
        x = np.linspace(left, right, _POINTS, axis=1)
        return cls(
            x,
            estimator.pdf(Y, x, **given),
            estimates=_estimates(estimator, Y, given),
            lower=lower,
            upper=upper,
            measurements=on_first_scale(estimator, Y, given),
            labels=labels,
            level=1 - alpha,
            quantity=_quantity(estimator).capitalize(),
            note=_note(estimator, note),
        ).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> "PosteriorDisplay":
        """Draw the posteriors. A measurement far from all of them is shown at the edge.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiDenoiser
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(500).Y
        >>> len(KotlarskiDenoiser().fit(Y).plot(Y[:2]).plot().lines_)
        2
        """
        own, ax = ax is None, style.axes(ax)
        self.ax_, self.figure_ = ax, ax.figure
        bases = np.arange(len(self.x))[::-1]
        if own:
            height = max(style.FIGURE["figsize"][1], 1 + _INCHES_A_UNIT * bases.size)
            ax.get_figure().set_figheight(height)  # type: ignore[union-attr]
        self.lines_, self.intervals_ = [], []
        for x, density, lower, upper, base in zip(
            self.x, self.densities, self.lower, self.upper, bases, strict=True
        ):
            curve = base + _CURVE_HEIGHT * density / (density.max() or 1)
            inside = np.linspace(lower, upper, _POINTS)
            self.intervals_.append(
                ax.fill_between(inside, base, np.interp(inside, x, curve), facecolor=style.MEDIUM)
            )
            self.lines_ += ax.plot(x, curve, color=style.DARK, linewidth=1.2)
        self.intervals_[0].set_label(f"{100 * self.level:.6g}% interval")
        (self.estimates_,) = ax.plot(
            self.estimates, bases, "o", color=style.DARK, markersize=5, label="Estimate"
        )
        self._mark_measurements(ax, bases)
        names = [printable(label, _LONGEST_LABEL) for label in self.labels]
        ax.set_yticks(bases, names, parse_math=False, usetex=False)
        ax.set_ylim(-2.5 * _MARKS_BELOW, bases.size - 1 + 1.1 * _CURVE_HEIGHT)
        style.label_axes(ax, self.quantity, "")
        self.note_ = notes.add(ax, self.note)
        legend.add(ax)
        return self

    def _mark_measurements(self, ax: "Axes", bases: Array) -> None:
        values = self.measurements.ravel()
        heights = np.repeat(bases - _MARKS_BELOW, self.measurements.shape[1])
        span = np.ptp(self.x)
        far = (values < self.x.min() - span) | (values > self.x.max() + span)
        (self.measurements_,) = ax.plot(
            values[~far], heights[~far], "x", color=style.RUST, markersize=5, label="Measurements"
        )
        left, right = ax.get_xlim()
        for edge, marker, beyond in ((left, "<", values < left), (right, ">", values > right)):
            if (at := heights[beyond]).size:
                edges = np.full(at.size, edge)
                ax.plot(edges, at, marker, color=style.RUST, markersize=5, clip_on=False)
        ax.set_xlim(left, right)


class ShrinkageDisplay:
    """Each unit's estimate against the mean of its measurements.

    Make one with `from_estimator` or `KotlarskiDenoiser.plot_shrinkage`.

    Parameters
    ----------
    row_means, estimates, counts : array-like of shape (n_units,)
        `counts` is each unit's number of measurements. Units with none are not drawn.
    quantity : str, default="true value"
    note : str, optional
        A warning to show in the legend.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    points_ : list of Line2D
        Those of the units with one, two, and more measurements, if there are any.
    diagonal_ : Line2D
    note_ : Line2D or None

    Examples
    --------
    >>> from kotlarski_sk import ShrinkageDisplay
    >>> display = ShrinkageDisplay([-1, 0, 2], [-0.8, 0, 1.3], counts=[2, 2, 1]).plot()
    >>> [points.get_label() for points in display.points_]
    ['1 measurement', '2 measurements']
    """

    def __init__(
        self,
        row_means: ArrayLike,
        estimates: ArrayLike,
        *,
        counts: ArrayLike,
        quantity: str = "true value",
        note: str | None = None,
    ) -> None:
        self.row_means, self.estimates = np.asarray(row_means, float), np.asarray(estimates, float)
        self.counts, self.quantity, self.note = np.asarray(counts), quantity, note

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        Y: Any,
        *,
        ax: "Axes | None" = None,
        note: bool = True,
        covariates: Any = None,
        occasion_covariates: Any = None,
    ) -> "ShrinkageDisplay":
        """Draw the estimates of some rows.

        Parameters
        ----------
        estimator : KotlarskiDenoiser
        Y : array-like or DataFrame of shape (n_units, n_measurements)
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Name the fit's warnings in the legend.
        covariates, occasion_covariates : optional
            Those of these rows, if the fit had them.

        Returns
        -------
        ShrinkageDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiDenoiser
        >>> from kotlarski_sk.datasets import make_measurements
        >>> Y = make_measurements(500).Y
        >>> display = ShrinkageDisplay.from_estimator(KotlarskiDenoiser().fit(Y), Y)
        >>> print(display.estimates.std() < display.row_means.std())
        True
        """
        _check_estimator(estimator)
        given = {"covariates": covariates, "occasion_covariates": occasion_covariates}
        rows, estimates = on_first_scale(estimator, Y, given), _estimates(estimator, Y, given)
        counts = np.count_nonzero(~np.isnan(rows), axis=1)
        means = validation.row_means(rows)
        return cls(
            means,
            estimates,
            counts=counts,
            quantity=_quantity(estimator),
            note=_note(estimator, note),
        ).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> "ShrinkageDisplay":
        """Draw the points, and the line on which they would lie without shrinkage.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.

        Returns
        -------
        self

        Examples
        --------
        >>> ShrinkageDisplay([0, 2], [0, 1.5], counts=[2, 2]).plot().diagonal_.get_label()
        'No shrinkage'
        """
        if not self.counts.any():
            raise DataError("No row of Y has a measurement, so there is nothing to draw.")
        ax = style.axes(ax)
        self.ax_, self.figure_, self.points_ = ax, ax.figure, []
        for count, (label, marker, colour) in _MARKS.items():
            if (chosen := np.minimum(self.counts, _FEW) == count).any():
                self.points_ += ax.plot(
                    self.row_means[chosen],
                    self.estimates[chosen],
                    marker,
                    color=colour,
                    markersize=2.5,
                    markeredgewidth=0,
                    label=label,
                    zorder=3 - chosen.mean(),  # the rarer kind on top
                    rasterized=chosen.sum() > _MOST_VECTOR_POINTS,
                )
        ends = [np.nanmin(self.row_means), np.nanmax(self.row_means)]
        (self.diagonal_,) = ax.plot(
            ends, ends, color=style.GREY, linestyle="dashed", linewidth=1, label="No shrinkage"
        )
        if min(ends[0], np.nanmin(self.estimates)) > 0 and ends[1] > _SKEWED * np.nanmedian(
            self.row_means
        ):
            ax.set(xscale="log", yscale="log")
        style.label_axes(ax, "Mean of the unit's measurements", f"Estimated {self.quantity}")
        self.note_ = notes.add(ax, self.note)
        ax.legend(loc="upper left", fontsize="small", frameon=False, markerscale=1.5)
        return self


@singledispatch
def on_first_scale(estimator: Any, Y: Any, given: dict[str, Any]) -> Array:
    """The measurements as the first column would read them. The estimator's module registers it."""
    return validation.as_floats(Y, "Y")


def _check_estimator(estimator: Any) -> None:
    if not hasattr(estimator, "interval"):
        raise ParameterError(
            f"estimator must be a fitted KotlarskiDenoiser, not {type(estimator).__name__}. "
            "BandDisplay draws a band."
        )


def _estimates(estimator: Any, Y: Any, given: dict[str, Any]) -> Array:
    return np.asarray(estimator.transform(Y, **given))[:, 0]  # a DataFrame after set_output


def _quantity(estimator: Any) -> str:
    return "true value" if estimator.power_ is None else "long-run mean"


def _note(estimator: Any, wanted: bool) -> str | None:
    return note_of(estimator) if parameters.flag("note", wanted) else None

"""The figure of a band."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._data.errors import ErrorData
from kotlarski_sk._identity.li_vuong import latent_component
from kotlarski_sk._report import wording
from kotlarski_sk._report.plots import curves, legend, notes, style
from kotlarski_sk._report.plots.observed import Observed
from kotlarski_sk._report.source import source_of
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_POINTS = 401
_HIDING_SHARE = 0.97  # of the width
_Y_LABELS = {"density": "Density", "cdf": "Distribution function"}


class BandDisplay:
    """A figure of a confidence band. Make one with `from_estimator` or `KotlarskiBand.plot`.

    Parameters
    ----------
    x, lower, upper : array-like of shape (n_points,)
        The band, at rising points.
    estimate, li_vuong, truth : ndarray of shape (n_points,), optional
        Curves to draw over it.
    stochastic : (lower, upper), optional
        The band without its allowance for bias.
    histogram : (heights, edges), optional
    kind : {"density", "cdf"}, default="density"
    label, band_label, histogram_label : str
        For the horizontal axis and the legend.
    notice : str, optional
        Why the band is empty or uninformative, shown as the title.
    note : str, optional
        What the fit warned of, shown in the legend.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    band_, stochastic_ : PolyCollection or None
    estimate_, li_vuong_, truth_ : Line2D or None
    histogram_ : StepPatch or None
    notice_ : Text or None
    note_ : Line2D or None
        Each artist is None if it was not drawn.

    See Also
    --------
    SensitivityDisplay : The band under several smoothness bounds.
    ComparisonDisplay : The bands of two groups, and of their difference.

    Examples
    --------
    >>> from kotlarski_sk import BandDisplay, KotlarskiBand
    >>> from kotlarski_sk.datasets import make_measurements
    >>> Y, truth = make_measurements()
    >>> fitted = KotlarskiBand(M=15, method="direct").fit(Y)
    >>> display = BandDisplay.from_estimator(fitted, histogram=True, true_density=truth)
    >>> display.band_.get_label()
    '95% band (M = 15)'
    """

    note: str | None = None  # for a display that was pickled without one

    def __init__(
        self,
        x: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        estimate: Array | None = None,
        li_vuong: Array | None = None,
        truth: Array | None = None,
        stochastic: tuple[Array, Array] | None = None,
        histogram: tuple[Array, Array] | None = None,
        kind: str = "density",
        label: str = "True value",
        band_label: str = "Confidence band",
        histogram_label: str = "Row means",
        notice: str | None = None,
        note: str | None = None,
    ) -> None:
        self.x, self.lower, self.upper = (np.asarray(part, float) for part in (x, lower, upper))
        self.estimate, self.li_vuong, self.truth = estimate, li_vuong, truth
        self.stochastic, self.histogram = stochastic, histogram
        self.kind = parameters.choice("kind", kind, _Y_LABELS)
        self.label, self.band_label, self.histogram_label = label, band_label, histogram_label
        self.notice, self.note = notice, note

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        x: ArrayLike | None = None,
        *,
        ax: "Axes | None" = None,
        kind: str = "density",
        stochastic: bool | str = "auto",
        histogram: bool = False,
        li_vuong: bool = False,
        true_density: Any = None,
        note: notes.Option = True,
    ) -> "BandDisplay":
        """Draw the band of a fitted estimator, with its point estimate.

        Parameters
        ----------
        estimator : KotlarskiBand or SieveDimensionSearch
        x : array-like, optional
            The points, in any order. By default 401 within 3 sd of the mean (2 for "paper").
        ax : matplotlib Axes, optional
            By default a new figure.
        kind : {"density", "cdf"}, default="density"
            "cdf" draws `cdf_band`, and all the rest as distribution functions.
        stochastic : bool or "auto", default="auto"
            Shade the density's band without its allowance for bias, which alone is not a
            confidence band. "auto" leaves it out where it would hide the whole band.
        histogram : bool, default=False
            Add the histogram of the means of the rows used, with their weights. It is of each
            row's first measurement with a power and three columns or more, or with missing values
            and six or more.
        li_vuong : bool, default=False
            Add the estimate of `LiVuong` at its default bandwidth.
        true_density : callable or frozen SciPy law, optional
            Add this density, in the data's units.
        note : bool or list of warnings, default=True
            Say in the legend what the fit warned of. A list is named in place of the fit's own.

        Returns
        -------
        BandDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> BandDisplay.from_estimator(fitted, kind="cdf").ax_.get_ylabel()
        'Distribution function'
        """
        style.refuse_axes(x=x)
        source = source_of(estimator)
        fitted, cdf = source.fitted, parameters.choice("kind", kind, _Y_LABELS) == "cdf"
        data, verdict = fitted.data, wording.verdict(fitted)
        points = fitted.points(_POINTS) if x is None else source.points(x)
        points = points[style.rising(points)]

        densities: dict[str, curves.Curve] = {}
        if true_density is not None:
            densities["truth"] = parameters.density_function("true_density", true_density)
        # Where the data say nothing the estimate is a placeholder, and would mislead.
        if data.uninformative_reason is None:
            densities["estimate"] = fitted.pdf
        if parameters.flag("li_vuong", li_vuong) and data.uninformative_reason is None:
            densities["li_vuong"] = curves.mapped(
                latent_component(data.sample, None).density, fitted
            )
        parts: dict[str, Any] = {
            name: curves.integrated(density, fitted, points) if cdf else density(points)
            for name, density in densities.items()
        }
        if cdf and "estimate" in parts:
            parts["estimate"] = fitted.cdf(points)
        if cdf and hasattr(true_density, "cdf"):
            parts["truth"] = true_density.cdf(points)
        lower, upper = fitted.cdf_band(points) if cdf else fitted.band(points)
        automatic = isinstance(stochastic, str) and stochastic == "auto"
        if (automatic or parameters.flag("stochastic", stochastic)) and not (cdf or verdict):
            low, high = fitted.stochastic_band(points)
            if not automatic or np.sum(high - low) < _HIDING_SHARE * np.sum(upper - lower):
                parts["stochastic"] = low, high
        if parameters.flag("histogram", histogram):
            if isinstance(data, ErrorData):
                raise ParameterError("An error is never observed, so it has no histogram.")
            observed = Observed.from_data(data)
            steps = observed.distribution if cdf else observed.histogram
            parts.update(histogram=steps(points[0], points[-1]), histogram_label=observed.label)

        assumption = "" if verdict else f" ({wording.basis(fitted)})"
        return cls(
            points,
            lower,
            upper,
            kind=kind,
            label=data.quantity,
            band_label=f"{wording.level(fitted)} band{assumption}",
            notice=verdict or None,
            note=notes.text(fitted, note),
            **parts,
        ).plot(ax)

    def plot(self, ax: "Axes | None" = None) -> "BandDisplay":
        """Draw the band. The vertical axis is extended if the legend needs the room.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.

        Returns
        -------
        self

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> ax = Figure(figsize=(3.5, 2.6), layout="constrained").subplots()
        >>> BandDisplay([0, 1, 2], [0.1, 0.4, 0.1], [0.3, 0.6, 0.3]).plot(ax).ax_ is ax
        True
        """
        ax = style.axes(ax)
        self.ax_, self.figure_ = ax, ax.figure
        heights = None if self.histogram is None else self.histogram[0]
        drawn = [self.upper, self.estimate, self.li_vuong, self.truth, heights]
        top = style.top_of(ax, [curve for curve in drawn if curve is not None])

        self.band_ = self.stochastic_ = self.histogram_ = None
        if not np.isnan(self.upper).all():
            outline = {"facecolor": style.LIGHT, "edgecolor": style.STRONG, "linewidth": 0.7}
            self.band_ = style.fill(
                ax, self.x, self.lower, self.upper, top, label=self.band_label, **outline
            )
        if self.stochastic is not None:
            low, high = self.stochastic
            label = "Its stochastic part"
            self.stochastic_ = style.fill(
                ax, self.x, low, high, top, label=label, facecolor=style.MEDIUM, linewidth=0
            )
        self.estimate_ = self._line(self.estimate, "Estimate", style.DARK, "solid")
        self.li_vuong_ = self._line(self.li_vuong, "Li–Vuong estimate", style.RUST, "dashdot")
        self.truth_ = self._line(self.truth, "Truth", "black", "dotted")
        if self.histogram is not None:
            self.histogram_ = ax.stairs(
                *self.histogram,
                baseline=None,
                color=style.GREY,
                linewidth=0.8,
                label=self.histogram_label,
            )
        self.notice_ = style.notice(ax, self.notice) if self.notice else None

        style.frame(ax, self.x, self.lower, top)
        style.label_axes(ax, self.label, _Y_LABELS[self.kind])
        self.note_ = notes.add(ax, self.note)
        legend.add(ax)
        return self

    def _line(self, y: Array | None, label: str, color: str, dashes: str) -> "Line2D | None":
        if y is None:
            return None
        return self.ax_.plot(self.x, y, label=label, color=color, linestyle=dashes, lw=1.5)[0]

"""The figure of two groups and their difference."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk._extras import require
from kotlarski_sk._messages import printable
from kotlarski_sk._report.plots import legend, notes, style
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURE = style.FIGURE | {"figsize": (6.4, 5.6), "height_ratios": (3, 2), "sharex": True}
_LONGEST_NAME = 40


class ComparisonDisplay:
    """Two groups' bands, over the band for their difference. `Comparison.plot` makes one.

    Parameters
    ----------
    x : array-like of shape (n_points,)
        Rising points, or levels for quantiles.
    first, second, difference : array-like of shape (3, n_points)
        Each holds a lower bound, an estimate and an upper bound.
    names : pair of str, default=("First", "Second")
    label, y_label, band_label : str
        For the axes and the legend.
    note : str, optional
        What the fits warned of, for the legend.

    Attributes
    ----------
    axes_ : pair of matplotlib Axes
        The groups, and their difference.
    figure_ : matplotlib Figure
    bands_ : list of PolyCollection
    estimates_ : list of Line2D
        Each has the first group's, the second's and that of the difference.
    note_ : Line2D or None

    Examples
    --------
    >>> import numpy as np
    >>> from kotlarski_sk import ComparisonDisplay
    >>> curve = np.array([[0.1, 0.3], [0.2, 0.4], [0.3, 0.5]])
    >>> display = ComparisonDisplay([0, 1], curve, curve + 0.1, curve - 0.4).plot()
    >>> display.axes_[1].get_ylabel()
    'Difference'
    """

    def __init__(
        self,
        x: ArrayLike,
        first: ArrayLike,
        second: ArrayLike,
        difference: ArrayLike,
        *,
        names: Sequence[str] = ("First", "Second"),
        label: str = "True value",
        y_label: str = "Density",
        band_label: str = "band",
        note: str | None = None,
    ) -> None:
        self.x = np.asarray(x, float)
        self.first, self.second, self.difference = np.array([first, second, difference], float)
        self.names, self.label, self.y_label, self.band_label = names, label, y_label, band_label
        self.note = note

    def plot(self, axes: "Sequence[Axes] | None" = None) -> "ComparisonDisplay":
        """Draw both panels.

        Parameters
        ----------
        axes : pair of matplotlib Axes, optional
            For the groups and for the difference. By default a new figure.

        Returns
        -------
        self

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> curve = [[0.1, 0.3], [0.2, 0.4], [0.3, 0.5]]
        >>> display = ComparisonDisplay([0, 1], curve, curve, curve)
        >>> len(display.plot(Figure().subplots(1, 2)).bands_)
        3
        """
        if axes is None:
            axes = require("matplotlib.pyplot", "plot").subplots(2, **_FIGURE)[1]
            for ax in axes:
                style.open_frame(ax)
        if np.shape(np.array(axes, object)) != (2,):
            raise ParameterError("axes must be two matplotlib Axes, as plt.subplots(2) gives.")
        above, below = self.axes_ = tuple(style.axes(ax) for ax in axes)
        self.figure_ = above.figure
        self.bands_: list[Any] = []
        self.estimates_: list[Any] = []
        # Hatching leaves the first band visible where the two overlap.
        hatched = {"facecolor": "none", "edgecolor": style.PALE_RUST, "hatch": "////"}
        shaded = {"facecolor": style.LIGHT, "edgecolor": style.STRONG}
        first, second = (printable(name, _LONGEST_NAME) for name in self.names)
        self._draw(above, self.first, first, shaded, style.DARK, "solid")
        self._draw(above, self.second, second, hatched, style.RUST, "dashed")
        self._draw(below, self.difference, f"{first} less {second}", shaded, style.DARK, "solid")
        self._frame(above, np.vstack([self.first, self.second]))
        self._frame(below, np.vstack([self.difference, 0 * self.x]))
        below.plot(self.x[[0, -1]], [0, 0], color="black", linewidth=0.8)
        shared = below in above.get_shared_x_axes().get_siblings(above)
        style.label_axes(above, "" if shared else self.label, self.y_label)
        style.label_axes(below, self.label, "Difference")
        self.note_ = notes.add(above, self.note)
        for ax in self.axes_:
            legend.add(ax)
        return self

    def _draw(
        self, ax: "Axes", curves: Any, name: str, look: dict[str, Any], color: str, dashes: str
    ) -> None:
        # matplotlib would drop an infinite bound, hide a label that starts with "_", and take
        # a "$" for the start of a formula.
        far = 100 * np.abs(curves[np.isfinite(curves)]).max(initial=1e-300)
        lower, estimate, upper = np.clip(curves, -far, far)
        name = (f" {name}" if name.startswith("_") else name).replace("$", r"\$")
        label = f"{name}: {self.band_label}"
        self.bands_.append(ax.fill_between(self.x, lower, upper, label=label, lw=0.7, **look))
        label = f"{name}: estimate"
        self.estimates_ += ax.plot(self.x, estimate, color=color, ls=dashes, lw=1.5, label=label)

    def _frame(self, ax: "Axes", curves: Any) -> None:
        finite = np.append(curves[np.isfinite(curves)], [] if np.isfinite(curves).any() else 0)
        low, high = finite.min(), finite.max()
        margin = 0.06 * (high - low) or 1.0
        ax.set_xlim(self.x[0], self.x[-1])
        ax.set_ylim(max(low - margin, 0) if low >= 0 else low - margin, high + margin)

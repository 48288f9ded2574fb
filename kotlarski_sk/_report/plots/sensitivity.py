"""The figure of the band under several smoothness bounds."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._extras import require
from kotlarski_sk._report import wording
from kotlarski_sk._report.plots import legend, notes, style
from kotlarski_sk._report.source import source_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LISTED = 8


class SensitivityDisplay:
    """Bands inside one another, darker for a smaller M. `Sensitivity.plot` makes one too.

    Parameters
    ----------
    sensitivity : Sensitivity
        From `KotlarskiBand.sensitivity`.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    bands_ : list of PolyCollection or None
        One for each of `sensitivity.M`, and None where the data reject it.
    adaptive_ : Line2D or None
        The outline of the adaptive band, if the fit contains it.
    note_ : Line2D or None

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand, SensitivityDisplay
    >>> from kotlarski_sk.datasets import make_measurements
    >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
    >>> display = SensitivityDisplay.from_estimator(fitted, M=[15, 1500])
    >>> [band.get_label() for band in display.bands_]
    ['M = 15', 'M = 1500']
    """

    def __init__(self, sensitivity: Any) -> None:
        self.sensitivity = sensitivity

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        x: ArrayLike | None = None,
        M: ArrayLike | None = None,
        *,
        ax: "Axes | None" = None,
        note: bool = True,
    ) -> "SensitivityDisplay":
        """Solve for the bands and draw them.

        Parameters
        ----------
        estimator : KotlarskiBand or SieveDimensionSearch
        x, M : array-like, optional
            As for `KotlarskiBand.sensitivity`.
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Say in the legend what the fit warned of.

        Returns
        -------
        SensitivityDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> len(SensitivityDisplay.from_estimator(fitted, M=[15, 150]).bands_)
        2
        """
        style.refuse_axes(x=x, M=M)
        return cls(source_of(estimator).estimator.sensitivity(x, M)).plot(ax, note=note)

    def plot(self, ax: "Axes | None" = None, *, note: bool = True) -> "SensitivityDisplay":
        """Draw the bands. The vertical axis is extended if the legend needs the room.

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
        >>> from kotlarski_sk import KotlarskiBand
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> SensitivityDisplay(fitted.sensitivity(M=[15])).plot().bands_[0].get_label()
        'M = 15'
        """
        found, note = self.sensitivity, parameters.flag("note", note)
        order = style.rising(found.x)
        x, lower, upper = found.x[order], found.lower[:, order], found.upper[:, order]
        ax = style.axes(ax)
        self.ax_, self.figure_ = ax, ax.figure
        adaptive = None if found.adaptive is None else np.array(found.adaptive)[:, order]
        top = style.top_of(ax, [upper] if adaptive is None else [upper, adaptive])
        colors = require("matplotlib.colors", "plot").LinearSegmentedColormap.from_list(
            "bands", [style.LIGHT, style.STRONG]
        )
        count = found.M.size
        listed = np.linspace(0, count - 1, _MOST_LISTED).round()

        self.bands_: list[Any] = [None] * count
        for rank, at in enumerate(np.argsort(-found.M)):
            label = f"{'' if rank in listed else '_'}M = {wording.bound(found.M[at])}"
            if np.isnan(upper[at]).all():
                ax.plot([], [], "x", color=style.GREY, label=f"{label}: rejected by the data")
                continue
            self.bands_[at] = style.fill(
                ax,
                x,
                lower[at],
                upper[at],
                top,
                label=f"{label}: uninformative" if np.isinf(upper[at]).all() else label,
                facecolor=colors(rank / max(count - 1, 1)),
                linewidth=0,
            )
            # A later band may hide this one's shading, but not its outline.
            ax.plot(x, np.transpose([lower[at], upper[at]]), color=style.DARK, linewidth=0.5)

        self.adaptive_ = None
        if adaptive is not None:
            self.adaptive_ = ax.plot(x, adaptive.T, color=style.RUST, linestyle="dashed", lw=1)[0]
            self.adaptive_.set_label("Adaptive")

        style.frame(ax, x, lower, top)
        style.label_axes(ax, found.label, "Density")
        smallest = f"The data allow M from about {wording.bound(found.smallest_M, 2)}"
        self.note_ = notes.add(ax, found.note if note else None)
        legend.add(ax, smallest if np.isfinite(found.smallest_M) else None)
        return self

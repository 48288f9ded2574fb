"""The look that the figures share.

Things differ in lightness or in dashes, never in hue alone, so that they survive greyscale.
Nothing is transparent, which EPS cannot show.
"""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._messages import printable
from kotlarski_sk.exceptions import DataError, ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection
    from matplotlib.text import Text

LIGHT, MEDIUM, STRONG, DARK = "#d9e6f2", "#a6c4e0", "#4f83b5", "#0b2f57"
GREY, RUST, PALE_RUST = "#666666", "#b4451a", "#d9926f"
FIGURE: dict[str, Any] = {"figsize": (6.4, 4.0), "layout": "constrained"}

_HEADROOM = 1.08
_LETTERS_PER_INCH, _LABEL_WIDTHS = 14, (20, 70)
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: "Axes | None") -> "Axes":
    """The user's axes as they are, or new ones in our style."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(**FIGURE)[1]
        open_frame(ax)
    elif not _is_axes(ax):
        raise ParameterError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Of several from "
            "plt.subplots, pass one, like ax=axes[0]."
        )
    return ax


def refuse_axes(**arguments: Any) -> None:
    """Axes given by position land in an argument that takes numbers."""
    for name, value in arguments.items():
        several = isinstance(value, np.ndarray) and value.dtype == object and value.size
        if _is_axes(value.flat[0] if several else value):
            raise ParameterError(
                f"{name} takes numbers, and was given matplotlib Axes. Pass the axes by name: "
                "ax=ax."
            )


def _is_axes(value: Any) -> bool:
    return hasattr(value, "fill_between")


def open_frame(ax: "Axes") -> None:
    ax.spines[["top", "right"]].set_visible(False)


def label_axes(ax: "Axes", x: str, y: str) -> None:
    """Label with text that may hold column names, in which $ and _ mean themselves."""
    width = int(np.clip(_LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi, *_LABEL_WIDTHS))
    ax.set_xlabel(textwrap.fill(printable(x), width), **_AS_TYPED)
    ax.set_ylabel(y, **_AS_TYPED)


def notice(ax: "Axes", message: str) -> "Text":
    """Say on the figure itself why it has no band, since figures travel without warnings."""
    return ax.set_title(message, fontsize="medium", wrap=True, **_AS_TYPED)


def rising(x: Array) -> Array:
    """The indices of the distinct finite points, from left to right."""
    points, order = np.unique(x, return_index=True)
    order = order[np.isfinite(points)]
    if order.size < 2:
        raise DataError(
            "A plot needs at least two different finite points. Give x like "
            "np.linspace(low, high, 200), or leave it out."
        )
    return order


def top_of(ax: "Axes", curves: Sequence[Array]) -> float:
    """A height a little above every finite value, and above what the axes already show."""
    highest = max(curve[np.isfinite(curve)].max(initial=0) for curve in curves)
    in_use = any(other.has_data() for other in ax.get_shared_y_axes().get_siblings(ax))
    return max(_HEADROOM * float(highest), ax.get_ylim()[1] if in_use else 0) or 1.0


def fill(
    ax: "Axes", x: Array, lower: Array, upper: Array, top: float, **style: Any
) -> "PolyCollection":
    """Shade a band. One without an upper bound runs off the top, where matplotlib would drop it."""
    return ax.fill_between(x, lower, np.where(np.isposinf(upper), 100 * top, upper), **style)


def frame(ax: "Axes", x: Array, lower: Array, top: float) -> None:
    """Show the whole band, also where the paper's method takes it below zero."""
    ax.set_xlim(x.min(), x.max())
    ax.set_ylim(_HEADROOM * np.fmin.reduce(lower, axis=None, initial=0), top)

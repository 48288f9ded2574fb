"""A legend that hides nothing: it has no background, and the axes make room for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kotlarski_sk._arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

# Each with its cost, as the extension of the vertical axis that is worth making to avoid it.
_SIZES = {"small": 0.0, "x-small": 0.1, "xx-small": 0.6}
_COLUMNS = {1: 0.0, 2: 0.02, 3: 0.04}
_COMPACT = {"handlelength": 1.6, "handletextpad": 0.5, "labelspacing": 0.3, "columnspacing": 1.0}
_GAP = 0.02  # between the legend and the data, as a share of the axes
_TITLE_POINTS = 18  # by which the axes shrink if the user adds a title
_LEAST_SHARE = 0.25  # of the height, left to the data


@dataclass(frozen=True)
class _Place:
    """A legend's options, and the share of their height to which the data shrink under it."""

    options: dict[str, Any]
    share: float
    cost: float


def add(ax: "Axes", title: str | None = None) -> None:
    """List all that is labelled on the axes, the user's own curves too."""
    if not ax.get_legend_handles_labels()[0]:
        return
    best = min(_places(ax, title), key=lambda place: place.cost, default=None)
    if best is None:
        _draw(ax, title, "x-small", loc="upper left", bbox_to_anchor=(1, 1), **_COMPACT)
        return
    if best.share < 1:
        to_data = (ax.transScale + ax.transLimits).inverted()
        ax.set_ylim(top=to_data.transform((0.5, 1 / best.share))[1])
    _draw(ax, title, **best.options)


def _draw(ax: "Axes", title: str | None, size: str, **options: Any) -> "Legend":
    box = ax.legend(title=title, fontsize=size, title_fontsize=size, frameon=False, **options)
    for text in box.get_texts():
        text.set_usetex(False)  # TeX would take the % of "95%" for a comment
    return box


def _places(ax: "Axes", title: str | None) -> Iterator[_Place]:
    """Where a legend could go, up to the first place that needs no room made."""
    _lay_out(ax)
    segments = _segments(ax)
    for size, size_cost in _SIZES.items():
        for ncols, column_cost in _COLUMNS.items():
            spacing = {} if (size, ncols) == ("small", 1) else _COMPACT
            options: dict[str, Any] = {"size": size, "ncols": ncols, **spacing}
            width, height = _extent(ax, _draw(ax, title, loc="upper right", **options))
            if width > 1 + 2 * _GAP:
                break
            for loc, share in _shares(segments, width, height):
                if share < _LEAST_SHARE:
                    continue
                cost = 1 / share - 1 + size_cost + column_cost
                yield _Place({**options, "loc": loc}, share, cost)
                if not cost:
                    return


def _lay_out(ax: "Axes") -> None:
    """Give the axes the size that they will have when drawn."""
    if (old := ax.get_legend()) is not None:
        old.remove()
    figure: Any = ax.figure.figure  # the whole figure, if this is a subfigure
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)


def _extent(ax: "Axes", box: "Legend") -> tuple[float, float]:
    """The shares of the axes that a legend in the upper right corner takes up."""
    corner = box.get_window_extent()
    height = max(ax.bbox.height - _TITLE_POINTS * ax.figure.dpi / 72, 1)
    return (ax.bbox.x1 - corner.x0) / ax.bbox.width + _GAP, (ax.bbox.y1 - corner.y0) / height + _GAP


def _shares(segments: Array, width: float, height: float) -> Iterator[tuple[str, float]]:
    for side, left in (("right", 1 - width), ("left", 0.0), ("center", (1 - width) / 2)):
        highest = _heights(segments, left, left + width).max(initial=1e-9)
        yield f"upper {side}", min(1.0, (1 - height) / highest)
    # Under a distribution function.
    if _heights(segments, 1 - width, 1).min(initial=1) > height:
        yield "lower right", 1.0


def _heights(segments: Array, left: float, right: float) -> Array:
    """The heights at the ends of the segments, once these are cut to the given stretch."""
    x, y = segments[:, :, 0], segments[:, :, 1]
    inside = (x.max(axis=1) >= left) & (x.min(axis=1) <= right)
    x, y = x[inside], y[inside]
    run = np.diff(x)
    slope = np.divide(np.diff(y), run, out=np.zeros_like(run), where=run != 0)
    return y + slope * (np.clip(x, left, right) - x)


def _segments(ax: "Axes") -> Array:
    """The outlines of all that is drawn, as (segment, end, x or y) in shares of the axes."""
    outlined: list[Any] = [*ax.lines, *ax.patches]
    paths = [(part.get_path().vertices, part.get_transform()) for part in outlined]
    for part in ax.collections:
        if hasattr(part, "get_sizes") and len(part.get_sizes()):  # a scatter plot
            paths.append((np.repeat(part.get_offsets(), 2, axis=0), part.get_offset_transform()))
        else:
            paths += [(path.vertices, part.get_transform()) for path in part.get_paths()]
    found = [np.empty((0, 2, 2))]
    for vertices, transform in paths:
        points = (transform - ax.transAxes).transform(np.asarray(vertices, float))
        # A band without an upper bound shades the whole axes, and has no shape to hide.
        if not (points[:, 1] > 2).any():
            found.append(np.stack([points[:-1], points[1:]], axis=1))
    segments = np.concatenate(found)
    return segments[np.isfinite(segments).all(axis=(1, 2))]

"""X and the errors, side by side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from kotlarski_sk._extras import require
from kotlarski_sk._report.plots import style
from kotlarski_sk._report.plots.band import BandDisplay
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANEL = (3.4, 3.2)  # inches


def side_by_side(laws: Sequence[Any], axes: "Sequence[Axes] | None") -> list[BandDisplay]:
    """The first law's panel carries the note of the warnings."""
    if axes is None:
        size = {"figsize": (_PANEL[0] * len(laws), _PANEL[1])}
        pyplot = require("matplotlib.pyplot", "plot")
        axes = pyplot.subplots(1, len(laws), squeeze=False, **style.FIGURE | size)[1][0]
        for ax in axes:
            style.open_frame(ax)
    panels = np.array(axes, object).ravel()
    if panels.size != len(laws):
        raise ParameterError(
            f"axes must hold {len(laws)} Axes: one for X, and one for each column."
        )
    return [
        BandDisplay.from_estimator(law, ax=ax, note=law is laws[0], stochastic=False)
        for law, ax in zip(laws, panels, strict=True)
    ]

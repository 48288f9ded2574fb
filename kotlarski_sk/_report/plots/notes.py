"""A note of what a fit warned of, since figures travel without their logs.

It is an entry of the legend: that hides no data, fits any axes, and outlasts a new title.
"""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from kotlarski_sk import _parameters as parameters
from kotlarski_sk import exceptions
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._diagnostics.checks import band_warnings
from kotlarski_sk._report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

Option = bool | Sequence[Warning]

_LETTERS, _MOST_SUBJECTS = 30, 3
# Every figure says in its own way that it has no band.
_SHOWN_ANYWAY = (
    exceptions.EmptyBandWarning,
    exceptions.ModelRejectedWarning,
    exceptions.UninformativeDataWarning,
)
# Any other warning goes by the words of its class's name.
_SUBJECTS: dict[type, str] = {
    exceptions.KotlarskiWarning: "input or settings",
    exceptions.CensoringWarning: "censored values",
    exceptions.DesignWarning: "survey design",
    exceptions.SharpPeakWarning: "a peak too sharp for the band",
    exceptions.DiscreteWarning: "discrete or piled-up values",
    exceptions.DoubleEntryWarning: "pairs entered twice",
    exceptions.LevelDependentErrorWarning: "errors vary with the level",
    exceptions.OriginWarning: "origin poorly located",
    exceptions.OutlierWarning: "outliers",
    exceptions.SelectionWarning: "single rows differ",
    exceptions.TruncationWarning: "long series cut",
    exceptions.UnitsWarning: "different units",
    exceptions.WeightsWarning: "weights read as counts",
    exceptions.ZerosWarning: "excess zeros",
}


def text(fitted: FittedBand, option: Option = True) -> str | None:
    """The note for a fit's warnings, or for those in `option`. None if there is nothing to say."""
    if isinstance(option, list | tuple) and all(isinstance(each, Warning) for each in option):
        found = option
    else:
        found = band_warnings(fitted) if parameters.flag("note", option) else ()
    return naming([each for each in found if not isinstance(each, _SHOWN_ANYWAY)])


def naming(found: Sequence[Warning]) -> str | None:
    subjects = list(dict.fromkeys(_subject(type(each)) for each in found))
    if len(subjects) > _MOST_SUBJECTS:
        subjects[_MOST_SUBJECTS:] = [f"{len(subjects) - _MOST_SUBJECTS} more"]
    return f"Warning: {'; '.join(subjects)}" if subjects else None


def add(ax: "Axes", note: str | None) -> "Line2D | None":
    if not note:
        return None
    return ax.plot([], [], "^", color=style.RUST, label=textwrap.fill(note, _LETTERS))[0]


def _subject(category: type) -> str:
    words = re.findall("[A-Z][a-z]*", category.__name__.removesuffix("Warning"))
    return _SUBJECTS.get(category, " ".join(words).lower())

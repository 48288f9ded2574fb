"""The command's figure."""

import io
import textwrap
from argparse import Namespace
from typing import Any

from kotlarski_sk._arrays import Array
from kotlarski_sk._command import sources
from kotlarski_sk._command.outputs import extension
from kotlarski_sk._command.results import Results
from kotlarski_sk._extras import require
from kotlarski_sk._messages import printable

_WIDTH, _HEIGHT, _HEIGHT_OF_TWO = 6.4, 4.0, 5.6  # inches
_PANEL_WIDTH, _MOST_ERRORS = 3.8, 3
_LABEL_WIDTH = 70  # letters
# Journals refuse the Type 3 fonts that matplotlib embeds by default.
_FOR_PRINT = {"pdf.fonttype": 42, "ps.fonttype": 42}
_DOTS_PER_INCH = 300


def of_band(results: Results, x: Array, given: Namespace, note: list[Warning]) -> bytes:
    """The band or, with groups, one column for each comparison."""
    figure = _figure()
    if not results.comparisons:
        ax = _opened(figure.subplots(squeeze=False))[0, 0]
        _label(ax, ax, results.pooled.band.plot(x, ax=ax, histogram=True, note=note).label, given)
    else:
        count = len(results.comparisons)
        figure.set_size_inches(_WIDTH * count, _HEIGHT_OF_TWO)
        axes = _opened(figure.subplots(2, count, sharex=True, squeeze=False, height_ratios=(3, 2)))
        for (_, _, comparison), (above, below) in zip(results.comparisons, axes.T, strict=True):
            _label(below, above, comparison.plot(x, axes=(above, below), note=note).label, given)
    return _saved(figure, given.plot)


def of_errors(band: Any, given: Namespace) -> bytes:
    """X, and the errors of the first few measurements."""
    figure, count = _figure(), min(band.n_features_in_, _MOST_ERRORS)
    figure.set_size_inches(_PANEL_WIDTH * (1 + count), _HEIGHT)
    (axes,) = _opened(figure.subplots(1, 1 + count, squeeze=False))
    first, *_ = band.plot_errors(range(count), axes=list(axes))
    if given.no_note and first.note:
        first.note = None
        axes[0].clear()
        first.plot(ax=axes[0])
    for ax in axes if given.log else ():
        ax.xaxis.label.set_text(f"{ax.get_xlabel()}, in logs")
    return _saved(figure, given.plot_errors)


def of_curve(model: Any, given: Namespace) -> bytes:
    figure = _figure()
    ax = _opened(figure.subplots(squeeze=False))[0, 0]
    model.plot(ax=ax, note=not given.no_note)
    if given.log:
        ax.xaxis.label.set_text(f"{ax.get_xlabel()}, in natural logs")
    if given.range is not None:
        ax.set_xlim(*given.range)
    return _saved(figure, given.plot)


def _figure() -> Any:
    # Not through pyplot, which may want a screen.
    return require("matplotlib.figure", "plot").Figure((_WIDTH, _HEIGHT), layout="constrained")


def _saved(figure: Any, name: str) -> bytes:
    content = io.BytesIO()
    with require("matplotlib", "plot").rc_context(_FOR_PRINT):
        figure.savefig(content, format=extension(name), dpi=_DOTS_PER_INCH)
    return content.getvalue()


def _opened(axes: Any) -> Any:
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def _label(for_x: Any, for_y: Any, label: str, given: Namespace) -> None:
    if given.demo:
        label = sources.DEMOS[given.demo].label
    elif given.value is not None:
        label = f"{label.partition(' behind ')[0]} behind {given.value.strip()}"
    if given.log:
        label = f"Natural log of the {label[0].lower()}{label[1:]}"
        for_y.set_ylabel("Density of the log")
    # `set_text` keeps the display's setting that a $ in a column's name starts no formula.
    for_x.xaxis.label.set_text(textwrap.fill(printable(label), _LABEL_WIDTH))

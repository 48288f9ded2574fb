"""The contents of the command's files, and where they may go."""

import io
import json
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import kotlarski_sk
from kotlarski_sk._core.arrays import Array
from kotlarski_sk._edges import summary
from kotlarski_sk._edges.files import check_destination
from kotlarski_sk._edges.files.messages import quoted
from kotlarski_sk._edges.optional import require
from kotlarski_sk._edges.plots import BandDisplay, style
from kotlarski_sk._estimators.analysis import Analysis
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._methods import METHODS
from kotlarski_sk.exceptions import ParameterError

FORMAT_VERSION = 1
"""Of the JSON output. Under one number keys may be added, and never removed or redefined."""

STANDARD_OUTPUT = ("-", "/dev/stdout")

_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "tif", "tiff", "jpg", "jpeg")
_DIAGNOSTICS = (
    "n_rows",
    "n_used",
    "n_dropped",
    "effective_n",
    "weight_type",
    "reliability",
    "error_variances",
    "mean_difference",
    "column_offsets",
    "specification_pvalue",
    "level_dependence",
)
# Journals refuse the Type 3 fonts that matplotlib embeds by default.
_FOR_PRINT = {"pdf.fonttype": 42, "ps.fonttype": 42}
_DOTS_PER_INCH = 300


def extension(path: str) -> str:
    return Path(path).suffix[1:].lower()


def check_destinations(given: Namespace) -> None:
    """Refuse, before the data are read, an output that could not be written."""
    taken = [] if given.file is None else [given.file]
    for path in (given.plot, given.output):
        if path is not None and path not in STANDARD_OUTPUT:
            check_destination(path, taken)
            taken.append(path)
    if given.output is not None and extension(given.output) not in ("csv", "json", ""):
        raise ParameterError(
            f"--output {quoted(given.output, 300)} must end in .csv or .json, or be - for "
            "standard output."
        )
    if given.plot is not None:
        if extension(given.plot) not in _FIGURE_FORMATS:
            endings = ", ".join(f".{name}" for name in _FIGURE_FORMATS)
            raise ParameterError(f"--plot {quoted(given.plot, 300)} must end in one of {endings}.")
        require("matplotlib.figure", "plot")


def as_csv(table: dict[str, Array]) -> str:
    """With the shortest digits that read back as the same floats."""
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return "\n".join([",".join(table), *(",".join(map(repr, row)) for row in rows), ""])


def subject(given: Namespace) -> str:
    return "log X" if given.log else "X"


def as_json(
    analysis: Analysis,
    x: Array,
    given: Namespace,
    occasions: tuple[str, ...] | None,
    warnings: tuple[str, ...],
) -> str:
    study, options, tuning = analysis.study, analysis.options, analysis.result.tuning
    document = {
        "format_version": FORMAT_VERSION,
        "package_version": kotlarski_sk.__version__,
        "quantity": subject(given),
        "outcome": analysis.result.outcome.value,
        "data": {
            "file": given.file,
            "columns": given.columns,
            "id": given.id,
            "value": given.value,
            "occasion": given.occasion,
            "occasions": occasions,
            "weights": given.weights,
            "na": given.na or [],
        },
        "settings": {
            "method": options.method,
            "level": given.level,
            "log": given.log,
            "q": tuning.q,
            "q_rule": summary.origin(options.q),
            "M": tuning.M,
            "M_rule": summary.origin(options.M),
            "smallest_M": tuning.smallest_M,
            "critical_value": tuning.critical_value,
            "frequencies": tuning.frequencies,
            "loc": study.loc,
            "scale": study.scale,
        },
        "claim": METHODS[options.method].claim,
        "assumption": summary.assumption(analysis, subject(given)),
        "diagnostics": {name: getattr(analysis.diagnostics, name) for name in _DIAGNOSTICS},
        "warnings": warnings,
        "band": analysis.table(x),
    }
    return json.dumps(_strict(document), indent=2, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    """Plain Python values, with None for the NaN and infinity that JSON does not have."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_figure(estimator: KotlarskiBand, x: Array, given: Namespace) -> bytes:
    # Not through pyplot, which may want a screen.
    figure = require("matplotlib.figure", "plot").Figure(**style.FIGURE)
    ax = figure.subplots()
    style.open_frame(ax)
    display = BandDisplay.from_estimator(estimator, x, ax=ax, histogram=True)
    label = "True systolic blood pressure (mmHg)" if given.demo else display.label
    if given.value is not None:
        label = f"True value behind {given.value.strip()}"
    if given.log:
        style.label_axes(ax, f"Natural log of the t{label[1:]}", "Density of the log")
    else:
        style.label_axes(ax, label, "Density")
    content = io.BytesIO()
    with require("matplotlib", "plot").rc_context(_FOR_PRINT):
        figure.savefig(content, format=extension(given.plot), dpi=_DOTS_PER_INCH)
    return content.getvalue()

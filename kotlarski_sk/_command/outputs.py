"""The contents of the command's files, and where they may go."""

import io
import json
import textwrap
from argparse import Namespace
from pathlib import Path

from kotlarski_sk import KotlarskiBand, __version__
from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._files import check_destination
from kotlarski_sk._messages import printable, quoted
from kotlarski_sk.exceptions import ParameterError

FORMAT_VERSION = 1
"""Of the JSON output. Under one number keys may be added, and never removed or redefined."""

STANDARD_OUTPUT = ("-", "/dev/stdout")

_NAMED_IN_JSON = ("file", "columns", "id", "value", "occasion")
_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "tif", "tiff", "jpg", "jpeg")
_FIGURE = {"figsize": (6.4, 4.0), "layout": "constrained"}
_LABEL_WIDTH = 70  # letters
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


def as_csv(estimator: KotlarskiBand, x: Array) -> str:
    """With the shortest digits that read back as the same floats."""
    lower, upper = estimator.band(x)
    table = {"x": x, "lower": lower, "estimate": estimator.pdf(x), "upper": upper}
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return "\n".join([",".join(table), *(",".join(map(repr, row)) for row in rows), ""])


def subject(given: Namespace) -> str:
    return "log X" if given.log else "X"


def as_json(
    estimator: KotlarskiBand,
    x: Array | None,
    given: Namespace,
    occasions: tuple[str, ...] | None,
    warnings: tuple[str, ...],
) -> str:
    record = estimator.to_dict(x, subject=subject(given))
    data = {name: getattr(given, name) for name in _NAMED_IN_JSON}
    document = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        **{key: record.pop(key) for key in ("quantity", "outcome")},
        "data": data | {"occasions": occasions, "weights": given.weights, "na": given.na or []},
        **record,
        "settings": {"method": given.method, "level": given.level, "log": given.log}
        | record["settings"],
        "warnings": warnings,
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_figure(
    estimator: KotlarskiBand, x: Array | None, given: Namespace, warned: list[Warning]
) -> bytes:
    # Not through pyplot, which may want a screen.
    figure = require("matplotlib.figure", "plot").Figure(**_FIGURE)
    ax = figure.subplots()
    ax.spines[["top", "right"]].set_visible(False)
    display = estimator.plot(x, ax=ax, histogram=True, note=False if given.no_note else warned)
    label = "True systolic blood pressure (mmHg)" if given.demo else display.label
    if given.value is not None:
        label = f"True value behind {given.value.strip()}"
    if given.log:
        label = f"Natural log of the t{label[1:]}"
        ax.set_ylabel("Density of the log")
    # `set_text` keeps the display's setting that a $ in a column's name starts no formula.
    ax.xaxis.label.set_text(textwrap.fill(printable(label), _LABEL_WIDTH))
    content = io.BytesIO()
    with require("matplotlib", "plot").rc_context(_FOR_PRINT):
        figure.savefig(content, format=extension(given.plot), dpi=_DOTS_PER_INCH)
    return content.getvalue()

"""The contents of the command's files, and where they may go."""

import csv
import io
import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kotlarski_sk import KotlarskiBand, __version__
from kotlarski_sk import _spelling as spelling
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import units
from kotlarski_sk._command.groups import Groups
from kotlarski_sk._extras import require
from kotlarski_sk._files import check_destination
from kotlarski_sk._files.tables import kept_as_text
from kotlarski_sk._messages import quoted
from kotlarski_sk.exceptions import ParameterError

FORMAT_VERSION = 1
"""Of the JSON output. Under one number keys may be added, and never removed or redefined."""

STANDARD_OUTPUT = ("-", "/dev/stdout")

_NAMED_IN_JSON = ("file", "columns", "id", "value", "occasion")
_DESIGN_IN_JSON = ("clusters", "strata", "replicate_weights", "by")
_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "tif", "tiff", "jpg", "jpeg")


def extension(path: str) -> str:
    return Path(path).suffix[1:].lower()


def check_destinations(given: Namespace) -> None:
    """Refuse, before the data are read, an output that could not be written."""
    if given.units is not None:
        units.check_request(given)
    taken = [] if given.file is None else [given.file]
    for path in (given.plot, given.output, given.units):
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


def as_csv(estimator: KotlarskiBand, groups: Groups | None, x: Array) -> str:
    """With the shortest digits that read back as the same floats."""

    def rows(band: Any, estimate: Array, *lead: str) -> Iterator[tuple[Any, ...]]:
        columns = (column.tolist() for column in (x, band.lower, estimate, band.upper))
        return ((*lead, *row) for row in zip(*columns, strict=True))

    content = io.StringIO()
    writer, header = csv.writer(content, lineterminator="\n"), ("x", "lower", "estimate", "upper")
    if groups is None:
        writer.writerow(header)
        writer.writerows(rows(estimator.band(x), estimator.pdf(x)))
        return content.getvalue()
    writer.writerow(("group", "less", *header))
    for name, fit in groups.fits.items():
        writer.writerows(rows(fit.band(x), fit.pdf(x), _as_text(name), ""))
    first, *others = map(_as_text, groups.fits)
    for other, each in zip(others, groups.comparisons, strict=True):
        writer.writerows(rows(each.band(x), each.a.pdf(x) - each.b.pdf(x), first, other))
    return content.getvalue()


def _as_text(label: str) -> str:
    """Groups that are numbered stay numbers."""
    return kept_as_text(label) if spelling.code_value(label, ".") is None else label


def subject(given: Namespace) -> str:
    return "log X" if given.log else "X"


def questions(given: Namespace) -> dict[str, Any]:
    return {"quantiles": given.quantiles, "above": given.above or (), "below": given.below or ()}


def as_json(
    estimator: KotlarskiBand,
    groups: Groups | None,
    x: Array,
    given: Namespace,
    occasions: tuple[str, ...] | None,
    warnings: tuple[str, ...],
) -> str:
    record = estimator.to_dict(x, subject=subject(given), **questions(given))
    data = {name: getattr(given, name) for name in _NAMED_IN_JSON}
    data |= {"occasions": occasions, "weights": given.weights, "na": given.na or []}
    settings = {"method": given.method, "level": given.level, "log": given.log}
    document = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        **{key: record.pop(key) for key in ("quantity", "outcome")},
        "data": data | {name: getattr(given, name) for name in _DESIGN_IN_JSON},
        **record,
        "settings": settings | record["settings"],
        "warnings": warnings,
    }
    if groups is not None:
        document["groups"] = {
            name: fit.to_dict(x, subject=subject(given), **questions(given))
            for name, fit in groups.fits.items()
        }
        first, *others = groups.fits
        document["differences"] = [
            each.to_dict(x, **questions(given)) | {"first": first, "second": other}
            for other, each in zip(others, groups.comparisons, strict=True)
        ]
    return json.dumps(document, indent=2, allow_nan=False) + "\n"

"""The contents of the command's files, and where they may go."""

import io
import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from kotlarski_sk import __version__
from kotlarski_sk._arrays import Array
from kotlarski_sk._command import table, terminal, units
from kotlarski_sk._command.results import Results, subject
from kotlarski_sk._extras import require
from kotlarski_sk._files import check_destination, tables, write_together
from kotlarski_sk._messages import printable, quoted
from kotlarski_sk.exceptions import ParameterError

FORMAT_VERSION = 1
"""Of the JSON output. Under one number keys may be added, and never removed or redefined."""

STANDARD_OUTPUT = ("-", "/dev/stdout")

_NAMED_IN_JSON = ("file", "columns", "id", "value", "occasion")
_DESIGN_IN_JSON = ("clusters", "strata", "replicate_weights", "by")
_MODEL_IN_JSON = (
    *("covariates", "categories", "occasion_covariates", "occasion_values", "occasion_reference"),
    *("loadings", "complete_cases", "outcome", "noisy"),
)
_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "tif", "tiff", "jpg", "jpeg")


def extension(path: str) -> str:
    return Path(path).suffix[1:].lower()


def check_destinations(given: Namespace) -> None:
    """Refuse, before the data are read, an output that could not be written."""
    if given.units is not None:
        units.check_request(given)
    if given.table is not None and f".{extension(given.table)}" not in table.WRITERS:
        endings = ", ".join(table.WRITERS)
        raise ParameterError(f"--table {quoted(given.table, 300)} must end in one of {endings}.")
    taken = [] if given.file is None else [given.file]
    for path in (given.plot, given.output, given.units, given.table, given.plot_errors):
        if path is not None and path not in STANDARD_OUTPUT:
            check_destination(path, taken)
            taken.append(path)
            if extension(path) == "xlsx":
                require("openpyxl", "cli")
    if given.output is not None and extension(given.output) not in ("csv", "json", ""):
        raise ParameterError(
            f"--output {quoted(given.output, 300)} must end in .csv or .json, or be - for "
            "standard output."
        )
    for flag, path in {"--plot": given.plot, "--plot-errors": given.plot_errors}.items():
        if path is None:
            continue
        if extension(path) not in _FIGURE_FORMATS:
            endings = ", ".join(f".{name}" for name in _FIGURE_FORMATS)
            raise ParameterError(f"{flag} {quoted(path, 300)} must end in one of {endings}.")
        require("matplotlib.figure", "plot")


def as_csv(results: Results, x: Array) -> bytes:
    """The band or, with groups, each group's band and then each difference."""
    curves: list[tuple[str, str | None, Any, Array]]
    curves = [(group.name, None, fit.band.band(x), fit.band.pdf(x)) for group, fit in results.fits]
    curves += [
        (first.name, other.name, each.band(x), each.a.pdf(x) - each.b.pdf(x))
        for first, other, each in results.comparisons
    ]
    fit = results.pooled.band
    firsts, seconds, bands, estimates = zip(
        *curves or [("", None, fit.band(x), fit.pdf(x))], strict=True
    )
    labels = {"group": firsts, "less": seconds} if results.fits else {}
    return tables.as_csv(
        {
            **{name: np.repeat(np.array(cells, object), x.size) for name, cells in labels.items()},
            "x": np.tile(x, len(bands)),
            "lower": np.concatenate([band.lower for band in bands]),
            "estimate": np.concatenate(estimates),
            "upper": np.concatenate([band.upper for band in bands]),
        }
    )


def as_json(
    results: Results,
    x: Array,
    given: Namespace,
    occasions: tuple[str, ...] | None,
    warnings: tuple[str, ...],
) -> bytes:
    about = results.questions.about
    record = results.pooled.band.to_dict(x, subject=subject(given), **about())
    settings = {"method": given.method, "level": given.level, "log": given.log}
    document = {
        **{key: record.pop(key) for key in ("quantity", "outcome")},
        "data": data_used(given, occasions),
        **record,
        "settings": settings | record["settings"],
        "warnings": warnings,
    }
    if results.fits:
        document["groups"] = {
            group.name: fit.band.to_dict(x, subject=subject(given), **about(group))
            | {"labels": group.labels}
            for group, fit in results.fits
        }
        document["differences"] = [
            each.to_dict(x, **about(first, other)) | {"first": first.name, "second": other.name}
            for first, other, each in results.comparisons
        ]
    return encoded(document)


def data_used(given: Namespace, occasions: tuple[str, ...] | None) -> dict[str, Any]:
    data = {name: getattr(given, name) for name in _NAMED_IN_JSON}
    data |= {"occasions": occasions, "weights": given.weights, "na": given.na or []}
    data |= {name: getattr(given, name) for name in _DESIGN_IN_JSON}
    data |= {name: value for name in _MODEL_IN_JSON if (value := getattr(given, name))}
    # One column is a name and not a list, as it was when these flags took only one.
    single = [name for name in ("id", "occasion", "by") if len(data[name] or ()) == 1]
    return data | {name: data[name][0] for name in single}


def encoded(document: dict[str, Any]) -> bytes:
    """As JSON. `json.dumps` would hold every number's text as an object of its own."""
    versions = {"format_version": FORMAT_VERSION, "package_version": __version__}
    content = io.BytesIO()
    with io.TextIOWrapper(content, "ascii", newline="") as text:
        json.dump(versions | document, text, indent=2, allow_nan=False)
        print(file=text, flush=True)
        return content.getvalue()


def deliver(files: dict[str, bytes], report: str, screen: TextIO, piped: bytes) -> None:
    """Print the report and any `piped` CSV. The files take their places only if that succeeds."""
    if files:
        report += "\nFiles written\n" + "".join(f"  {printable(name, 300)}\n" for name in files)
    with write_together(files):
        terminal.write(screen, report)
        if piped:
            terminal.write(sys.stdout, piped.decode("utf-8-sig"))

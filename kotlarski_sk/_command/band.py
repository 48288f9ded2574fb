"""A run that gives the distribution of X: its fits, its report and its files."""

import sys
from argparse import Namespace

import numpy as np
from sklearn.base import clone

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._command import (
    covariates,
    figure,
    groups,
    outputs,
    report,
    sources,
    table,
    terminal,
    units,
)
from kotlarski_sk._command.questions import Questions
from kotlarski_sk._command.results import Fit, Results
from kotlarski_sk._command.wording import Warned
from kotlarski_sk._files.selection import Units
from kotlarski_sk._messages import announce

_POINTS, _POINTS_IN_SUMMARY, _POINTS_IN_FIGURE = 101, 11, 401


def run(given: Namespace, warned: Warned) -> bool:
    """Fit, report and write. False if there is no band, and so nothing was written."""
    estimator = KotlarskiBand(
        q=given.q,
        M=given.M,
        alpha=round(1 - given.level, 15),  # so that 0.95 gives exactly 0.05
        method=given.method,
        weight_type=given.weight_type or "auto",
        power=given.power,
        loadings=given.loadings,
    )
    # A fit to no rows checks the parameters, before a long read.
    stated = 0 if given.power == "auto" else given.power
    clone(estimator).set_params(power=stated, loadings=None).partial_fit(np.empty((0, 2)))
    outputs.check_destinations(given)
    source = sources.read(given, warned.rows, estimator.partial_fit)
    results = _fitted(estimator, source.units, given)
    low, high = given.range or results.default_range
    announce(results.questions.doubts(source.lowest, source.highest))

    piped = given.output in outputs.STANDARD_OUTPUT
    screen = sys.stderr if piped else sys.stdout
    shown = None
    if given.range is not None or given.points is not None:
        shown = np.linspace(low, high, given.points or _POINTS_IN_SUMMARY)
    files = {}
    if given.units is not None and source.units is not None:  # before its warnings are reported
        files[given.units] = units.as_file(source.units, [g for g, _ in results.fits], given)
    text = report.of_band(results, shown, given, source, report.repeated(warned(), screen))
    if results.any_empty:
        terminal.write(screen, text)
        return False

    x = np.linspace(low, high, given.points or _POINTS)
    if given.output is not None and not piped:
        if outputs.extension(given.output) == "json":
            files[given.output] = outputs.as_json(results, x, given, source.occasions, warned())
        else:
            files[given.output] = outputs.as_csv(results, x)
    if given.table is not None:
        files[given.table] = table.as_file(results.estimates, given.table, warned())
    if given.plot is not None:
        fine = np.linspace(low, high, _POINTS_IN_FIGURE)
        note = [] if given.no_note else warned.ours()
        files[given.plot] = figure.of_band(results, fine, given, note)
    if given.plot_errors is not None:
        files[given.plot_errors] = figure.of_errors(results.pooled.band, given)
    outputs.deliver(files, text, screen, outputs.as_csv(results, x) if piped else b"")
    return True


def _fitted(estimator: KotlarskiBand, held: Units | None, given: Namespace) -> Results:
    """Fit the `held` units. If there are none, the estimator has had them batch by batch."""
    found = groups.found(held, held.usable, given) if held is not None and given.by else []
    groups.check_outputs(len(found), given)
    questions = Questions.of(given, held, found)
    reference = {} if held is None else covariates.reference(held, given)

    def fit(units: Units | None, *group: groups.Group) -> Fit:
        band = estimator
        if units is not None:
            band = clone(estimator).fit(**sources.arguments_of_fit(units, given), **reference)
        return Fit.of(band, questions.about(*group))

    pooled = fit(held)
    if held is None or not found:
        return Results(pooled, questions)
    return Results(pooled, questions, groups.each_fit(found, held, fit))

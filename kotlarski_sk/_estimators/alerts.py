"""Verdicts on the data: which warnings they deserve, each with the value seen and a remedy."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._core import checks
from kotlarski_sk._core.rounding import rounding_echo
from kotlarski_sk._estimators import diagnostics
from kotlarski_sk._estimators.outlier_alerts import outlier_alerts
from kotlarski_sk._estimators.study import Study
from kotlarski_sk.exceptions import KotlarskiWarning

Alerts = Iterator[KotlarskiWarning]

_LEAST_COMPARISONS = 30
_IDENTICAL_TIES, _DISCRETE_TIES = 0.995, 0.6
_LEVEL_CORRELATION, _LEVEL_PVALUE, _LEVEL_SURE_PVALUE = 0.25, 0.05, 0.005
_COARSE_STEP, _ROUNDING_ECHO = 0.25, 0.1  # the step in standard deviations
_UNITS_SHARE, _UNITS_SCORE = 0.05, 4.0
_LOW_RELIABILITY = 0.2
_LARGE_COUNT = 10


def announce(alerts: Iterable[KotlarskiWarning]) -> None:
    """Give each warning, pointing at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("kotlarski_sk."):
        frame, level = frame.f_back, level + 1
    for alert in alerts:
        warnings.warn(type(alert)(*alert.args), stacklevel=level)


def data_alerts(study: Study) -> tuple[KotlarskiWarning, ...]:
    """The warnings that hold whatever q and M are."""
    return study.standardised.remembered("alerts", lambda: tuple(_data_alerts(study)))


def _data_alerts(study: Study) -> Alerts:
    outliers = list(outlier_alerts(study))
    yield from outliers
    yield from _large_counts(study)
    if study.silence is not None:
        yield exceptions.UninformativeDataWarning(
            f"The data say nothing about the density. {study.silence}"
        )
        return
    orders = list(_orders(study))
    yield from orders
    yield from _unlocated(study)
    # Outliers distort every moment, and would set off the remaining checks falsely.
    if outliers:
        return
    given = {type(alert) for alert in orders}
    if exceptions.SortedPairsWarning not in given:  # which makes the variances unequal too
        yield from _units(study)
    yield from _shared_errors(study)
    yield from _level_dependence(study)
    yield from _low_reliability(study)
    if exceptions.DiscreteWarning not in given:
        yield from list(_coarse_steps(study)) or _lumps(study)


def _large_counts(study: Study) -> Alerts:
    mean = study.digest.total_weight / study.digest.n_used
    if study.weight_type == "auto" and not study.survey and mean > _LARGE_COUNT:
        yield exceptions.WeightsWarning(
            f"The weights are whole numbers that average {mean:,.0f}, and were read as counts of "
            f"{study.digest.total_weight:,.0f} units. If they are survey weights the band is far "
            "too narrow: set weight_type='survey'. If they are counts, set weight_type='counts'."
        )


def _orders(study: Study) -> Alerts:
    """Ties and orders within rows. Of each kind of warning, only the first is given."""
    comparisons = study.digest.comparisons
    means, variances = comparisons.means_and_variances()
    found: dict[type[KotlarskiWarning], str] = {}
    for i, j in combinations(range(len(means)), 2):
        rows, above, below = comparisons.rows[i, j], *comparisons.above[[i, j], [j, i]]
        if rows < _LEAST_COMPARISONS:
            continue
        ties, pair = 1 - (above + below) / rows, f"{study.label(i)} and {study.label(j)}"
        if ties >= _IDENTICAL_TIES or variances[i, j] <= 1e-12 * study.spread**2:
            extent = f"in {ties:.1%} of rows" if ties >= _IDENTICAL_TIES else "but for a constant"
            found.setdefault(
                exceptions.IdenticalColumnsWarning,
                f"The values of {pair} are identical {extent}. Their error is then shared, and "
                "stays in the band. Use separate measurements, not a copy.",
            )
        elif ties > _DISCRETE_TIES + 1 / np.sqrt(rows):  # by two standard errors
            found.setdefault(
                exceptions.DiscreteWarning,
                f"The values of {pair} are tied in {ties:.0%} of rows, so X is discrete or "
                "coarsely rounded. The band assumes a smooth density and may mislead. Use finer "
                "measurements, or a model for misclassification.",
            )
        elif _seem_sorted(above, below, abs(means[i, j]) / np.sqrt(variances[i, j])):
            found.setdefault(
                exceptions.SortedPairsWarning,
                f"The values of {pair} are in the same order in "
                f"{max(above, below) / (above + below):.1%} of the rows where they differ, as if "
                "sorted into (low, high). Sorting makes the errors dependent and the band wrong. "
                "Restore the original order, or shuffle each row (numpy's Generator.permuted). "
                "If one instrument does always read higher, ignore this.",
            )
    return (category(message) for category, message in found.items())


def _seem_sorted(above: float, below: float, offset: float) -> bool:
    """Whether one order is too common to come from this mean difference, in sd of it.

    Sorting gives an offset of up to 1.4, and a biased instrument needs far more to be as
    one-sided. Real sorted files have a few rows out of order.
    """
    rows, rarer = above + below, min(above, below)
    if not rows >= _LEAST_COMPARISONS:
        return False
    if rarer < 0.005 * rows:
        return offset < 1.7
    return rarer + 2 * np.sqrt(rarer) < 0.025 * rows and offset < 1.4


def _unlocated(study: Study) -> Alerts:
    rows = study.digest.comparisons.rows
    if rows[0, 0] == study.digest.n_used:
        return
    apart = np.isinf(study.digest.comparisons.offset_errors(rows)) & (np.diag(rows) > 0)
    if rows[0, 0] < _LEAST_COMPARISONS <= study.digest.n_used / 2 or apart.any():
        problem = f"it has a value in only {rows[0, 0]:,.0f} of {study.digest.n_used:,} rows used"
        if rows[0, 0] and apart.any():
            problem = f"no rows link it to {study.label(int(np.argmax(apart)))}"
        yield exceptions.OriginWarning(
            f"X is located by the first column, {study.label(0)}, but {problem}. If the columns "
            "read at different levels, the band is wrong. Put first a well-filled column whose "
            "errors have mean zero, and that shares rows with the others."
        )


def _shared_errors(study: Study) -> Alerts:
    found = checks.shared_error(study.digest.comparisons, study.digest.n_used)
    if found is not None:
        i, j, shortfall = found
        yield exceptions.DependentErrorsWarning(
            f"The errors of {study.label(i)} and {study.label(j)} seem to be shared, as within one "
            f"visit: their difference has {shortfall:.0%} less variance than independent errors "
            "would give. The band may be wrong. Use one column, or one average, for each visit."
        )


def _units(study: Study) -> Alerts:
    share, score = checks.variance_deficit(study.standardised.sample)
    if share > _UNITS_SHARE and score > _UNITS_SCORE:
        first, second = np.sqrt(np.diag(study.sample.covariance))
        yield exceptions.UnitsWarning(
            f"The columns seem to be in different units: the first measurement has sd {first:.4g} "
            f"and the rest {second:.4g}, and their covariance exceeds the smaller variance, which "
            "the model forbids. Convert them to one unit with the known factor."
        )


def _level_dependence(study: Study) -> Alerts:
    correlation = diagnostics.level_dependence(study)
    if abs(correlation) <= _LEVEL_CORRELATION:
        return
    # Skewed errors give a correlation too. The test tells the two apart, but heavy tails blunt
    # it, so a correlation that skew cannot explain needs less of its support, or none.
    sample, pvalue = study.standardised.sample, diagnostics.model_pvalue(study)
    excess = (abs(correlation) - checks.dependence_from_skew(sample)) * np.sqrt(sample.size)
    if excess > 3 or pvalue < (_LEVEL_PVALUE if excess > 0 else _LEVEL_SURE_PVALUE):
        support = "more than skewed errors explain"
        if pvalue < _LEVEL_PVALUE:
            support = f"and the test of the model gives p = {pvalue:.1g}"
        remedy = "Try logs (np.log, or --log), which" if correlation > 0 else "Try a scale that can"
        yield exceptions.LevelDependentErrorWarning(
            f"The errors {'grow' if correlation > 0 else 'shrink'} with the level: the rank "
            f"correlation is {correlation:.2f}, {support}. The band may show features that are "
            f"not there. {remedy} even out errors that depend on the level."
        )


def _low_reliability(study: Study) -> Alerts:
    reliability = diagnostics.reliability(study)
    if reliability < _LOW_RELIABILITY:
        yield exceptions.LowReliabilityWarning(
            f"The reliability is {reliability:.2f}: a measurement is mostly error, so the band "
            "rests more on M than on the data. Add measurements of each unit, and see what hangs "
            "on M with sensitivity()."
        )


def _coarse_steps(study: Study) -> Alerts:
    sample = study.standardised.sample
    if study.digest.lattice.step or sample.resolution < _COARSE_STEP:
        return
    if rounding_echo(sample) > _ROUNDING_ECHO:
        yield exceptions.DiscreteWarning(
            f"The values come in steps of {study.sample.resolution:.3g}, which is "
            f"{sample.resolution:.2f} sd of X, and the errors are too small to blur them, so X is "
            "discrete or coarsely rounded. The band assumes a smooth density and may mislead. "
            "Use finer measurements, or a model for misclassification."
        )


def _lumps(study: Study) -> Alerts:
    frequency, modulus, lumpy = checks.lumpiness(study.standardised.linear_problem())
    if lumpy:
        yield exceptions.DiscreteWarning(
            f"X seems discrete, or piled up at a value or a boundary: its characteristic function "
            f"is still {min(modulus, 1):.2f} at frequency {frequency:.3g}, where that of a smooth "
            "law is small. The band assumes a smooth density and may miss the peak. Transform "
            "the data, or treat the units at that value separately."
        )

"""Running the checks: which of them apply, and in what order."""

from collections.abc import Iterator

from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._data.errors import as_given
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics import (
    columns,
    dependence,
    design,
    discreteness,
    double_entry,
    level,
    loadings,
    outcome,
    outliers,
    piles,
    reliability,
    selection,
    weights,
)
from kotlarski_sk._memo import computed_once
from kotlarski_sk.exceptions import (
    DiscreteWarning,
    IdenticalColumnsWarning,
    KotlarskiWarning,
    SortedPairsWarning,
    UninformativeDataWarning,
)


def band_warnings(fitted: FittedBand) -> tuple[KotlarskiWarning, ...]:
    """Every warning that a fitted band deserves."""
    return (
        *data_warnings(as_given(fitted.data)),
        *outcome.low_level(fitted),
        *outcome.no_band(fitted),
    )


@computed_once
def data_warnings(data: PreparedData) -> tuple[KotlarskiWarning, ...]:
    """The warnings that hold whatever q and M are."""
    return tuple(_data_warnings(data))


def as_checked(data: PreparedData) -> PreparedData:
    """The pairs that are checked. Means of halves would hide what single values show."""
    return data if data.unhalved.uninformative_reason else data.unhalved


def _data_warnings(fitted: PreparedData) -> Iterator[KotlarskiWarning]:
    data = as_checked(fitted)
    outlying = list(outliers.outlying_rows(data.unhalved))
    yield from outlying
    yield from weights.large_counts(data)
    yield from selection.selected_rows(data.unhalved)
    backward = [] if outlying else list(loadings.reversed_columns(data))
    yield from backward
    if data.uninformative_reason is not None:
        yield from piles.zeros(data) if data.zero_share else ()
        yield UninformativeDataWarning(
            f"The data say nothing about the density. {data.uninformative_reason}"
        )
        return
    yield from design.doubtful_design(data)
    orders, many_zeros = list(columns.ties_and_orders(data)), piles.has_many_zeros(data)
    yield from (each for each in orders if not (many_zeros and isinstance(each, DiscreteWarning)))
    yield from columns.unlocated(data)
    yield from double_entry.mirrored_pairs(data)
    yield from piles.zeros(data)
    # These distort every moment, and would set off the remaining checks falsely.
    if outlying or many_zeros or backward:
        return
    given = {type(warning) for warning in orders}
    censored = [] if DiscreteWarning in given else list(piles.censored_ends(data))
    yield from censored
    dependent = list(dependence.dependent_errors(data))
    yield from dependent
    # Each of these makes the covariances unequal too.
    if not (censored or dependent or given & {SortedPairsWarning, IdenticalColumnsWarning}):
        yield from list(loadings.unequal_loadings(data)) or columns.different_units(data)
    uneven = list(level.level_dependent_errors(data))
    yield from uneven
    yield from reliability.low_reliability(data)
    if DiscreteWarning not in given:
        # Where uneven errors are small, the search would take their sharpness for that of X.
        point_masses = discreteness.point_masses(fitted, search=not uneven)
        yield from list(discreteness.coarse_steps(data)) or point_masses

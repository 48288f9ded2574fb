"""What a report takes from an estimator. The estimators come later, and register themselves."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any, NamedTuple

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk.exceptions import ParameterError


class Source(NamedTuple):
    """A `KotlarskiBand`, its band, and its way to check points. `searched` says that q was."""

    estimator: Any
    fitted: FittedBand
    points: Callable[[Any], Array]
    searched: bool = False


@singledispatch
def source_of(estimator: Any) -> Source:
    """That of the estimator itself, or of the one that a search chose."""
    raise ParameterError(
        "estimator must be a fitted KotlarskiBand or SieveDimensionSearch, not "
        f"{type(estimator).__name__}. From a Pipeline pass pipe[-1], and from GridSearchCV "
        "its best_estimator_."
    )


@singledispatch
def note_of(estimator: Any) -> str | None:
    """What an estimator without a band warned of, for a legend."""
    return None

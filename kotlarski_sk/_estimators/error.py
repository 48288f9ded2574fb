"""The law of one column's error."""

from copy import copy
from numbers import Integral
from typing import Any

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import fit_band
from kotlarski_sk._data.errors import ErrorData
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.outcome import no_band
from kotlarski_sk._estimate.moments import mean_and_sd
from kotlarski_sk._estimators.base import plain_points
from kotlarski_sk._estimators.law import FittedLaw
from kotlarski_sk._messages import announce, listed
from kotlarski_sk._report.source import Source, source_of
from kotlarski_sk.exceptions import DataError, ParameterError


class MeasurementError(FittedLaw):
    """The law of one column's error. `KotlarskiBand.error` makes one.

    The error has mean zero, and is in its column's own units or, with a power, on that scale. Each
    method answers for the error as that of `KotlarskiBand` does for X. It does not change when the
    estimator is fitted again.

    Parameters
    ----------
    estimator : KotlarskiBand or SieveDimensionSearch
        Already fitted.
    column : int or str
        A position or a name.

    Attributes
    ----------
    estimator : KotlarskiBand
        A copy of the fit.
    column : int
        The column's position.
    sd_ : float
        The error's standard deviation.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand
    >>> from kotlarski_sk.datasets import make_measurements
    >>> error = KotlarskiBand(method="direct").fit(make_measurements(5000).Y).error(0)
    >>> lower, upper = error.band(0)
    >>> lower < 0.798 < upper
    True
    """

    def __init__(self, estimator: Any, column: int | str) -> None:
        source = source_of(estimator)
        data = source.fitted.data
        self.estimator, self.column = copy(source.estimator), _position(data, column)
        if data.table is None:
            raise DataError(
                "This fit was stored by an earlier release, without each column's own values. Fit "
                "it again to get the errors' laws."
            )
        if not data.table.present[self.column].any():
            raise DataError(f"No row has {data.label(self.column)} and another measurement.")
        announce(no_band(self._solved()))

    @property
    def sd_(self) -> float:
        return mean_and_sd(self._solved().data)[1]

    def _solved(self) -> FittedBand:
        if "_fitted" not in vars(self):
            data = ErrorData.of(self.estimator._data, self.column)
            self._fitted = fit_band(data, self.estimator._settings)
        return self._fitted

    def _points(self, x: Any) -> Array:
        return plain_points(x)

    def __repr__(self) -> str:
        return f"<MeasurementError of {self.estimator._data.label(self.column)}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"estimator": self.estimator, "column": self.column}


def _position(data: PreparedData, column: Any) -> int:
    count = data.tally.lowest.size
    if isinstance(column, str) and column in (data.names or ()):
        return list(data.names or ()).index(column)
    if (
        isinstance(column, Integral)
        and not isinstance(column, bool)
        and -count <= int(column) < count
    ):
        return int(column) % count
    names = f", or one of {listed(data.names)}" if data.names else ""
    raise ParameterError(f"column must be from 0 to {count - 1}{names}, not {repr(column)[:60]}.")


@source_of.register
def _(error: MeasurementError) -> Source:
    return Source(error, error._solved(), error._points_or_default)

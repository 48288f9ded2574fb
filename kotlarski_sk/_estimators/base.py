"""What the estimators of repeated measurements share: columns in, and points to answer at."""

from typing import Any, ClassVar

import numpy as np
import sklearn
from narwhals.dependencies import is_polars_dataframe
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, metadata_routing
from sklearn.utils.validation import validate_data

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._input import dask_input, frames, validation
from kotlarski_sk._report.results import Band
from kotlarski_sk.exceptions import DataError

Names = tuple[str, ...] | None

_READS_NAMES_BY_INTERCHANGE = tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 9)


class _Interchange:
    """A frame's shape and names by the interchange protocol, which polars 2 no longer has."""

    def __init__(self, frame: Any) -> None:
        self.shape, self.column_names = frame.shape, frame.columns.copy

    def __dataframe__(self) -> "_Interchange":
        return self

    def __len__(self) -> int:
        return self.shape[0]


def check_columns(estimator: BaseEstimator, table: Any, reset: bool) -> None:
    """Record the number and names of the columns, or compare them with those recorded."""
    if _READS_NAMES_BY_INTERCHANGE and is_polars_dataframe(table):
        table = _Interchange(table)
    try:
        validate_data(estimator, table, reset=reset, skip_check_array=True)
    except (TypeError, ValueError) as error:
        raise DataError(str(error)) from error


def record_columns(estimator: BaseEstimator, count: int, names: Names) -> None:
    estimator.n_features_in_ = count
    vars(estimator).pop("feature_names_in_", None)
    if names is not None:
        estimator.feature_names_in_ = np.array(names, dtype=object)


def column_names(table: Any) -> Names:
    scratch = BaseEstimator()
    check_columns(scratch, table, reset=True)
    names = getattr(scratch, "feature_names_in_", None)
    return None if names is None else tuple(map(str, names))


def shaped(values: Array, like: Array) -> Any:
    """A float if `like` is a single number, else the array."""
    return float(values[0]) if like.ndim == 0 else values


def shaped_band(bounds: tuple[Array, Array], like: Array) -> Band:
    return Band(shaped(bounds[0], like), shaped(bounds[1], like))


class MeasurementEstimator(BaseEstimator):
    """An estimator fitted on rows of measurements."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _names(self, Y: Any, like_fitted: bool = False) -> Names:
        """Check the shape of `Y`, and give its columns' names. The estimator is not changed."""
        header = dask_input.header_of(Y) if frames.is_dask(Y) else Y
        table = validation.as_table(header, "Y")
        header = header if hasattr(header, "shape") else table
        if like_fitted and table.ndim == 2:
            check_columns(self, header, reset=False)
        validation.check_shape(table.shape)
        return column_names(header)

    def _record_columns(self, data: PreparedData) -> None:
        record_columns(self, data.tally.lowest.size, data.names)


class DensityEstimator(MeasurementEstimator):
    """One that is evaluated at points, or at the means of such rows."""

    __metadata_request__predict: ClassVar = {"x": metadata_routing.UNUSED}

    def _points(self, x: Any, column_allowed: bool = True) -> Array:
        """A number or a 1-D array: the points given, or the mean of each row given."""
        if x is None:
            raise DataError("x is None. Give the points to evaluate at, in the data's units.")
        table = validation.as_table(x, "x")
        if table.ndim < 2:
            return validation.as_floats(table, "x")
        if table.ndim == 2 and table.shape[1] == 1 and column_allowed:
            return validation.as_floats(table, "x")[:, 0]
        remedy = (
            f"Pass points as a 1-D array (x.ravel()), or rows of {self.n_features_in_} "
            "measurements to evaluate at each row's mean."
        )
        if table.ndim > 2:
            raise DataError(f"x has shape {table.shape}. {remedy}")
        try:
            check_columns(self, x if hasattr(x, "shape") else table, reset=False)
        except DataError as error:
            raise DataError(f"{error} {remedy}") from error
        return validation.row_means(table)


def listed_as_array(Y: Any) -> Any:
    """Lists become an array here, so that they are converted once."""
    return validation.as_table(Y, "Y") if isinstance(Y, list | tuple) else Y


def plain_points(x: Any) -> Array:
    points = validation.as_floats(x, "x")
    if points.ndim > 1:
        raise DataError(f"x has shape {points.shape}. Give a number or a 1-D array of points.")
    return points

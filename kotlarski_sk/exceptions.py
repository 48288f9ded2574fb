"""The errors and warnings of the package."""

from sklearn.exceptions import NotFittedError as _NotFittedError


class KotlarskiError(ValueError):
    """Base class of every error that the package raises on purpose.

    Examples
    --------
    >>> from kotlarski_sk.exceptions import KotlarskiError
    >>> issubclass(KotlarskiError, ValueError)
    True
    """


class DataError(KotlarskiError):
    """The measurements, weights or points cannot be used as given."""


class DataTypeError(DataError, TypeError):
    """The input is of a type that cannot hold measurements, such as a sparse matrix."""


class TooFewRowsError(DataError, _NotFittedError):
    """A fitted attribute was read before `partial_fit` had been given enough usable rows."""


class ParameterError(KotlarskiError):
    """A parameter is of the wrong type, out of range or over a stated limit."""


class FileError(KotlarskiError):
    """A file cannot be read or written, or can be read in more than one way."""


class MissingExtraError(KotlarskiError, ImportError):
    """An optional package is needed and not installed."""


class KotlarskiWarning(UserWarning):
    """Base class of every warning of the package.

    Examples
    --------
    Turn them all into errors:

    >>> import warnings
    >>> from kotlarski_sk.exceptions import KotlarskiWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", KotlarskiWarning)
    """


class UninformativeDataWarning(KotlarskiWarning):
    """The data say nothing about the density, so the band is [0, inf) everywhere."""


class EmptyBandWarning(KotlarskiWarning):
    """No density as smooth as the given ``M`` fits the data, so the band is NaN."""


class ModelRejectedWarning(KotlarskiWarning):
    """The data contradict the model of additive, independent errors."""


class SortedPairsWarning(KotlarskiWarning):
    """One column is never above the other, as when pairs are stored as (low, high)."""


class LevelDependentErrorWarning(KotlarskiWarning):
    """The size of the errors changes with the quantity measured."""


class DependentErrorsWarning(KotlarskiWarning):
    """Some columns share an error that the others do not, as readings of one visit do."""


class DiscreteWarning(KotlarskiWarning):
    """The quantity takes few values or piles up at one, so it has no smooth density."""


class ZerosWarning(DiscreteWarning):
    """Many measurements are exactly zero, as amounts are of something that not all consume."""


class CensoringWarning(KotlarskiWarning):
    """Values beyond a limit were set to it or left out, as by top-coding or a detection limit."""


class SelectionWarning(KotlarskiWarning):
    """Rows with one measurement differ from the rest in a way that weighting cannot correct."""


class DoubleEntryWarning(KotlarskiWarning):
    """Each pair is there in both orders, so that every unit counts twice."""


class IdenticalColumnsWarning(KotlarskiWarning):
    """Two columns are copies, not separate measurements."""


class UnitsWarning(KotlarskiWarning):
    """The columns seem to be in different units."""


class OutlierWarning(KotlarskiWarning):
    """A few values lie very far from the rest, like typing errors or missing-value codes."""


class LowReliabilityWarning(KotlarskiWarning):
    """Nearly all the variance of the measurements is error."""


class OriginWarning(KotlarskiWarning):
    """The first column, whose mean locates the quantity, is nearly empty or stands apart."""


class WeightsWarning(KotlarskiWarning):
    """Whole-number weights were read as counts, and as survey weights give a much wider band."""


class DesignWarning(KotlarskiWarning):
    """The survey design has few degrees of freedom, or its replicates' scale seems wrong."""


class LowConfidenceWarning(KotlarskiWarning):
    """``alpha`` is above one half, as when the level is given in its place."""


class TruncationWarning(KotlarskiWarning):
    """Some units have too many measurements for a wide table, and their last were left out."""


class LabelsWarning(KotlarskiWarning):
    """Labels of clusters, strata, groups or units differ only in case, spacing or zeros."""


class SharpPeakWarning(KotlarskiWarning):
    """X has a long tail, and beside it a peak that is too sharp for the band for the density."""


class LoadingsWarning(UnitsWarning):
    """The columns rise with X at different rates, and were taken to rise alike."""


class StandardLawWarning(KotlarskiWarning):
    """A family of laws was tested without parameters, and so stands for its standard member."""


class SeparationWarning(KotlarskiWarning):
    """The regressors predict the outcome perfectly, so some coefficient has no finite estimate."""


class FallbackWarning(KotlarskiWarning):
    """The data do not support the usual estimate, and a simpler one is given in its place."""


class SearchWarning(KotlarskiWarning):
    """The paper's rule for choosing ``q`` never triggered."""


__all__ = sorted(name for name in dir() if not name.startswith("_"))

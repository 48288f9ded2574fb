"""The Hermite functions as a transformer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._estimators.base import check_columns, column_names, record_columns
from kotlarski_sk._hermite.functions import fourier_transforms, hermite_functions
from kotlarski_sk._input import validation
from kotlarski_sk.exceptions import DataError


class HermiteSieve(TransformerMixin, BaseEstimator):
    """Expand each column in the Hermite functions up to degree q, an orthonormal basis of L².

    Parameters
    ----------
    q : int, default=7
        The highest degree, up to 500. Each column becomes q + 1 columns. NaN stays NaN.

    Attributes
    ----------
    q_ : int
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the input had column names.

    See Also
    --------
    KotlarskiBand : Expands the density of X in these functions.

    Examples
    --------
    >>> from kotlarski_sk import HermiteSieve
    >>> sieve = HermiteSieve(q=2)
    >>> sieve.fit_transform([[0.0], [1.0]]).round(3)
    array([[ 0.751,  0.   , -0.531],
           [ 0.456,  0.644,  0.322]])
    >>> sieve.fourier_transform([0.0, 1.0]).shape
    (2, 3)
    """

    def __init__(self, q: int = 7) -> None:
        self.q = q

    def fit(self, X: Any, y: Any = None) -> "HermiteSieve":
        """Record the number and names of the columns.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
        y : ignored

        Returns
        -------
        self

        Examples
        --------
        >>> HermiteSieve().fit([[0.0, 1.0]]).n_features_in_
        2
        """
        q, values = self._degree(), _table(X)
        record_columns(self, values.shape[1], column_names(X if hasattr(X, "shape") else values))
        self.q_ = q
        return self

    def transform(self, X: Any) -> Array:
        """The values ψ_j(x): all degrees of the first column, then of the second, and so on.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_features * (q + 1))

        Examples
        --------
        >>> HermiteSieve(q=1).fit([[0.0]]).transform([[1.0]]).round(3)
        array([[0.456, 0.644]])
        """
        check_is_fitted(self)
        is_table = len(getattr(X, "shape", ())) == 2
        if is_table:  # a mismatch of columns is the more useful message
            check_columns(self, X, reset=False)
        values = _table(X)
        if not is_table:
            check_columns(self, values, reset=False)
        return hermite_functions(values.ravel(), self.q_).reshape(len(values), -1)

    def fourier_transform(self, t: ArrayLike) -> Array:
        """The complex ∫ exp(itx) ψ_j(x) dx, one row a frequency. Needs no fit.

        Parameters
        ----------
        t : array-like of shape (n_frequencies,)

        Returns
        -------
        complex ndarray of shape (n_frequencies, q + 1)

        Examples
        --------
        >>> abs(HermiteSieve(q=1).fourier_transform([1.0])).round(3)
        array([[1.142, 1.615]])
        """
        return fourier_transforms(validation.as_floats(t, "t").ravel(), self._degree())[0]

    def fourier_derivative(self, t: ArrayLike) -> Array:
        """The derivative in t of `fourier_transform`.

        Parameters
        ----------
        t : array-like of shape (n_frequencies,)

        Returns
        -------
        complex ndarray of shape (n_frequencies, q + 1)

        Examples
        --------
        >>> HermiteSieve(q=0).fourier_derivative([1.0]).real.round(3)
        array([[-1.142]])
        """
        return fourier_transforms(validation.as_floats(t, "t").ravel(), self._degree())[1]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Names such as ``x0_psi3``, for degree 3 of column x0.

        Parameters
        ----------
        input_features : sequence of str, optional
            The columns' names. By default those seen in `fit`, or else x0, x1 and so on.

        Returns
        -------
        ndarray of str

        Examples
        --------
        >>> HermiteSieve(q=1).fit([[0.0]]).get_feature_names_out(["age"]).tolist()
        ['age_psi0', 'age_psi1']
        """
        check_is_fitted(self)
        known = getattr(self, "feature_names_in_", None)
        names = known if input_features is None else input_features
        if names is None:
            names = [f"x{column}" for column in range(self.n_features_in_)]
        if known is not None and list(names) != list(known):
            raise DataError(f"input_features is not equal to feature_names_in_, {list(known)}.")
        if len(names) != self.n_features_in_:
            raise DataError(
                "input_features should have length equal to the number of features, "
                f"{self.n_features_in_}, not {len(names)}."
            )
        return np.array([f"{name}_psi{j}" for name in names for j in range(self.q_ + 1)], object)

    def _degree(self) -> int:
        return parameters.whole("q", self.q, 0, limits.LARGEST_Q)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _table(X: Any) -> Array:
    values = validation.as_floats(X, "X")
    if values.ndim != 2:
        raise DataError(
            f"X must be 2-D, but its shape is {values.shape}. Reshape your data with "
            "X.reshape(-1, 1) if it is one column."
        )
    if not values.size:
        empty = "feature(s)" if len(values) else "sample(s)"
        raise DataError(f"X has 0 {empty} (shape={values.shape}) while a minimum of 1 is required.")
    if np.isinf(values).any():
        raise DataError("X holds an infinity. Replace it by a number, or by NaN if it is missing.")
    return values

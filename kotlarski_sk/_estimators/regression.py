"""Linear, Poisson and logistic regression on regressors that are measured with error."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._estimators.regression_base import NoisyRegression

Replicates = Mapping[str, Sequence[str | int]] | None
Power = float | str | Mapping[str, float | str | None] | None


class KotlarskiRegressor(RegressorMixin, NoisyRegression):
    """Linear or Poisson regression on true values, from repeated noisy measurements of them.

    A regression on the measurements themselves has wrong coefficients, for the noisy regressors
    and for every regressor that is correlated with them. The errors may be skewed, and their size
    may differ between units. They must be independent between occasions, and say nothing about the
    outcome.

    Parameters
    ----------
    replicates : mapping of str to list, default=None
        Each noisy regressor's name, and the names or positions of its columns. Every other column
        is exact. The first column sets a regressor's origin. Two regressors' columns in the same
        place are of one occasion, and their errors may be correlated. With None, this is the plain
        generalised linear model, with robust (HC0) standard errors.
    family : {"gaussian", "poisson"}, default="gaussian"
        A Poisson model has a log link, and its outcome may be overdispersed or fractional.
    power : float from 0 to 1, "auto", None, or a mapping of names to those, default=None
        For measurements that are not negative: the Box–Cox power after which their errors are
        additive. The regressor is still the unit's long-run mean, in the data's own units.
    smooth : str, default=None
        The name of one noisy regressor whose effect is a `curve`.
    alpha : float, default=0.05
        One minus the level of the intervals and of the curve's band, and at most 0.5.
    weight_type : {"auto", "counts", "survey"}, default="auto"
        As in `KotlarskiBand`.

    Attributes
    ----------
    coef_ : ndarray of shape (n_terms,)
        The noisy regressors come first, in the order given, and then the exact columns. For a
        curve it is the mean slope over `curve_range_`.
    intercept_ : float
    terms_ : ndarray of str
        The name of each coefficient. A column of categories has one for each but the first.
    naive_coef_ : ndarray of shape (n_terms,)
        Of the uncorrected fit, to the mean of each row's measurements.
    covariance_ : ndarray of shape (n_terms + 1, n_terms + 1)
        Of the coefficients and then the intercept.
    reliability_ : dict of str to float
        Of one measurement of each noisy regressor, given the other regressors.
    power_ : dict of str to float or None
    method_ : {"moments", "likelihood", "calibration", "none"}
        The correction. Regression calibration is a fallback, and comes with a warning.
    curve_range_ : tuple of float, or None
        The true values between which `curve_band` holds.
    n_samples_ : int
        The number of rows used.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if `X` had column names.

    See Also
    --------
    KotlarskiClassifier : The same for a binary outcome.

    Examples
    --------
    The true coefficients here are 1 and 0.5.

    >>> from kotlarski_sk import KotlarskiRegressor
    >>> from kotlarski_sk.datasets import make_regression
    >>> X, y = make_regression(5000)
    >>> model = KotlarskiRegressor(replicates={"x": [0, 1]}).fit(X, y)
    >>> model.coef_.round(1), model.naive_coef_.round(1)
    (array([1. , 0.5]), array([0.6, 0.7]))
    """

    def __init__(
        self,
        replicates: Replicates = None,
        *,
        family: str = "gaussian",
        power: Power = None,
        smooth: str | None = None,
        alpha: float = 0.05,
        weight_type: str = "auto",
    ) -> None:
        self.replicates = replicates
        self.family = family
        self.power = power
        self.smooth = smooth
        self.alpha = alpha
        self.weight_type = weight_type

    def _family(self) -> str:
        return parameters.choice("family", self.family, ["gaussian", "poisson"])

    def predict(self, X: Any) -> Array:
        """The outcome's expectation, given each row's noisy measurements.

        That is not the coefficients times the row's mean: a mean of few measurements is pulled
        toward what the other regressors suggest.

        Parameters
        ----------
        X : array-like or DataFrame
            With the fitted columns. A row may have any number of measurements, or none.

        Returns
        -------
        ndarray of shape (n_units,)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiRegressor({"x": [0, 1]}).fit(*make_regression())
        >>> model.predict([[1.7, 1.7, 0]]).round()
        array([1.])
        """
        return self._means(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family == "poisson"
        return tags


class KotlarskiClassifier(ClassifierMixin, NoisyRegression):
    """Logistic regression on true values, from repeated noisy measurements of them.

    The outcome has two classes, and the model is for the odds of the second.

    Parameters
    ----------
    replicates, power, smooth, alpha, weight_type
        As for `KotlarskiRegressor`.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        In sorted order.
    coef_ : ndarray of shape (n_terms,)
        This and the other attributes are those of `KotlarskiRegressor`.
    intercept_ : float

    See Also
    --------
    KotlarskiRegressor : The same for a real outcome or a count.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiClassifier
    >>> from kotlarski_sk.datasets import make_regression
    >>> X, y = make_regression(family="logistic")
    >>> odds = KotlarskiClassifier(replicates={"x": [0, 1]}).fit(X, y).estimates(exponentiate=True)
    >>> print(odds.lower[0] < 2.718 < odds.upper[0])
    True
    """

    def __init__(
        self,
        replicates: Replicates = None,
        *,
        power: Power = None,
        smooth: str | None = None,
        alpha: float = 0.05,
        weight_type: str = "auto",
    ) -> None:
        self.replicates = replicates
        self.power = power
        self.smooth = smooth
        self.alpha = alpha
        self.weight_type = weight_type

    def _family(self) -> str:
        return "logistic"

    def predict_proba(self, X: Any) -> Array:
        """Each class's probability, averaged over the true values that a row may have.

        Parameters
        ----------
        X : array-like or DataFrame
            With the fitted columns. A row may have any number of measurements, or none.

        Returns
        -------
        ndarray of shape (n_units, 2)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> model = KotlarskiClassifier({"x": [0, 1]}).fit(*make_regression(family="logistic"))
        >>> model.predict_proba([[0, 0, 0]]).round(1)
        array([[0.5, 0.5]])
        """
        chances = self._means(X).clip(None, 1 - np.finfo(float).epsneg)
        return np.column_stack([1 - chances, chances])

    def decision_function(self, X: Any) -> Array:
        """The log odds of the second class, from `predict_proba`.

        Parameters
        ----------
        X : array-like or DataFrame

        Returns
        -------
        ndarray of shape (n_units,)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> X, y = make_regression(family="logistic")
        >>> KotlarskiClassifier().fit(X, y).decision_function(X).shape
        (1000,)
        """
        return np.asarray(logit(self.predict_proba(X)[:, 1]))

    def predict(self, X: Any) -> Array:
        """The likelier class of each row.

        Parameters
        ----------
        X : array-like or DataFrame

        Returns
        -------
        ndarray of shape (n_units,)

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_regression
        >>> X, y = make_regression(family="logistic")
        >>> KotlarskiClassifier().fit(X, y).predict([[2, 2, 0]])
        array([1])
        """
        likelier = (self._means(X) > 0.5).astype(int)
        return self.classes_[likelier]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

"""Li and Vuong's point estimator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._estimators.base import DensityEstimator, shaped
from kotlarski_sk._identity.kernels import DEFAULT_KERNEL, KERNELS
from kotlarski_sk._identity.li_vuong import Component, components
from kotlarski_sk._input import validation
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk._messages import announce
from kotlarski_sk._storage import bands
from kotlarski_sk.exceptions import DataError, ParameterError

_WIDEST_BANDWIDTH = 1e4  # in standard deviations, and its inverse the narrowest
_FAR = 1e200  # beyond the reach of any data, and safe to rescale


class LiVuong(DensityEstimator):
    """Li and Vuong's kernel estimate of the laws of X and of both errors, without a band.

    With more than two columns, U1 is the error of a row's first measurement and U2 that of the
    mean of its others.

    Parameters
    ----------
    bandwidth : float or "amise", default="amise"
        For X, in the data's units: frequencies up to its inverse are used. "amise" minimises the
        asymptotic mean integrated squared error, as is always done for the errors.
    kernel : {"second_order", "flat_top"}, default="second_order"
        For X and both errors. "second_order" has the Fourier transform (1 - t²)³. "flat_top" is
        the kernel of McMurry and Politis (2004) with b = 1 and c = 0.05, whose transform stays
        near one up to t = 0.4. It flattens peaks less. Its second moment is zero, so "amise"
        uses the whole squared bias in place of the leading term.
    weight_type : {"auto", "counts", "survey"}, default="auto"
        As in `KotlarskiBand`.

    Attributes
    ----------
    bandwidth_ : float
        The bandwidth used for X.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of str
        Only if `Y` had column names.

    See Also
    --------
    KotlarskiBand : A band, and an estimate that is usually closer to the truth.

    References
    ----------
    T. Li and Q. Vuong, "Nonparametric Estimation of the Measurement Error Model Using Multiple
    Indicators", Journal of Multivariate Analysis, 1998.

    Examples
    --------
    >>> from kotlarski_sk import LiVuong
    >>> from kotlarski_sk.datasets import make_measurements
    >>> fitted = LiVuong().fit(make_measurements(n_samples=2000).Y)
    >>> round(fitted.predict(0), 1)
    0.4
    >>> round(abs(fitted.characteristic_function(1, of="U1")), 1)
    0.9
    >>> flat_top = LiVuong(kernel="flat_top").fit(make_measurements(n_samples=2000).Y)
    >>> flat_top.predict(0) > fitted.predict(0)
    True
    """

    def __init__(
        self,
        bandwidth: float | str = "amise",
        *,
        kernel: str = DEFAULT_KERNEL,
        weight_type: str = "auto",
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.weight_type = weight_type

    def fit(self, Y: Any, y: Any = None, sample_weight: Any = None) -> "LiVuong":
        """Estimate the laws of X and of both errors.

        Parameters
        ----------
        Y, y, sample_weight
            As for `KotlarskiBand.fit`.

        Returns
        -------
        self

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> LiVuong(bandwidth=0.3).fit(make_measurements().Y).bandwidth_
        0.3
        """
        limit = limits.LARGEST_VALUE
        given = parameters.real("bandwidth", self.bandwidth, 1 / limit, limit, ["amise", "auto"])
        kernel = parameters.choice("kernel", self.kernel, KERNELS)
        weight_type = parameters.choice("weight_type", self.weight_type, parameters.WEIGHT_TYPES)
        data = prepare(Y, sample_weight, self._names(Y), weight_type).unhalved
        bandwidth = None if isinstance(given, str) else given
        if bandwidth and abs(np.log(bandwidth / data.spread)) > np.log(_WIDEST_BANDWIDTH):
            raise ParameterError(
                f"bandwidth is {bandwidth:g}, and the sd of X is about {data.spread:.3g}. Give it "
                "in the data's units (a fifth of the sd is typical), or use 'amise'."
            )
        found = components(data.sample, bandwidth, kernel)
        announce(data_warnings(data))
        self._record_columns(data)
        self._data, self._bandwidth, self._kernel, self._components = data, bandwidth, kernel, found
        self.bandwidth_ = bandwidth or found["X"].bandwidth * found["X"].scale
        return self

    def predict(self, x: ArrayLike) -> Any:
        """The density of X at points, or at the means of rows, but not at one column.

        Parameters
        ----------
        x : float or array-like
            As for `KotlarskiBand.predict`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = LiVuong().fit(make_measurements().Y)
        >>> fitted.predict([-1, 0, 1]).shape
        (3,)
        """
        check_is_fitted(self)
        return self.pdf(self._points(x, column_allowed=False))

    def pdf(self, x: ArrayLike, of: str = "X", *, raw: bool = False) -> Any:
        """A density, not negative and of mass one.

        Parameters
        ----------
        x : float or array-like
            As for `KotlarskiBand.band`.
        of : {"X", "U1", "U2"}, default="X"
        raw : bool, default=False
            Give the kernel estimate as it is, which may be negative.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = LiVuong().fit(make_measurements().Y)
        >>> fitted.pdf(0, of="U1") > fitted.pdf(0)
        True
        """
        component, points = self._component(of), np.clip(self._points(x), -_FAR, _FAR)
        if raw:
            return shaped(component.raw_density(points.ravel()), points)
        return shaped(component.density(points.ravel()), points)

    def characteristic_function(self, t: ArrayLike, of: str = "X") -> Any:
        """E exp(itX), or that of "U1" or "U2". Zero at frequencies that the data do not reach.

        Parameters
        ----------
        t : float or array-like
            Frequencies, in the inverse of the data's units.
        of : {"X", "U1", "U2"}, default="X"

        Returns
        -------
        complex or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = LiVuong().fit(make_measurements().Y)
        >>> round(abs(fitted.characteristic_function(1)), 1)
        0.6
        """
        component, frequencies = self._component(of), validation.as_floats(t, "t")
        if np.isinf(frequencies).any():
            raise DataError("t holds an infinity. Give finite frequencies.")
        values = component.characteristic_function(np.clip(frequencies, -_FAR, _FAR))
        return complex(values) if frequencies.ndim == 0 else values

    def _component(self, name: str) -> Component:
        check_is_fitted(self)
        return self._components[parameters.choice("of", name, self._components)]

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if state.pop("_components", None) is not None:
            state["_stored"] = bands.LI_VUONG.store(
                data=state.pop("_data"),
                bandwidth=state.pop("_bandwidth"),
                kernel=state.pop("_kernel"),
            )
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = bands.restore_li_vuong(state)
        # Format 1 holds no kernel, whether the estimator was fitted or not.
        super().__setstate__({"kernel": DEFAULT_KERNEL} | state)
        if stored is not None:
            self._data, self._bandwidth = stored["data"], stored["bandwidth"]
            self._kernel = stored.get("kernel", DEFAULT_KERNEL)
            self._components = components(self._data.sample, self._bandwidth, self._kernel)

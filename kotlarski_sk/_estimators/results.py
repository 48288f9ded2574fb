"""What the estimators' methods return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from kotlarski_sk._core.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kotlarski_sk._edges.plots import SensitivityDisplay


class Band(NamedTuple):
    """Lower and upper bounds: arrays, or floats if the point was a number.

    Examples
    --------
    >>> from kotlarski_sk import Band
    >>> lower, upper = Band(lower=0.3, upper=0.5)
    >>> upper
    0.5
    """

    lower: Any
    upper: Any


@dataclass(frozen=True)
class DensityTest:
    """The outcome of `KotlarskiBand.test`.

    Attributes
    ----------
    statistic : float
        The largest studentised moment.
    pvalue : float
        From the bootstrap under this density; never below 1 / (n_bootstrap + 1).
    critical_value : float
        The statistic's threshold at the estimator's `alpha`.

    Examples
    --------
    >>> from scipy import stats
    >>> from kotlarski_sk import KotlarskiBand
    >>> from kotlarski_sk.datasets import make_measurements
    >>> outcome = KotlarskiBand().fit(make_measurements().Y).test(stats.norm(1, 1))
    >>> outcome.statistic > outcome.critical_value
    True
    """

    statistic: float
    pvalue: float
    critical_value: float


@dataclass(frozen=True)
class Sensitivity:
    """The band under several smoothness bounds, from `KotlarskiBand.sensitivity`.

    Attributes
    ----------
    x : ndarray of shape (n_points,)
    M : ndarray of shape (n_bounds,)
    lower, upper : ndarray of shape (n_bounds, n_points)
        One band a row. A row is NaN if the data reject its M.
    smallest_M : float
        About the smallest M that the data allow. NaN if that is not known.
    label : str
        What was measured, for the axis of a plot.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand
    >>> from kotlarski_sk.datasets import make_measurements
    >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
    >>> fitted.sensitivity([-1, 0, 1], M=[15, 150]).upper.shape
    (2, 3)
    """

    x: Array
    M: Array
    lower: Array
    upper: Array
    smallest_M: float
    label: str

    def plot(self, ax: "Axes | None" = None) -> "SensitivityDisplay":
        """Draw the bands inside one another.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.

        Returns
        -------
        SensitivityDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> len(fitted.sensitivity(M=[15, 150]).plot().bands_)
        2
        """
        from kotlarski_sk._edges.plots import SensitivityDisplay

        return SensitivityDisplay(self).plot(ax)

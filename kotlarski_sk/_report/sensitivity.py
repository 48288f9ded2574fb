"""The band under several smoothness bounds."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import as_fitted_band, fit_band
from kotlarski_sk._report.plots import SensitivityDisplay, notes
from kotlarski_sk._report.results import Band

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Sensitivity:
    """The band under several smoothness bounds, from `KotlarskiBand.sensitivity`.

    Attributes
    ----------
    x : ndarray of shape (n_points,)
    M : ndarray of shape (n_bounds,)
    lower, upper : ndarray of shape (n_bounds, n_points)
        One pure band a row. A row is NaN if the data reject its M.
    smallest_M : float
        About the smallest M that the data allow. NaN if that is not known.
    label : str
        What was measured, for the axis of a plot.
    adaptive : Band or None
        The adaptive band, if the fit contains it. The fitted band is then the hull of this and
        the row for `M_`.
    note : str or None
        What the fit warned of, for the legend of a plot.

    See Also
    --------
    SensitivityDisplay : Its figure.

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
    adaptive: Band | None = field(default=None, kw_only=True)
    note: str | None = field(default=None, kw_only=True)

    def plot(self, ax: "Axes | None" = None, *, note: bool = True) -> SensitivityDisplay:
        """Draw the bands inside one another.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure.
        note : bool, default=True
            Say in the legend what the fit warned of.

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
        return SensitivityDisplay(self).plot(ax, note=note)


def sensitivity(fitted: FittedBand, x: Array, bounds: list[float]) -> Sensitivity:
    data, settings, part = fitted.data, fitted.settings, fitted.adaptive
    lower, upper = np.stack([fit_band(data, replace(settings, M=M)).band(x) for M in bounds], 1)
    return Sensitivity(
        *(x.copy(), np.array(bounds), lower, upper),
        *(fitted.result.chosen.smallest_M, data.quantity),
        adaptive=None if part is None else Band(*as_fitted_band(data, settings, part).band(x)),
        note=notes.text(fitted),
    )

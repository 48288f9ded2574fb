"""The questions that a fitted law answers, whether it is that of X or of an error."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._estimators.base import shaped, shaped_band
from kotlarski_sk._extras import require
from kotlarski_sk._input.alignment import check_order
from kotlarski_sk._input.validation import as_floats, as_levels
from kotlarski_sk._messages import announce
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.estimates import Estimates
from kotlarski_sk._report.plots import BandDisplay
from kotlarski_sk._report.results import Band
from kotlarski_sk._report.table import estimate_warnings, table_of
from kotlarski_sk.exceptions import DataError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_DEFAULT_POINTS = 101


class FittedLaw:
    """The examples are for `KotlarskiBand`."""

    def _solved(self) -> FittedBand:
        raise NotImplementedError

    def _points(self, x: Any) -> Array:
        raise NotImplementedError

    def band(self, x: ArrayLike) -> Band:
        """Bounds on the density, which hold at all points at once.

        Parameters
        ----------
        x : float, 1-D array-like, one column, or rows of measurements
            Points in the data's units. A row stands for its mean.

        Returns
        -------
        Band
            The named tuple (lower, upper). It is (0, inf) if the data say nothing, and NaN if
            they reject the given `M`.

        See Also
        --------
        pdf : The point estimate.
        probability : Bounds on a share, far tighter than the integral of this band.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> lower, upper = fitted.band(0)
        >>> lower < 0.399 < upper
        True
        """
        fitted, points = self._solved(), self._points(x)
        return shaped_band(fitted.band(points.ravel()), points)

    def pdf(self, x: ArrayLike) -> Any:
        """The point estimate of the density: not negative, of mass one, and inside the band.

        It allows for errors that depend on the unit, and is computed on first use.

        Parameters
        ----------
        x : float or array-like
            As for `band`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> round(KotlarskiBand().fit(make_measurements().Y).pdf(0), 1)
        0.4
        """
        fitted, points = self._solved(), self._points(x)
        return shaped(fitted.pdf(points.ravel()), points)

    def cdf(self, x: ArrayLike) -> Any:
        """The point estimate of P(X ≤ x): the integral of `pdf`.

        Parameters
        ----------
        x : float or array-like
            As for `band`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> round(KotlarskiBand(method="adaptive").fit(make_measurements().Y).cdf(0), 1)
        0.5
        """
        fitted, points = self._solved(), self._points(x)
        return shaped(fitted.cdf(points.ravel()), points)

    def quantile(self, p: ArrayLike) -> Any:
        """The point estimate of the quantiles at levels `p` from 0 to 1: the inverse of `cdf`.

        Parameters
        ----------
        p : float or 1-D array-like

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="adaptive").fit(make_measurements().Y)
        >>> round(fitted.cdf(fitted.quantile(0.9)), 6)
        0.9
        """
        fitted, levels = self._solved(), as_levels(p)
        return shaped(fitted.quantile(levels.ravel()), levels)

    def estimates(
        self,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
    ) -> Estimates:
        """The mean, sd, reliability, quantiles and shares of X, with standard errors.

        Each interval is for its one number, at the level ``1 - alpha``. Unlike the bands, the
        intervals allow for errors that depend on the unit. Their level rests on simulation.

        Parameters
        ----------
        quantiles : array-like, optional
            The levels of the quantiles to give. By default 0.05, 0.25, 0.5, 0.75 and 0.95.
        above, below : array-like, optional
            Thresholds, in the data's units, for the shares with X above them, and at or below.
        ratios : array-like of pairs, optional
            The levels of two quantiles to divide, such as ``[(0.9, 0.1)]``.
        gini : bool, default=False
            Whether to give the Gini coefficient.

        Returns
        -------
        Estimates
            A figure that the data do not give is NaN, and the table's `warnings` say why.

        See Also
        --------
        cdf_band, quantile_band : Bounds that hold for all shares or quantiles at once.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> table = KotlarskiBand().fit(make_measurements().Y).estimates(quantiles=[], below=[0])
        >>> table.term, bool(table.lower[3] < 0.5 < table.upper[3])
        (('mean', 'sd', 'reliability', 'below'), True)
        """
        fitted, asked = self._solved(), Questions.checked(quantiles, above, below, ratios, gini)
        announce(estimate_warnings(fitted))
        return table_of(fitted, asked)

    def cdf_band(self, x: ArrayLike) -> Band:
        """Bounds on P(X ≤ x), which hold at all points at once.

        Parameters
        ----------
        x : float or array-like
            As for `band`.

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> lower, upper = KotlarskiBand().fit(make_measurements().Y).cdf_band(0)
        >>> lower < 0.5 < upper
        True
        """
        fitted, points = self._solved(), self._points(x)
        return shaped_band(fitted.cdf_band(points.ravel()), points)

    def quantile_band(self, p: ArrayLike) -> Band:
        """Bounds on the quantiles at levels `p` from 0 to 1, which hold at all levels at once.

        Parameters
        ----------
        p : float or 1-D array-like

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> lower, upper = KotlarskiBand().fit(make_measurements().Y).quantile_band(0.5)
        >>> lower < 0 < upper
        True
        """
        fitted, levels = self._solved(), as_levels(p)
        return shaped_band(fitted.quantile_band(levels.ravel()), levels)

    def probability(self, a: ArrayLike | None = -np.inf, b: ArrayLike | None = np.inf) -> Band:
        """Bounds on P(a < X ≤ b).

        Under "inversion" they hold for all intervals at once. Under "direct" and "adaptive" they
        hold for all half-lines at once, and for each bounded interval by itself.

        Parameters
        ----------
        a, b : float or 1-D array-like
            The ends. An infinite one, or None, leaves that side open.

        Returns
        -------
        Band

        See Also
        --------
        cdf : The point estimate of a share.
        quantile_band : Bounds on the value that a given share lies below.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> lower, upper = KotlarskiBand().fit(make_measurements().Y).probability(-1, 1)
        >>> lower < 0.683 < upper
        True
        """
        fitted = self._solved()
        start = as_floats(-np.inf if a is None else a, "a")
        stop = as_floats(np.inf if b is None else b, "b")
        if max(start.ndim, stop.ndim) > 1 or len({start.size, stop.size} - {1}) > 1:
            raise DataError(
                f"a and b have shapes {start.shape} and {stop.shape}. Give numbers, or 1-D arrays "
                "of one length."
            )
        check_order(b, a, "b", "a")
        start, stop = np.broadcast_arrays(start, stop)
        if (start > stop).any():
            raise DataError("a is above b. Give the lower end of each interval first.")
        return shaped_band(fitted.probability(start.ravel(), stop.ravel()), start)

    def to_frame(self, x: ArrayLike | None = None) -> "DataFrame":
        """A pandas DataFrame of x, lower, estimate and upper.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default 101 points within 3 sd of the mean (2 for "paper").

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> list(KotlarskiBand().fit(make_measurements().Y).to_frame())
        ['x', 'lower', 'estimate', 'upper']
        """
        fitted, points = self._solved(), self._points_or_default(x)
        return require("pandas", "cli").DataFrame(fitted.table(points))

    def plot(
        self, x: ArrayLike | None = None, *, ax: "Axes | None" = None, **options: Any
    ) -> BandDisplay:
        """Draw the band, with the point estimate.

        Parameters
        ----------
        x : array-like, optional
            As for `band`. By default a fine grid.
        ax : matplotlib Axes, optional
        **options
            Those of `BandDisplay.from_estimator`.

        Returns
        -------
        BandDisplay

        See Also
        --------
        BandDisplay.from_estimator : The options, such as `kind` and `histogram`.

        Examples
        --------
        >>> from kotlarski_sk.datasets import make_measurements
        >>> fitted = KotlarskiBand(method="direct").fit(make_measurements().Y)
        >>> fitted.plot(histogram=True).ax_.get_ylabel()
        'Density'
        """
        return BandDisplay.from_estimator(self, x, ax=ax, **options)

    def _points_or_default(self, x: ArrayLike | None) -> Array:
        return self._solved().points(_DEFAULT_POINTS) if x is None else self._points(x).ravel()

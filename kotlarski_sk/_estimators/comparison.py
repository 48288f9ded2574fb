"""Comparing two groups."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._band import difference
from kotlarski_sk._estimators.base import plain_points, shaped_band
from kotlarski_sk._input.validation import as_levels
from kotlarski_sk._messages import announce
from kotlarski_sk._report import comparison
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.estimates import Estimates
from kotlarski_sk._report.plots import ComparisonDisplay, style
from kotlarski_sk._report.results import Band
from kotlarski_sk._report.source import source_of
from kotlarski_sk._report.summary import Summary
from kotlarski_sk._report.table import estimate_warnings, table_of_difference
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_POINTS, _PLOTTED_POINTS, _PLOTTED_LEVELS = 101, 401, np.linspace(0.05, 0.95, 91)


def compare(a: Any, b: Any, *, names: Sequence[str] = ("First", "Second")) -> "Comparison":
    """Bands for the differences between two groups: the first less the second.

    Two bands that overlap do not show that the groups are alike. These bands show where they
    differ. The groups are taken as independent, unless both were fitted with `clusters` that have
    labels in common, or with the same number of `replicate_weights`. For the same units on two
    occasions, pass their ids as `clusters`.

    Parameters
    ----------
    a, b : KotlarskiBand or SieveDimensionSearch
        Fitted with the same `method` and `alpha`. "direct" and "adaptive" give the narrowest
        differences. Fitting them again later does not change the comparison.
    names : pair of str, default=("First", "Second")
        What plots and summaries call the groups.

    Returns
    -------
    Comparison

    See Also
    --------
    Comparison : The bands, summary and figure of the differences.

    References
    ----------
    G. Y. Zou and A. Donner, "Construction of Confidence Limits about Effect Measures: A General
    Approach", Statistics in Medicine, 2008.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand, compare
    >>> from kotlarski_sk.datasets import make_measurements
    >>> men, women = make_measurements(2000).Y + 0.5, make_measurements(2000, random_state=1).Y
    >>> fits = [KotlarskiBand(method="direct").fit(Y) for Y in (men, women)]
    >>> lower, upper = compare(*fits).quantile_band(0.5)
    >>> 0 < lower < 0.5 < upper
    True
    """
    return Comparison(a, b, names=names)


class Comparison:
    """The first of two groups less the second. `compare` makes one, and gives the parameters.

    Each band holds at all its points at once, so the groups differ wherever it leaves out zero.

    Attributes
    ----------
    a, b : KotlarskiBand
        Copies of the two fits.
    names : pair of str

    See Also
    --------
    compare : Make one from two fits.
    ComparisonDisplay : Its figure.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand, compare
    >>> from kotlarski_sk.datasets import make_measurements
    >>> a, b = (KotlarskiBand(M=15).fit(make_measurements(random_state=i).Y) for i in (0, 1))
    >>> compare(a, b, names=("Men", "Women"))
    <Comparison: Men less Women>
    """

    def __init__(self, a: Any, b: Any, *, names: Sequence[str] = ("First", "Second")) -> None:
        if isinstance(names, str) or np.shape(np.array(names, object)) != (2,):
            raise ParameterError("names must be two strings, like ('Men', 'Women').")
        sources = source_of(a), source_of(b)
        given, fits = [each.estimator for each in sources], [each.fitted for each in sources]
        for name in ("method", "alpha"):
            first, second = (getattr(each.settings, name) for each in fits)
            if first != second:
                raise ParameterError(
                    f"One band was fitted with {name}={first!r} and the other with {second!r}. "
                    f"Fit both with the same {name}."
                )
        self.a, self.b = map(copy, given)
        for twin, fitted in zip((self.a, self.b), fits, strict=True):
            twin._assign_band(fitted)
        self.names = tuple(map(str, names))

    def band(self, x: ArrayLike) -> Band:
        """Bounds on the difference of the densities.

        Parameters
        ----------
        x : float or 1-D array-like
            Points in the data's units.

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements(random_state=i).Y) for i in (0, 1))
        >>> lower, upper = compare(a, b).band(0)
        >>> lower < 0 < upper
        True
        """
        return self._band("density", plain_points(x))

    def cdf_band(self, x: ArrayLike) -> Band:
        """Bounds on the difference of the shares at or below `x`.

        Parameters
        ----------
        x : float or 1-D array-like

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements().Y + shift) for shift in (0, 1))
        >>> compare(a, b).cdf_band(0.5).lower > 0
        True
        """
        return self._band("cdf", plain_points(x))

    def quantile_band(self, p: ArrayLike) -> Band:
        """Bounds on the difference of the quantiles at levels `p`, from 0 to 1.

        Parameters
        ----------
        p : float or 1-D array-like

        Returns
        -------
        Band

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements().Y + shift) for shift in (0, 1))
        >>> lower, upper = compare(a, b).quantile_band(0.5)
        >>> lower < -1 < upper
        True
        """
        return self._band("quantile", as_levels(p))

    def estimates(
        self,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
    ) -> Estimates:
        """The first group's `estimates` less the second's, with standard errors.

        Parameters
        ----------
        quantiles, above, below, ratios, gini
            As for `KotlarskiBand.estimates`.

        Returns
        -------
        Estimates

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements().Y + shift) for shift in (0, 1))
        >>> compare(a, b).estimates(quantiles=[0.5]).estimate.round(2) + 0
        array([-1.,  0.,  0., -1.])
        """
        groups, asked = (
            self._difference.groups,
            Questions.checked(quantiles, above, below, ratios, gini),
        )
        announce([warning for group in groups for warning in estimate_warnings(group)])
        return table_of_difference(groups, self.names, asked)

    def to_dict(
        self,
        x: ArrayLike | None = None,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
    ) -> dict[str, Any]:
        """The differences, with estimates and bounds, as plain values that `json.dump` takes.

        Parameters
        ----------
        x : array-like, optional
            The points of the bands. By default 101 that span both groups.
        quantiles, above, below, ratios, gini
            As for `KotlarskiBand.estimates`.

        Returns
        -------
        dict
            With the keys "first", "second", "band", "cdf_band", "quantiles", "shares" and
            "estimates".

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements().Y + shift) for shift in (0, 1))
        >>> round(compare(a, b).to_dict(quantiles=0.5)["quantiles"][0]["estimate"], 2)
        -1.0
        """
        points = self._span(_DEFAULT_POINTS) if x is None else plain_points(x).ravel()
        questions = Questions.checked(quantiles, above, below, ratios, gini)
        return comparison.as_record(self._difference, self.names, points, questions)

    def summary(
        self,
        *,
        quantiles: ArrayLike | None = None,
        above: ArrayLike = (),
        below: ArrayLike = (),
        ratios: ArrayLike = (),
        gini: bool = False,
    ) -> Summary:
        """Whether the groups differ, and by how much in their quantiles and shares.

        Parameters
        ----------
        quantiles, above, below, ratios, gini
            As for `KotlarskiBand.estimates`.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements().Y + shift) for shift in (0, 1))
        >>> print(compare(a, b, names=("Men", "Women")).summary())
        Men less Women, with 95% bounds
        ...The groups differ...
        """
        questions = Questions.checked(quantiles, above, below, ratios, gini)
        points = self._span(_PLOTTED_POINTS)
        return comparison.as_summary(self._difference, self.names, points, questions)

    def plot(
        self,
        x: ArrayLike | None = None,
        *,
        axes: "Sequence[Axes] | None" = None,
        kind: str = "density",
        note: bool | Sequence[Warning] = True,
    ) -> ComparisonDisplay:
        """Draw both groups' bands, and under them the band for the difference.

        Parameters
        ----------
        x : array-like, optional
            The points or, for quantiles, the levels. By default a fine grid.
        axes : pair of matplotlib Axes, optional
        kind : {"density", "cdf", "quantile"}, default="density"
        note : bool or list of warnings, default=True
            As for `BandDisplay.from_estimator`.

        Returns
        -------
        ComparisonDisplay

        Examples
        --------
        >>> from kotlarski_sk import KotlarskiBand, compare
        >>> from kotlarski_sk.datasets import make_measurements
        >>> a, b = (KotlarskiBand(M=15).fit(make_measurements().Y + shift) for shift in (0, 1))
        >>> compare(a, b).plot(kind="cdf").axes_[0].get_ylabel()
        'Distribution function'
        """
        style.refuse_axes(x=x)
        chosen: Any = parameters.choice("kind", kind, ["density", "cdf", "quantile"])
        if chosen == "quantile":
            points = _PLOTTED_LEVELS if x is None else as_levels(x).ravel()
        else:
            points = self._span(_PLOTTED_POINTS) if x is None else plain_points(x).ravel()
        points = points[style.rising(points)]
        return comparison.as_display(self._difference, self.names, chosen, points, note).plot(axes)

    @cached_property
    def _difference(self) -> difference.Difference:
        return difference.Difference((self.a._solved(), self.b._solved()))

    def _band(self, kind: difference.Kind, at: Array) -> Band:
        return shaped_band(self._difference.band(kind, at.ravel()), at)

    def _span(self, count: int) -> Array:
        ends = np.array([group.points(2) for group in self._difference.groups])
        return np.linspace(ends.min(), ends.max(), count)

    def __repr__(self) -> str:
        return f"<Comparison: {self.names[0]} less {self.names[1]}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"a": self.a, "b": self.b, "names": self.names}

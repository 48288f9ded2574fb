"""What the estimators' methods return."""

from dataclasses import dataclass
from typing import Any, NamedTuple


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

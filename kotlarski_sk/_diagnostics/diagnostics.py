"""What the data say about the measurements themselves."""

from dataclasses import dataclass, field

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._data.errors import as_given
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.checks import as_checked, band_warnings
from kotlarski_sk._diagnostics.level import level_dependence
from kotlarski_sk._diagnostics.reliability import error_variances, reliability
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._memo import computed_once


@dataclass(frozen=True)
class Diagnostics:
    """Figures on the data behind a band, in the data's units or, with a power, after it.

    Attributes
    ----------
    n_rows, n_used, n_dropped : int
        The rows given, those with two measurements and a positive weight, and the rest.
    effective_n : float
        The sum of the counts, or (Σw)² / Σw² for survey weights, over the `n_used` rows.
    weight_type : {"none", "counts", "survey"}
        How the weights were read.
    reliability : float
        The share of one measurement's variance that is the variance of X.
    error_variances : ndarray of shape (n_columns,)
        Each column's error variance. Estimates below zero are reported as zero.
    mean_difference : float
        The mean of the first measurement minus the mean of the others.
    column_offsets : ndarray of shape (n_columns,)
        How much higher each column reads than the first. NaN for a column with no values.
    specification_pvalue : float
        The p-value of a test that the errors are additive and independent. Large samples
        reject for departures too mild to matter, so read it with `level_dependence`.
    level_dependence : float
        The rank correlation of the size of the difference between the measurements with their
        level. Near zero under the model, if the errors are symmetric.
    warnings : tuple of str
        The message of each warning that the fit gave.
    design_effect : float
        The variance of the mean measurement, over that from as many independent, unweighted rows.
    degrees_of_freedom : float
        Those of the survey design; infinite without one.

    See Also
    --------
    KotlarskiBand.summary : Shows these figures, and the warnings.

    Examples
    --------
    >>> from kotlarski_sk import KotlarskiBand
    >>> from kotlarski_sk.datasets import load_blood_pressure
    >>> diagnostics = KotlarskiBand(method="direct").fit(load_blood_pressure()).diagnostics_
    >>> round(diagnostics.reliability, 2)
    0.97
    """

    n_rows: int
    n_used: int
    n_dropped: int
    effective_n: float
    weight_type: str
    reliability: float
    error_variances: Array
    mean_difference: float
    column_offsets: Array
    specification_pvalue: float
    level_dependence: float
    warnings: tuple[str, ...]
    design_effect: float = field(default=np.nan, kw_only=True)
    degrees_of_freedom: float = field(default=np.inf, kw_only=True)


@computed_once
def diagnose(fitted: FittedBand) -> Diagnostics:
    data = as_given(fitted.data)
    tally, sample = data.tally, data.pairs.sample
    informative, checked = data.uninformative_reason is None, as_checked(data).standardised
    measured = np.diag(tally.differences.rows) > 0
    return Diagnostics(
        n_rows=tally.n_rows,
        n_used=tally.n_used,
        n_dropped=data.n_dropped,
        effective_n=round(data.pairs.plain_weighting.size, 6),
        weight_type="survey" if data.survey else "counts" if tally.weighted else "none",
        reliability=reliability(data),
        error_variances=error_variances(data),
        mean_difference=float(sample.means[0] - sample.means[1]),
        column_offsets=np.where(measured, data.pairs.offsets, np.nan),
        specification_pvalue=specification_pvalue(checked) if informative else np.nan,
        level_dependence=level_dependence(checked),
        warnings=tuple(map(str, band_warnings(fitted))),
        design_effect=_design_effect(data),
        degrees_of_freedom=np.inf if sample.design is None else sample.design.degrees_of_freedom,
    )


def _design_effect(data: PreparedData) -> float:
    """As Kish (1965) defines it."""
    sample = data.unhalved.standardised
    level = sample.first + (0 if data.n_singles else sample.second)
    variance = sample.mass @ level**2
    if not variance or not (data.survey or sample.design):
        return 1.0
    count = data.tally.n_used if data.survey else data.tally.total_weight
    if data.n_singles and (singles := data.tally.singles):
        count += data.n_singles if data.survey else singles.powers[0, data.pairs.anchor]
    return float(sample.covariance_of_means(level[None]).item() * count / variance)

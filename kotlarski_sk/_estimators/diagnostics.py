"""What the data say about the measurements themselves."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._core import checks
from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.specification import specification_pvalue
from kotlarski_sk._estimators.study import Study


@dataclass(frozen=True)
class Diagnostics:
    """Figures on the data behind a band, in the data's units.

    Attributes
    ----------
    n_rows, n_used, n_dropped : int
        The rows given, those with two measurements and a positive weight, and the rest.
    effective_n : float
        The sum of the counts, or (Σw)² / Σw² for survey weights.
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


def error_variances(study: Study) -> Array:
    return np.maximum(checks.error_variances(study.sample, study.digest.comparisons), 0)


def reliability(study: Study) -> float:
    signal = max(float(study.sample.covariance[0, 1]), 0.0)
    weights = np.diag(study.digest.comparisons.weight)  # a rarely filled column counts for little
    noise = float(np.average(np.nan_to_num(error_variances(study)), weights=weights))
    return signal and signal / (signal + noise)


def model_pvalue(study: Study) -> float:
    if study.silence is not None:
        return np.nan
    evidence = study.standardised
    return evidence.remembered("specification", lambda: specification_pvalue(evidence.sample))


def level_dependence(study: Study) -> float:
    evidence = study.standardised
    return evidence.remembered("level", lambda: checks.level_dependence(evidence.sample))


def diagnose(study: Study, warnings: tuple[str, ...]) -> Diagnostics:
    digest, sample = study.digest, study.sample
    measured = np.diag(digest.comparisons.rows) > 0
    return Diagnostics(
        n_rows=digest.n_rows,
        n_used=digest.n_used,
        n_dropped=study.n_dropped,
        effective_n=round(sample.size, 6),
        weight_type="survey" if study.survey else "counts" if digest.weighted else "none",
        reliability=reliability(study),
        error_variances=error_variances(study),
        mean_difference=float(sample.means[0] - sample.means[1]),
        column_offsets=np.where(measured, digest.comparisons.offsets(), np.nan),
        specification_pvalue=model_pvalue(study),
        level_dependence=level_dependence(study),
        warnings=warnings,
    )

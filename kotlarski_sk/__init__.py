"""Confidence bands for the density of a quantity that is measured twice with error."""

from kotlarski_sk import _interrupts, _released_paths, datasets, exceptions  # noqa: F401 (first, for Ctrl-C)
from kotlarski_sk._diagnostics.diagnostics import Diagnostics
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._estimators.comparison import Comparison, compare
from kotlarski_sk._estimators.denoiser import KotlarskiDenoiser
from kotlarski_sk._estimators.error import MeasurementError
from kotlarski_sk._estimators.li_vuong import LiVuong
from kotlarski_sk._estimators.regression import KotlarskiClassifier, KotlarskiRegressor
from kotlarski_sk._estimators.scorer import width_scorer
from kotlarski_sk._estimators.search import SieveDimensionSearch
from kotlarski_sk._estimators.sieve import HermiteSieve
from kotlarski_sk._input.long_form import long_to_wide
from kotlarski_sk._released_paths import _instance_of  # noqa: F401 (for pickles)
from kotlarski_sk._report.estimates import Estimates
from kotlarski_sk._report.plots import (
    BandDisplay,
    ComparisonDisplay,
    CurveDisplay,
    PosteriorDisplay,
    SearchDisplay,
    SensitivityDisplay,
    ShrinkageDisplay,
)
from kotlarski_sk._report.results import Band, DensityTest
from kotlarski_sk._report.sensitivity import Sensitivity
from kotlarski_sk._report.summary import Summary
from kotlarski_sk.exceptions import KotlarskiError, KotlarskiWarning

__version__ = "0.2.0"

__all__ = [
    "Band",
    "BandDisplay",
    "Comparison",
    "ComparisonDisplay",
    "CurveDisplay",
    "DensityTest",
    "Diagnostics",
    "Estimates",
    "HermiteSieve",
    "KotlarskiBand",
    "KotlarskiClassifier",
    "KotlarskiDenoiser",
    "KotlarskiError",
    "KotlarskiRegressor",
    "KotlarskiWarning",
    "LiVuong",
    "MeasurementError",
    "PosteriorDisplay",
    "SearchDisplay",
    "Sensitivity",
    "SensitivityDisplay",
    "ShrinkageDisplay",
    "SieveDimensionSearch",
    "Summary",
    "compare",
    "datasets",
    "exceptions",
    "long_to_wide",
    "width_scorer",
]

_released_paths.publish(__name__, __all__)
_released_paths.keep_importable()

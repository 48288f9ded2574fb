"""Figures, in the style of scikit-learn's Display classes. Drawing needs matplotlib."""

from kotlarski_sk._report.plots.band import BandDisplay
from kotlarski_sk._report.plots.comparison import ComparisonDisplay
from kotlarski_sk._report.plots.regression import CurveDisplay
from kotlarski_sk._report.plots.search import SearchDisplay
from kotlarski_sk._report.plots.sensitivity import SensitivityDisplay
from kotlarski_sk._report.plots.units import PosteriorDisplay, ShrinkageDisplay

__all__ = [
    "BandDisplay",
    "ComparisonDisplay",
    "CurveDisplay",
    "PosteriorDisplay",
    "SearchDisplay",
    "SensitivityDisplay",
    "ShrinkageDisplay",
]

"""Figures, in the style of scikit-learn's Display classes. Drawing needs matplotlib."""

from kotlarski_sk._edges.plots.band import BandDisplay
from kotlarski_sk._edges.plots.search import SearchDisplay
from kotlarski_sk._edges.plots.sensitivity import SensitivityDisplay

__all__ = ["BandDisplay", "SearchDisplay", "SensitivityDisplay"]

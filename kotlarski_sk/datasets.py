"""Real and simulated repeated measurements."""

from kotlarski_sk._datasets.loading import (
    Measurements,
    load_adults,
    load_blood_pressure,
    load_diet,
    make_measurements,
    make_regression,
)
from kotlarski_sk._released_paths import publish as _publish

__all__ = [
    "Measurements",
    "load_adults",
    "load_blood_pressure",
    "load_diet",
    "make_measurements",
    "make_regression",
]

_publish(__name__, __all__)

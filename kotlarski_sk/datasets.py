"""Real and simulated repeated measurements."""

from kotlarski_sk._edges.datasets import Measurements, load_blood_pressure, make_measurements

__all__ = ["Measurements", "load_blood_pressure", "make_measurements"]

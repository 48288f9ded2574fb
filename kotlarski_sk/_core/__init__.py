"""The numerical core. Imports NumPy and SciPy only."""

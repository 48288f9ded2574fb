"""Each unit's posterior: the laws of X and of the errors are fitted, and Bayes' rule applied.

Measurements are held as (k, n) `columns`, and points as (points, n), so that each operation runs
along the rows of the data.
"""

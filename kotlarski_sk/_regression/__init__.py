"""Regression on regressors that are measured with error, more than once.

Arrays have one row for each unit. Coefficients are in standard units, in this order: the noisy
regressors, the exact ones, the intercept, and the bends of any curve.
"""

"""Checks of the data. Each holds its statistic, threshold, message and remedy."""

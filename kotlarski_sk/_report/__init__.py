"""Summaries and plots of a fitted result."""

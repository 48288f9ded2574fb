"""Validation, parameters and fitted attributes. No mathematics."""

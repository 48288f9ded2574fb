"""Confidence bands for the density of a quantity measured twice with error."""

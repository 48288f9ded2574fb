"""Weights and survey designs, and the sampling variance that they give."""

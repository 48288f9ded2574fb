"""A fitted band in the data's units, its scale, and the difference of two."""

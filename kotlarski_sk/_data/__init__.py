"""The data of one analysis, and the weighted sample of pairs that every method starts from."""

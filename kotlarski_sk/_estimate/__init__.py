"""The point estimate of the law of X."""

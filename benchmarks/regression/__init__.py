"""Studies of regression on noisy regressors."""

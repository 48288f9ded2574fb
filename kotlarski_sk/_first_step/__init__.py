"""What is estimated before the band: the effects of covariates, and the columns' loadings."""

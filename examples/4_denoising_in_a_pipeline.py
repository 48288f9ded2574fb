"""
Denoising in a pipeline
=======================

A regression on a noisy measurement has too flat a slope. `~kotlarski_sk.KotlarskiDenoiser` replaces
each unit's measurements by the expected value of its true value, given those measurements. A linear
regression on that has the right slope, which is known as regression calibration. For a slope
with a standard error, use `~kotlarski_sk.KotlarskiRegressor` instead.
"""

# %%
# In these simulated data the true slope is 2. The exposure is skewed, and is measured twice with
# errors as large as its own sd.
import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from kotlarski_sk import KotlarskiDenoiser

rng = np.random.default_rng(0)
exposure = rng.gamma(2, 1, 3000)
Y = exposure[:, None] + rng.normal(0, 1.4, (3000, 2))
outcome = 2 * exposure + rng.normal(0, 1, 3000)

naive = LinearRegression().fit(Y.mean(axis=1, keepdims=True), outcome)
pipeline = make_pipeline(KotlarskiDenoiser(), LinearRegression()).fit(Y, outcome)

print(f"Slope on the mean of the measurements: {naive.coef_[0]:.2f}")
print(f"Slope on the denoised values:          {pipeline[-1].coef_[0]:.2f}")

# %%
# The denoiser learns the distribution of the exposure from the measurements alone. It pulls low
# means up strongly, because it has found that true values below zero hardly occur.
denoiser = pipeline[0]
denoiser.plot_shrinkage(Y)

# %%
# Each unit also gets an interval.
lower, upper = denoiser.interval(Y)
covered = (lower <= exposure) & (exposure <= upper)
print(f"The 95% intervals hold the true exposure of {covered.mean():.1%} of the units.")

"""
The share above a threshold
===========================

Counting the measurements above a threshold overstates a tail, because errors push more units over
the threshold than they pull back. Here the data are simulated, so the right answer is known.
"""

# %%
# The true values are skewed, with a mean of 100 and an sd of 20. Each is measured twice, with
# errors of sd 15.
from scipy import stats

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import make_measurements

truth = stats.gamma(25, scale=4)
Y = make_measurements(3000, truth, errors=15).Y
fitted = KotlarskiBand(method="direct").fit(Y)

lower, upper = fitted.probability(130, None)
print(f"One measurement above 130:  {(Y[:, 0] > 130).mean():.1%}")
print(f"Mean of two above 130:      {(Y.mean(axis=1) > 130).mean():.1%}")
print(f"Estimate:                   {1 - fitted.cdf(130):.1%} ({lower:.1%} to {upper:.1%})")
print(f"Truth:                      {truth.sf(130):.1%}")

# %%
# The bounds come from the band for the distribution function. That band holds at every threshold at
# once, so you may choose the threshold after you have seen it.
display = fitted.plot(kind="cdf", true_density=truth)
display.ax_.axvline(130, color="grey", linewidth=0.8)

# %%
# `~kotlarski_sk.KotlarskiBand.test` asks whether the true values could have one given density.
for name, law in [("The true law", truth), ("A normal law with sd 25", stats.norm(100, 25))]:
    print(f"{name}: p = {fitted.test(law).pvalue:.4f}")

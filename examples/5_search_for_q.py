"""
How much detail do the data hold?
=================================

The density is written as a sum of Hermite functions up to degree q. The band allows for the degrees
that are left out, so any q is valid, but a small one makes the band wide. The search takes the
smallest q that fits held-out rows and past which the band stops narrowing.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from kotlarski_sk import KotlarskiBand, SieveDimensionSearch

rng = np.random.default_rng(0)
one_mode = rng.normal(0, 2.2, 3000)
two_modes = rng.normal(rng.choice([-2, 2], 3000))

for name, true in [("One mode", one_mode), ("Two modes", two_modes)]:
    Y = true[:, None] + rng.normal(0, 0.8, (3000, 2))
    search = SieveDimensionSearch(KotlarskiBand(method="direct"), cv=5).fit(Y)
    print(f"{name}: q = {search.best_q_}")

# %%
# Two modes need the longer series. The held-out score levels off first, once the estimate has the
# right shape. The bands go on narrowing for longer, because they must also allow for detail that
# the data cannot rule out.
search.plot()


# %%
# Too small a degree gives a band that still holds, but that cannot show the two modes.
def truth(x):
    return (stats.norm.pdf(x, -2) + stats.norm.pdf(x, 2)) / 2


figure, axes = plt.subplots(1, 2, figsize=(8, 3.4), sharey=True, layout="constrained")
small = KotlarskiBand(method="direct", q=4).fit(Y)
for ax, band in zip(axes, [small, search.best_estimator_], strict=True):
    band.plot(ax=ax, true_density=truth, stochastic=False)
    ax.set_title(f"q = {band.q_}")
    ax.label_outer()

# %%
# The estimate is also available as a series, whose coefficients can be kept or passed on.
print(search.best_estimator_.coef_[:7].round(3))

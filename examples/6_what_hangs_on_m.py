"""
What hangs on M
===============

The errors blur fine detail, so no band can be drawn without an assumption about how rough the
density may be. The smoothness bound M states that assumption. The data can show that an M is too
small, but never that it is large enough, so show your readers what other values would give.

The data are three readings of systolic blood pressure from NHANES 2017–2018, by the US National
Center for Health Statistics, without survey weights.
"""

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import load_blood_pressure

readings = load_blood_pressure()
fitted = KotlarskiBand(method="direct").fit(readings)
print(f"The automatic M is {fitted.M_:.0f}.")
print(f"The data reject any M under about {fitted.smallest_M_:.0f}.")

display = fitted.sensitivity(M=[100, 1000, 10_000]).plot()
display.ax_.set_xlabel("True systolic pressure (mmHg)")

# %%
# A larger M admits rougher densities, and so widens the band for the density. A share depends much
# less on M, because fine detail averages out in it.
for M in [100, 1000, 10_000]:
    stated = KotlarskiBand(method="direct", M=M).fit(readings)
    density, share = stated.band(120), stated.probability(140, None)
    print(
        f"M = {M:5}: density at 120 from {density.lower:.4f} to {density.upper:.4f}, "
        f"share above 140 from {share.lower:.1%} to {share.upper:.1%}"
    )

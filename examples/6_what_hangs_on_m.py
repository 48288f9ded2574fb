"""
How the band depends on M
=========================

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
# A larger M admits rougher densities, and so widens the band. The dashed lines are the adaptive
# band, which uses no M. The default band contains both it and the band for the automatic M.
#
# Check the figure that you mean to report in the same way. Here the share above 140 stays between
# about 13% and 20%, even with an M of 10,000.
for M in [100, 1000, 10_000]:
    lower, upper = KotlarskiBand(method="direct", M=M).fit(readings).probability(140, None)
    print(f"M = {M:5}: the share above 140 is from {lower:.1%} to {upper:.1%}")

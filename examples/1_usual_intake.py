"""
Usual intake from two recalls
=============================

What people eat on one day says little about what they usually eat. Two days' recalls are enough to
recover the distribution of usual intake. These are the recalls of fibre in NHANES 2017–2018, from
the US National Center for Health Statistics. They come without survey weights, so the results
describe the participants, of all ages.
"""

# %%
# Those who eat more also vary more from day to day. With ``power="auto"`` the fit allows for that,
# and gives its results for each person's long-run mean, in grams.
from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import load_diet

recalls = load_diet("fibre", as_frame=True)
fitted = KotlarskiBand(power="auto").fit(recalls)

display = fitted.plot(histogram=True)
display.ax_.set_xlabel("Usual intake of fibre (g a day)")

# %%
# The histogram is of each person's mean over the two days. It has too many people with very low
# intakes, because a mean of two days still holds much of the daily variation. The summary puts the
# quantiles of usual intake beside those of a single day.
print(fitted.summary())

"""
Regression on usual intake
==========================

One day's diet says little about a person's usual diet, so a regression on it is too flat.
`~kotlarski_sk.KotlarskiRegressor` and `~kotlarski_sk.KotlarskiClassifier` correct that with a
second day. The data are from the adults of NHANES 2017–2018. The results are associations, not
effects.
"""

# %%
# Fibre and energy are both noisy, and on one day their errors go together: who eats more eats more
# of both. The summary sets each naive coefficient beside the corrected one.
from kotlarski_sk import KotlarskiClassifier, KotlarskiRegressor
from kotlarski_sk.datasets import load_adults

X = load_adults(as_frame=True)
bmi = X.pop("bmi")
diet = {"fibre": ["fibre_1", "fibre_2"], "energy": ["energy_1", "energy_2"]}

print(KotlarskiRegressor(replicates=diet).fit(X, bmi).summary())

# %%
# The odds of obesity, as a curve in usual fibre intake. The errors grow with the intake, which a
# power allows for.
obese = (bmi >= 30).rename("obesity")
model = KotlarskiClassifier(replicates=diet, power="auto", smooth="fibre").fit(X, obese)
model.plot()

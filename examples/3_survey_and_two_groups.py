"""
A clustered survey and two groups
=================================

Pupils of one school tend to be alike, so a sample of schools carries less information than as many
independent pupils. This example gives the fit the survey design, and then compares two groups that
share the schools. The data are simulated.
"""

# %%
# There are 60 schools in 6 regions, with 60 pupils each. Every pupil sits two tests. The girls'
# true scores are 4 points higher than the boys'.
import numpy as np

from kotlarski_sk import KotlarskiBand, compare

rng = np.random.default_rng(0)
school = np.repeat(np.arange(60), 60)
girl = rng.random(school.size) < 0.5
true_score = 50 + 4 * girl + rng.normal(0, 3, 60)[school] + rng.normal(0, 9, school.size)
scores = true_score[:, None] + rng.normal(0, 5, (school.size, 2))
weight = rng.uniform(1, 3, school.size)
design = {"clusters": school, "strata": school // 10}

# %%
# Leaving out the design gives bounds that are too narrow.
naive = KotlarskiBand(method="direct").fit(scores, sample_weight=weight)
fitted = KotlarskiBand(method="direct").fit(scores, sample_weight=weight, **design)

print("Median, ignoring the schools: {:.1f} to {:.1f}".format(*naive.quantile_band(0.5)))
print("Median, with the design:      {:.1f} to {:.1f}".format(*fitted.quantile_band(0.5)))
print(f"Design effect: {fitted.diagnostics_.design_effect:.1f}")

# %%
# To fit a group, pass every row and give the others a weight of zero. `~kotlarski_sk.compare`
# recognises the schools that the groups share, and allows for them.
girls = KotlarskiBand(method="direct").fit(scores, sample_weight=weight * girl, **design)
boys = KotlarskiBand(method="direct").fit(scores, sample_weight=weight * ~girl, **design)
difference = compare(girls, boys, names=("Girls", "Boys"))

display = difference.plot(kind="cdf")
display.axes_[1].set_xlabel("True score")

# %%
# The groups differ wherever the band in the lower panel leaves out zero.
print(difference.summary(above=60))

"""
Choosing q by grid search
=========================

The density is written as a sum of Hermite functions up to degree q. The band allows for the degrees
that are left out, so any q is valid, but a small one makes the band wide. The estimator's ``score``
needs no true values, so scikit-learn's searches work as they are.
"""

import matplotlib.pyplot as plt
from sklearn.model_selection import GridSearchCV

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import make_measurements

Y, truth = make_measurements(2000, model=3)  # Student's t with 5 degrees of freedom
estimator = KotlarskiBand(method="direct", M=100)
search = GridSearchCV(estimator, {"q": [2, 4, 8, 16, 32, 64]}).fit(Y)

results = search.cv_results_
for q, score in zip(results["param_q"], results["mean_test_score"], strict=True):
    print(f"q = {q:2}: score {score:.4f}")
print("Chosen:", search.best_params_)

# %%
# The score levels off once q is large enough. The default, ``q="auto"``, starts from a large q, so
# a search is seldom needed. Do not search over M, which
# :doc:`voids the guarantee </how-to/pipelines>`.
figure, axes = plt.subplots(1, 2, figsize=(8, 3.4), sharey=True, layout="constrained")
for ax, q in zip(axes, [4, search.best_params_["q"]], strict=True):
    estimator.set_params(q=q).fit(Y).plot(ax=ax, true_density=truth, stochastic=False)
    ax.set(title=f"q = {q}", ylim=(0, 0.7))
    ax.label_outer()

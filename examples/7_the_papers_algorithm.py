"""
The paper's algorithm on its Model 1
====================================

``method="paper"`` runs Algorithm 2 of Kato, Sasaki and Ura as their simulations do. In their
Model 1 the true values are standard normal, and both errors are normal with sd 0.5. This example
takes their settings, q = 7 and M = 15 on unstandardised data, and draws the inversion band at the
same M beside it.
"""

import matplotlib.pyplot as plt
import numpy as np

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import make_measurements

Y, truth = make_measurements(1000, model=1)
x = np.linspace(-2, 2, 81)
estimators = {
    "The paper's algorithm": KotlarskiBand(method="paper", q=7, M=15, standardize=False),
    "The inversion band": KotlarskiBand(M=15),
}

figure, axes = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True, layout="constrained")
for ax, (name, estimator) in zip(axes, estimators.items(), strict=True):
    lower, upper = estimator.fit(Y).band(x)
    print(f"{name} has a mean width of {np.mean(upper - lower):.3f}.")
    estimator.plot(x, ax=ax, true_density=truth, stochastic=False)
    ax.set(title=name, ylim=(-0.1, 1.1))
    ax.label_outer()

# %%
# Solved to convergence, the paper's algorithm gives a wider band than the paper prints.
# :doc:`/explanation/replication` measures the difference, and traces how the inversion band comes
# to be narrower.

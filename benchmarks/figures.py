"""Draw the blood-pressure figures of the README and the tutorial.

Run: python -m benchmarks.figures
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.datasets import load_blood_pressure

FOLDER = Path(__file__).parents[1] / "docs" / "figures"


def main() -> None:
    readings, x = load_blood_pressure(), np.linspace(70, 190, 401)
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, layout="constrained")
    for ax, method in zip(axes, ("inversion", "adaptive"), strict=True):
        fitted = KotlarskiBand(method=method).fit(readings)
        fitted.plot(x, ax=ax, histogram=True, stochastic=False)
        ax.set(title=f'method="{method}"', xlabel="True systolic pressure (mmHg)", ylim=(0, 0.031))
        ax.label_outer()
    figure.savefig(FOLDER / "blood_pressure.png", dpi=100)

    fitted = KotlarskiBand(method="direct").fit(readings)
    display = fitted.sensitivity(x, M=[100, 1000, 10_000]).plot()
    display.ax_.set_xlabel("True systolic pressure (mmHg)")
    display.figure_.savefig(FOLDER / "sensitivity.png", dpi=100)


if __name__ == "__main__":
    main()

"""Regressions on public data, for which other programs' results are known.

python -m benchmarks.regression.published FRAMINGHAM.csv TWINS.csv

The files are not distributed with the project. The first is `framingham` of the R package
deconvolve, with W1 and W2 the logs of each exam's mean pressure less 50. The second has the twins
of Ashenfelter and Rouse (1998), with each pair's number in `pair`.
"""

import sys

import pandas as pd

from benchmarks.harness import print_table
from kotlarski_sk import KotlarskiClassifier, KotlarskiRegressor


def main(framingham: str, twins: str) -> None:
    heart, wages = pd.read_csv(framingham), pd.read_csv(twins)
    first, pair = wages[wages["first"] == 1], {"x": [0, 1]}
    risks = heart[["W1", "W2", "AGE", "SMOKE", "CHOLEST3"]]
    schooling = wages[["educ", "educt_t", "age", "age2", "female", "white"]]
    fits = {
        "Framingham": KotlarskiClassifier(pair).fit(risks, heart["FIRSTCHD"]),
        "Twins": KotlarskiRegressor(pair).fit(schooling, wages["lwage"], clusters=wages["pair"]),
        "Within pairs": KotlarskiRegressor(pair).fit(first[["deduc", "deduct"]], first["dlwage"]),
    }
    rows = ([name, f"{m.coef_[0]:.4f}", f"{m.estimates().se[0]:.4f}"] for name, m in fits.items())
    print_table("The noisy regressor", ["Data", "Coefficient", "Standard error"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Results on public data that have a known truth, or published results to compare with.

python -m benchmarks.real_data [--reaction-times FILE] [--diet FILE] [--blood-pressure FILE]

The files are CSV, and are not distributed with the project. --help lists their columns.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.harness import covers, mean_width, print_table
from kotlarski_sk import KotlarskiBand, KotlarskiWarning

# Men's quartiles by the NCI method (Luo and others, 2019, PMC6862942), by NHANES's suffix.
NCI_QUARTILES = {
    ("Vitamin A", "VARA"): (459, 647, 890),
    ("Magnesium", "MAGN"): (268, 338, 420),
    ("Folate", "FDFE"): (458, 595, 762),
    ("Vitamin E", "ATOC"): (7.3, 9.7, 12.6),
}
QUARTILES = (0.25, 0.5, 0.75)


def report_reaction_times(table: pd.DataFrame) -> None:
    """French Lexicon Project: rt1 to rt20, mean_of_rest and mean_log_of_rest."""
    trials = table[[f"rt{i}" for i in range(1, 21)]].to_numpy(float)

    def result(method: str, values: np.ndarray, truth: pd.Series) -> str:
        x = np.linspace(*np.quantile(truth, [0.02, 0.98]), 101)
        cdf = stats.ecdf(truth).cdf.evaluate(x)
        bands = [KotlarskiBand(method=method).fit(Y).cdf_band(x) for Y in np.split(values, 10, 1)]
        width = np.mean([mean_width(band) for band in bands])
        return f"{sum(covers(band, cdf) for band in bands)} of 10, width {width:.2f}"

    scales = [(trials, table["mean_of_rest"]), (np.log(trials), table["mean_log_of_rest"])]
    print_table(
        "Pairs of trials whose cdf_band contains the distribution of the long-run means",
        ["Method, with the defaults", "In milliseconds", "On logs"],
        (
            [f'`"{method}"`', *(result(method, *scale) for scale in scales)]
            for method in ("inversion", "direct", "adaptive")
        ),
    )


def report_diet(table: pd.DataFrame) -> None:
    """NHANES 2011-2014, adults: RIAGENDR, WTDR2D, and DR1T and DR2T of VARA, MAGN, FDFE, ATOC."""
    men, rows = table[table["RIAGENDR"] == 1], []
    for (nutrient, suffix), published in NCI_QUARTILES.items():
        recalls = men[[f"DR1T{suffix}", f"DR2T{suffix}"]]
        fitted = KotlarskiBand(power="auto").fit(recalls, sample_weight=men["WTDR2D"])
        errors = [f"{error:+.1%}" for error in fitted.quantile(QUARTILES) / published - 1]
        contained = covers(fitted.quantile_band(QUARTILES), np.array(published))
        rows.append([nutrient, f"{fitted.power_:.2f}", *errors, "yes" if contained else "no"])
    header = ["Nutrient", "Power", "Lower quartile", "Median", "Upper quartile", "In the bands"]
    print_table("Men's usual intake, against the NCI method's", header, rows)


def report_blood_pressure(table: pd.DataFrame) -> None:
    """NHANES 2017-2018: BPXSY1, BPXSY2, WTMEC2YR, SDMVSTRA and SDMVPSU."""
    table = table.dropna(subset=["BPXSY1", "BPXSY2"])  # the rows that R's figure is for
    weights, strata, clusters = table["WTMEC2YR"], table["SDMVSTRA"], table["SDMVPSU"]
    # Each stratum has two clusters. A replicate drops one and doubles the other.
    jackknife = [
        weights * np.where(strata == stratum, 2 * (clusters != dropped), 1)
        for stratum in strata.unique()
        for dropped in (1, 2)
    ]
    designs = {
        "Weights alone": {},
        "Clusters and strata": {"clusters": clusters, "strata": strata},
        "Jackknife weights": {"replicate_weights": np.column_stack(jackknife)},
    }
    rows = []
    for name, design in designs.items():
        fitted = KotlarskiBand().fit(table[["BPXSY1", "BPXSY2"]], sample_weight=weights, **design)
        _, covariance = fitted._data.sample.mean_and_covariance(lambda a, b: (a + b)[None] / 2)
        rows.append([name, f"{covariance.item() ** 0.5:.6f}"])
    print_table("The mean of the first two readings", ["Design", "Standard error"], rows)


REPORTS = {
    "reaction-times": report_reaction_times,
    "diet": report_diet,
    "blood-pressure": report_blood_pressure,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, report in REPORTS.items():
        parser.add_argument(f"--{name}", dest=name, metavar="FILE", help=report.__doc__)
    files = {name: path for name, path in vars(parser.parse_args(arguments)).items() if path}
    if not files:
        parser.error("Give at least one file.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", KotlarskiWarning)
        for name, path in files.items():
            REPORTS[name](pd.read_csv(path))


if __name__ == "__main__":
    main()

"""Objects that users store, and the results that each must give when it is opened again.

Each folder beside this file was written once, in the format that its name gives. A release's folder
also holds its interface:

    python -m tests.stored.examples tests/stored/format_N

A folder is never rewritten. A new format gets a new one.
"""

import json
import pickle
import sys
import warnings
from pathlib import Path
from unittest import mock

import joblib
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

import kotlarski_sk as ks
from tests.stored import interface

POINTS = np.linspace(35, 75, 5)


def rows(n, k=2, seed=0):
    rng = np.random.RandomState(seed)
    return 28 + rng.gamma(5, 4.5, (n, 1)) + 4 * rng.randn(n, k) + np.arange(k)


def binned(method):
    """Binned under a small budget of cells, so that the file stays small."""
    (lattice,) = (
        m for m in list(sys.modules.values()) if "MOST_CELLS" in getattr(m, "__dict__", {})
    )
    with mock.patch.object(lattice, "MOST_CELLS", 400):
        return ks.KotlarskiBand(M=400, method=method).fit(rows(1500))


def examples():
    Y, ragged = rows(120), pd.DataFrame(rows(120, 3), columns=["a", "b", "c"])
    ragged.iloc[:8, 1:] = ragged.iloc[20:50, 2] = np.nan
    weights = np.random.RandomState(1).uniform(0.5, 1.5, 120)
    direct = ks.KotlarskiBand(M=300, method="direct")
    search = ks.SieveDimensionSearch(direct, [4, 8, 12])
    fitted = ks.KotlarskiBand(M=300, method="direct").fit(Y)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warned = ks.KotlarskiBand(M=300, method="direct").fit(np.vstack([Y, [-9999, 50]]))
    found = {
        "band_unfitted": ks.KotlarskiBand(q=9, method="paper", weight_type="survey"),
        "band_inversion": ks.KotlarskiBand(M=300).fit(Y),
        "band_inversion_auto": ks.KotlarskiBand().fit(Y),
        "band_direct": fitted,
        "band_direct_auto": ks.KotlarskiBand(method="direct").fit(Y),
        "band_paper": ks.KotlarskiBand(q=3, M=15, method="paper", n_frequencies=5).fit(Y),
        "band_survey_weights": ks.KotlarskiBand(M=300, method="direct").fit(Y, None, weights),
        "band_counts": ks.KotlarskiBand(M=300, method="direct").fit(Y, None, weights.round()),
        "band_ragged": ks.KotlarskiBand(M=300, method="direct").fit(ragged),
        "band_binned": binned("direct"),
        "band_streaming": ks.KotlarskiBand(M=300, method="direct").partial_fit(Y),
        "li_vuong_unfitted": ks.LiVuong(2.0),
        "li_vuong": ks.LiVuong().fit(ragged, None, weights),
        "sieve_unfitted": ks.HermiteSieve(3),
        "sieve": ks.HermiteSieve(3).fit(Y[:, :1]),
        "search_unfitted": ks.SieveDimensionSearch(q_values=[3, 4], rho=1.5),
        "search": search.fit(Y),
        "pipeline": make_pipeline(FunctionTransformer(np.abs), ks.KotlarskiBand(M=300)).fit(Y),
        "grid_search": GridSearchCV(direct, {"q": [4, 8]}, cv=2).fit(Y),
        "result_band": fitted.band(POINTS),
        "result_diagnostics": warned.diagnostics_,
        "result_summary": fitted.summary(),
        "result_sensitivity": fitted.sensitivity(POINTS),
        "result_test": fitted.test(stats.norm(50, 10)),
        "result_measurements": ks.datasets.Measurements(Y[:3], np.abs),
        "display_band": ks.BandDisplay([0, 1], [0.1, 0.2], [0.3, 0.4]),
        "display_search": ks.SearchDisplay([3, 4], [0.1, 0.2], threshold=0.3, best_q=4),
        "display_sensitivity": ks.SensitivityDisplay(fitted.sensitivity(POINTS)),
        "warning": caught[0].message,
        "error": ks.exceptions.DataError("Y is empty."),
        "functions": [ks.long_to_wide, ks.datasets.load_blood_pressure],
    }
    return found | examples_since_format_2(Y, weights) | examples_since_format_3(weights)


def examples_since_format_2(Y, weights):
    clusters, other = np.arange(120) % 12, rows(120, seed=2)
    jackknife = weights[:, None] * (clusters[:, None] != np.arange(12)) * 12 / 11

    def direct(Y, power=None, **design):
        return ks.KotlarskiBand(M=300, method="direct", power=power).fit(Y, None, weights, **design)

    difference = ks.compare(direct(Y, clusters=clusters), direct(other, clusters=clusters))
    return {
        "band_adaptive": ks.KotlarskiBand(method="adaptive").fit(Y),
        "band_power": direct(Y, 0.5),
        "band_power_chosen": direct(Y, "auto"),
        "band_clusters": direct(Y, clusters=clusters, strata=clusters % 3),
        "band_replicates": direct(Y, replicate_weights=jackknife),
        "comparison": difference,
        "denoiser_unfitted": ks.KotlarskiDenoiser(power=0.5),
        "denoiser": ks.KotlarskiDenoiser().fit(Y),
        "li_vuong_flat_top": ks.LiVuong(kernel="flat_top").fit(Y),
        **examples_where_features_meet(weights, clusters, jackknife),
    }


def examples_where_features_meet(weights, clusters, jackknife):
    Y, five, holed = rows(120), rows(120, 5), rows(120, 5, seed=3)
    holed[:15, 0] = holed[10:40, 3] = holed[100:, 1:] = np.nan

    def fit(Y, method="inversion", M="auto", power=None, **design):
        return ks.KotlarskiBand(M=M, method=method, power=power).fit(Y, None, weights, **design)

    units = ks.KotlarskiDenoiser(power=0).fit(Y)
    return {
        "band_five_columns": fit(five, "direct", 300),
        "band_five_columns_holes": fit(holed, "inversion", 300),
        "band_five_columns_auto": fit(holed),
        "band_five_columns_power": fit(five, "direct", 300, 0),
        "band_five_columns_clusters": fit(holed, "direct", 300, clusters=clusters),
        "band_five_columns_streaming": ks.KotlarskiBand(M=300, method="direct").partial_fit(five),
        "band_strata": fit(Y, "direct", 300, strata=clusters % 3),
        "band_power_clusters_auto": fit(Y, power="auto", clusters=clusters),
        "band_replicates_auto": fit(Y, "direct", replicate_weights=jackknife, replicate_scale=0.9),
        "comparison_auto": ks.compare(fit(Y), fit(rows(120, seed=2), power=0.5), names=("a", "b")),
        "denoiser_power": units,
        "denoiser_five_columns": ks.KotlarskiDenoiser().fit(holed, None, weights),
    }


def examples_since_format_3(weights):
    rng, clusters = np.random.RandomState(4), np.arange(120) % 12
    people = pd.DataFrame({"age": rng.uniform(20, 60, 120), "sex": np.resize(["f", "m"], 120)})
    weekend, Y = rng.rand(120, 3) < 0.4, rows(120, 3) + 0.2 * people[["age"]].to_numpy()
    Y[:10, 1:] = Y[30:50, 2] = np.nan
    terms = {"covariates": people, "occasion_covariates": {"weekend": weekend}}
    table = pd.DataFrame(Y, columns=["a", "b", "c"]).assign(age=people["age"])
    outcome = np.nanmean(Y, axis=1) / 10 + rng.randn(120)
    noisy = {"replicates": {"x": ["a", "b", "c"]}}

    def direct(**parameters):
        return ks.KotlarskiBand(M=300, method="direct", **parameters)

    loaded = direct(loadings="auto").fit(Y * [1, 3, -1], None, weights, **terms)
    return {
        "band_loadings": loaded,
        "band_covariates_power": direct(power=0).fit(Y, clusters=clusters, **terms),
        "band_single_rows": direct().fit(np.where(rng.rand(400, 2) < [0, 0.5], np.nan, rows(400))),
        "band_halves": direct().fit(rows(120, 8)),
        "measurement_error": direct().fit(rows(400)).error(0),
        "result_estimates": ks.Estimates.stack({"all": loaded.estimates(below=50)}),
        "search_cv": ks.SieveDimensionSearch(direct(), [4, 8, 12], cv=3).fit(rows(120)),
        "denoiser_covariates": ks.KotlarskiDenoiser().fit(Y, covariates=people[["age"]].to_numpy()),
        "regressor": ks.KotlarskiRegressor(**noisy).fit(table, outcome, clusters=clusters),
        "regressor_smooth": ks.KotlarskiRegressor(**noisy, smooth="x").fit(table, outcome),
        "classifier": ks.KotlarskiClassifier(**noisy).fit(table, outcome > 6),
        "classifier_smooth": ks.KotlarskiClassifier(**noisy, smooth="x").fit(table, outcome > 6),
    }


def results(stored, name=""):
    """What a user would read from the object, as plain values."""
    if isinstance(stored, Pipeline):
        return results(stored[-1])
    if hasattr(stored, "best_estimator_"):
        return {"best": stored.best_params_, **results(stored.best_estimator_)}
    if hasattr(stored, "get_params") and not hasattr(stored, "n_features_in_"):
        return {"repr": " ".join(repr(stored).split())}
    if isinstance(stored, ks.KotlarskiBand):
        return {
            "band": results(stored.band(POINTS)),
            "cdf_band": results(stored.cdf_band(POINTS)),
            "chosen": [stored.q_, stored.M_, stored.loc_, stored.scale_, stored.n_rows_used_],
            "names": results(getattr(stored, "feature_names_in_", None)),
            "diagnostics": results(stored.diagnostics_),
        }
    if isinstance(stored, ks.Comparison):
        return {"names": results(stored.names), "cdf_band": results(stored.cdf_band(POINTS))}
    if isinstance(stored, ks.KotlarskiDenoiser):
        new = rows(3, stored.n_features_in_)
        given = {"covariates": [30, 40, 50]} if "covariates" in name else {}
        means, ends = stored.transform(new, **given), stored.interval(new, **given)
        return {"means": results(means), "ends": results(ends)}
    if isinstance(stored, ks.MeasurementError):
        return {"band": results(stored.band(POINTS / 4 - 14)), "sd": stored.sd_}
    if isinstance(stored, ks.KotlarskiRegressor | ks.KotlarskiClassifier):
        new = pd.DataFrame(rows(3, 4), columns=stored.feature_names_in_)
        predicted = getattr(stored, "predict_proba", stored.predict)(new)
        return {"table": stored.estimates().to_records(), "predicted": results(predicted)}
    if isinstance(stored, ks.Estimates):
        return stored.to_records()
    if isinstance(stored, ks.LiVuong):
        return {"pdf": results(stored.pdf(POINTS)), "bandwidth": stored.bandwidth_}
    if isinstance(stored, ks.HermiteSieve):
        return results(stored.transform([[0.5]]))
    if isinstance(stored, ks.Summary):
        return {"text": str(stored), "html": stored._repr_html_()}
    if isinstance(stored, Exception):
        return {"kind": type(stored).__name__, "text": str(stored)}
    if isinstance(stored, np.ndarray):
        return stored.tolist()
    if isinstance(stored, list | tuple):
        return [results(part) for part in stored]
    if callable(stored):
        return stored.__name__
    if hasattr(stored, "__dict__"):
        return {name: results(value) for name, value in vars(stored).items()}
    return stored


def write(folder):
    warnings.simplefilter("ignore", ks.KotlarskiWarning)
    found = examples()
    folder.mkdir(exist_ok=True)
    with (folder / "objects.pickle").open("xb") as file:
        pickle.dump({name: pickle.dumps(each, 4) for name, each in found.items()}, file, 4)
    joblib.dump(found, folder / "objects.joblib", compress=3)
    expected = {name: results(each, name) for name, each in found.items()}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in expected.items())
    (folder / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "interface.json").write_text(json.dumps(interface.described()) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))

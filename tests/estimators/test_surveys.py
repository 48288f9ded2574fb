import pickle

import dask.array
import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.pipeline import make_pipeline

from benchmarks.real_studies import clustered
from kotlarski_sk import KotlarskiBand, SieveDimensionSearch, compare
from kotlarski_sk.exceptions import (
    DataError,
    DesignWarning,
    ParameterError,
    UninformativeDataWarning,
)

X = np.linspace(-2, 2, 9)


@pytest.fixture(scope="module")
def survey():
    return clustered(20, 60, 0.3, seed=0)


def width(band, **arguments):
    return np.ptp(band.fit(**arguments).cdf_band(X), axis=0).mean()


@pytest.mark.parametrize("method", ["inversion", "direct", "adaptive"])
def test_clusters_widen_the_band_unless_each_is_one_row(survey, method):
    band, (Y, labels) = KotlarskiBand(method=method, M=100), survey
    plain = width(band, Y=Y)
    assert width(band, Y=Y, clusters=labels) > 1.5 * plain
    assert width(band, Y=Y, clusters=np.arange(len(Y))) == pytest.approx(plain, rel=0.02)


def test_the_paper_s_critical_value_is_raised_too(survey):
    band = KotlarskiBand(method="paper", M=15, q=2, n_frequencies=3)
    tail = stats.norm.sf(band.fit(survey[0]).critical_value_)
    assert band.fit(survey[0], clusters=survey[1]).critical_value_ == pytest.approx(
        stats.t.isf(tail, 19)
    )


@pytest.mark.parametrize("method", ["inversion", "direct", "adaptive"])
def test_few_degrees_of_freedom_widen_the_band_as_a_t_law_does(survey, method, monkeypatch):
    band, (Y, labels) = KotlarskiBand(method=method, M=100), survey
    with_t = width(band, Y=Y, clusters=labels % 10)
    monkeypatch.setattr("kotlarski_sk._data.sample.Sample.degrees_of_freedom", np.inf)
    assert with_t > 1.15 * width(band, Y=Y, clusters=labels % 10)


def test_the_band_and_the_test_hold_under_clustering(covers):
    held = np.zeros(2)
    for seed in range(30):
        Y, labels = clustered(15, 60, 0.3, seed)
        band = KotlarskiBand(method="direct", M=15, n_bootstrap=200).fit(Y, clusters=labels)
        held += covers(band.cdf_band(X), stats.norm.cdf(X)), band.test(stats.norm()).pvalue > 0.05
    assert held.min() >= 27


def test_the_design_effect_is_that_of_the_mean(survey, direct):
    Y, labels = survey
    level = Y.mean(axis=1)
    expected = level.reshape(20, -1).mean(axis=1).var(ddof=1) / 20 / (level.var() / level.size)
    found = direct.fit(Y, clusters=labels).diagnostics_
    assert (found.design_effect, found.degrees_of_freedom) == (pytest.approx(expected), 19)
    text = " ".join(str(direct.summary()).split())
    assert f"20 clusters Degrees of freedom 19 Design effect {expected:.2f}" in text
    assert direct.fit(Y).diagnostics_.design_effect == 1


def test_labels_may_be_of_any_kind_and_numbered_within_strata(survey, direct):
    Y, labels = survey
    expected = direct.fit(Y, clusters=labels, strata=labels // 2).cdf_band(X)
    names = pd.Series([f"area {label % 2}" for label in labels])
    assert_allclose(direct.fit(Y, clusters=names, strata=2**60 + labels // 2).cdf_band(X), expected)


def test_batches_pickles_pipelines_and_searches_keep_the_design(survey):
    (Y, labels), band = survey, KotlarskiBand(method="direct", M=50, q=16)
    weights = 100.0 + np.arange(len(Y)) % 7  # whole numbers, which a design makes survey weights
    expected = sklearn.clone(band).fit(Y, sample_weight=weights, clusters=labels).cdf_band(X)
    batches = np.array_split(np.random.default_rng(0).permutation(len(Y)), 3)
    for at, kind in zip(batches, (int, float, int), strict=True):
        band = pickle.loads(pickle.dumps(band))
        band.partial_fit(Y[at], sample_weight=weights[at], clusters=labels[at].astype(kind))
    assert_allclose(band.cdf_band(X), expected, atol=1e-7)
    with sklearn.config_context(enable_metadata_routing=True):
        pipe = make_pipeline(band.set_fit_request(sample_weight=True, clusters=True))
        assert_allclose(
            pipe.fit(Y, sample_weight=weights, clusters=labels)[-1].cdf_band(X), expected
        )
    search = SieveDimensionSearch(band, [2, 3, 16], rho=1).fit(Y, None, weights, clusters=labels)
    assert search.best_estimator_.diagnostics_.degrees_of_freedom == 19


def test_rows_with_holes_give_the_pairs_of_the_summary(survey):
    rng = np.random.default_rng(0)
    Y = np.column_stack([survey[0], survey[0].mean(axis=1) + 3 + rng.normal(size=1200)])
    Y[rng.random(Y.shape) < 0.25] = np.nan
    plain = KotlarskiBand().partial_fit(Y)._data.sample
    kept = KotlarskiBand().partial_fit(Y, clusters=survey[1])._data.sample
    assert_allclose(kept.covariance, plain.covariance)
    assert_allclose(kept.means, plain.means)


def test_a_design_is_never_ignored(survey, direct):
    Y, labels = survey
    before = direct.fit(Y, clusters=labels).band(X)
    halves = np.column_stack([labels % 2, 1 - labels % 2]) * 2.0
    refused = [
        (DataError, "Dask", {"Y": dask.array.from_array(Y), "clusters": labels}),
        (DataError, "1200 rows", {"clusters": labels[1:]}),
        (DataError, "no label in row 3", {"strata": np.where(np.arange(1200) == 3, np.nan, 1)}),
        (DataError, "another order", {"Y": pd.DataFrame(Y), "clusters": pd.Series(labels)[::-1]}),
        (DataError, "times its weight", {"replicate_weights": 900 * halves}),
        (DataError, "no variance", {"replicate_weights": 1 + 0 * halves}),
        (DataError, "missing or infinite", {"replicate_weights": halves + np.nan}),
        (ParameterError, "either", {"clusters": labels, "replicate_weights": halves}),
        (ParameterError, "needs replicate_weights", {"replicate_scale": 1}),
        (ParameterError, "above zero", {"replicate_weights": halves, "replicate_scale": -1}),
    ]
    for error, words, arguments in refused:
        with pytest.raises(error, match=words):
            direct.fit(**{"Y": Y} | arguments)
    with pytest.raises(DataError, match="same with every batch"):
        direct.partial_fit(Y)
    assert_allclose(direct.band(X), before)


def test_a_design_that_says_little_is_warned_of(survey, direct, warned):
    Y, labels = survey
    assert "3 degree" in warned(direct.fit, Y, clusters=labels % 4)[DesignWarning]
    assert "one cluster" in warned(direct.fit, Y, clusters=0 * labels)[UninformativeDataWarning]
    assert direct.band(0) == (0, np.inf)
    jackknife = (labels[:, None] != np.arange(20)) * 20 / 19
    found = warned(direct.fit, Y, replicate_weights=jackknife, replicate_scale=1 / 20)
    assert "implies 0.95" in found[DesignWarning]
    assert not warned(direct.fit, Y, replicate_weights=jackknife)


def test_rows_are_not_one_unit_for_having_one_number(Y):
    """Each file is sorted, so that its row i is much like the other's."""
    rows = [half[np.argsort(half.sum(axis=1))] for half in (Y[:300], Y[300:])]
    band, numbers, strata = KotlarskiBand(method="direct", M=15), np.arange(300), np.zeros(300)

    def width(*designs):
        fits = [sklearn.clone(band).fit(each, **d) for each, d in zip(rows, designs, strict=True)]
        return np.ptp(compare(*pickle.loads(pickle.dumps(fits))).cdf_band(X), axis=0).mean()

    alone, named = {"strata": strata}, {"strata": strata, "clusters": numbers}
    assert width(alone, alone) == pytest.approx(width({}, {}), rel=0.01)
    assert width(alone, named) == pytest.approx(width(alone, alone))
    assert width(named, named) < 0.8 * width(alone, alone)


def test_subgroups_of_one_stratified_sample_stay_linked(Y):
    strata, first = Y.sum(axis=1) > 0, np.arange(len(Y)) % 2 == 0

    def band(**design):
        template = KotlarskiBand(method="direct", M=15)
        fits = [sklearn.clone(template).fit(Y, None, 1.0 * w, **design) for w in (first, ~first)]
        return compare(*fits).cdf_band(X)

    assert_allclose(band(strata=strata), band(strata=strata, clusters=np.arange(len(Y))))

"""Covariates, occasions and loadings in the band, and where they meet its other features."""

import json
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import stats
from sklearn.model_selection import cross_val_score

from kotlarski_sk import KotlarskiBand, compare
from kotlarski_sk.exceptions import CensoringWarning, DataError, ParameterError

V = stats.gamma(4, -2, 0.5)
POINTS = np.linspace(-2.5, 4, 27)


def panel(n=1500, seed=0, loadings=(1, 1), p=3):
    """X is V, and the covariates explain as much again."""
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, p))
    weekend = rng.random((n, len(loadings))) < np.resize([0.6, 0.3], len(loadings))
    x = V.rvs(n, rng) + Z.sum(axis=1) / np.sqrt(p)
    Y = x[:, None] + 0.5 * rng.normal(size=weekend.shape)
    return Y * loadings, Z, weekend


def quick(**parameters):
    return KotlarskiBand(method="direct", M=60, **parameters)


def test_everything_at_once_gives_the_law_of_x(covers):
    Y, Z, weekend = panel(loadings=(1, 40, -0.3))
    Y += weekend * np.array([1, 40, -0.3]) + [0, 7, 3]
    frame = pd.DataFrame(Y, columns=["a", "b<i>", "c"])
    fitted = KotlarskiBand(loadings="auto").fit(
        frame,
        covariates=Z,
        occasion_covariates={"weekend": weekend},
        occasion_reference={"weekend": 0},
    )
    assert covers(fitted.band(POINTS), V.pdf(POINTS))
    assert covers(fitted.cdf_band(POINTS), V.cdf(POINTS))
    assert np.diff(fitted.cdf_band(POINTS), axis=0).max() < 0.2
    table = fitted.estimates(quantiles=[0.1, 0.9])
    assert covers(table, [0, 1, 0.8, *V.ppf([0.1, 0.9])])
    found = fitted.coefficients()
    assert (np.abs(found.estimate - [*[3**-0.5] * 3, 1, 40, -0.3]) < 3 * found.se).all()
    assert fitted.loadings_[1:] == pytest.approx(fitted.coefficients().estimate[-2:])

    text, record = str(fitted.summary()), json.loads(json.dumps(fitted.to_dict()))
    assert all(words in text for words in ("loading of b<i>", "Reference occasion", "their mean"))
    assert "b<i>" not in fitted.summary()._repr_html_()
    assert record["occasion_reference"] == {"weekend": 0}
    assert len(record["coefficients"]) == 6

    loaded = pickle.loads(pickle.dumps(fitted))
    assert loaded.estimates(quantiles=[0.1, 0.9]).upper == pytest.approx(table.upper)
    assert loaded.coefficients().term == fitted.coefficients().term
    with pytest.raises(DataError, match="row's mean is no value"):
        fitted.predict(frame)


def test_the_mean_is_as_uncertain_as_without_covariates():
    """Their mean is estimated too, so taking them out cannot locate X any better."""
    Y, Z, _ = panel()
    clusters = np.argsort(np.argsort(Z[:, 0] + Z[:, 1])) // 50
    Y += np.random.default_rng(1).normal(size=30)[clusters, None] / 3
    options = {"sample_weight": np.resize([1.5, 2.5], len(Y)), "clusters": clusters}
    plain, adjusted = (
        quick().fit(Y, covariates=each, **options).estimates(quantiles=[]) for each in (None, Z)
    )
    assert adjusted.estimate[0] == pytest.approx(plain.estimate[0])
    assert adjusted.se[0] == pytest.approx(plain.se[0], rel=0.05)


def test_estimated_loadings_widen_the_interval_of_the_sd():
    Y, Z, _ = panel(loadings=(1, 3), p=1)
    Z = Z + 2 * np.random.default_rng(2).normal(size=Z.shape)  # a weak instrument
    fits = [quick(loadings=each).fit(Y, covariates=Z) for each in ((1, 3), "auto")]
    known, estimated = (each.estimates(quantiles=[]).se[1] for each in fits)
    loading = fits[1].coefficients()
    added = fits[1].sd_ * loading.se[-1] / loading.estimate[-1] / 2
    assert estimated == pytest.approx(np.hypot(known, added), rel=0.1)
    widths = [np.diff(each.cdf_band(POINTS), axis=0).mean() for each in fits]
    assert widths[1] > widths[0]


def test_with_a_power_the_effect_is_taken_out_after_it(covers):
    Y, Z, _ = panel(3000)
    Y[::7, 1] = np.nan
    fitted = KotlarskiBand(power=0, method="adaptive").fit(np.exp(Y / 3), covariates=Z)
    long_run = np.exp(V.ppf([0.1, 0.5, 0.9]) / 3 + 0.25 / 18)
    table = fitted.estimates(quantiles=[0.1, 0.5, 0.9])
    assert covers(fitted.quantile_band([0.1, 0.5, 0.9]), long_run)
    assert table.estimate[3:] == pytest.approx(long_run, rel=0.04)
    assert fitted.coefficients().estimate == pytest.approx([3**-0.5 / 3] * 3, abs=0.03)


def test_the_diagnostics_are_free_of_the_added_noise():
    Y, Z, _ = panel(400, p=40)
    known = quick().fit(Y - Z.sum(axis=1, keepdims=True) / np.sqrt(40)).diagnostics_
    found = quick().fit(Y, covariates=Z).diagnostics_
    assert found.error_variances.sum() == pytest.approx(known.error_variances.sum(), rel=0.02)


def test_groups_that_are_adjusted_to_different_means_are_pointed_out():
    Y, Z, _ = panel(300)
    a, b = (quick().fit(Y[part], covariates=Z[part]) for part in (slice(150), slice(150, None)))
    assert "its own mean" in compare(a, b).estimates().warnings[-1]
    assert not compare(a, a).estimates().warnings


def test_top_coding_is_still_seen():
    Y, Z, _ = panel()
    with pytest.warns(CensoringWarning, match="largest value, 2,"):
        quick().fit(np.minimum(Y, 2), covariates=Z)


def test_cross_validation_routes_them():
    Y, Z, weekend = panel(600)
    occasions = pd.concat({"weekend": pd.DataFrame(weekend)}, axis=1)
    both = {"covariates": True, "occasion_covariates": True}
    with sklearn.config_context(enable_metadata_routing=True):
        band = quick().set_fit_request(**both).set_score_request(**both)
        given = {"covariates": Z, "occasion_covariates": occasions}
        scores = cross_val_score(band, Y + weekend, params=given, cv=2)
    known = cross_val_score(quick(), Y - Z.sum(axis=1, keepdims=True) / np.sqrt(3), cv=2)
    assert scores == pytest.approx(known, abs=0.02)


def test_a_refusal_leaves_the_fit_as_it_was():
    Y, Z, _ = panel(300)
    fitted = quick().fit(Y, covariates=Z)
    before = fitted.band(0)
    for call, message in [
        (lambda: fitted.fit(Y, covariates=Z[:, [0, 0]]), "'covariate 1' is constant, or follows"),
        (lambda: fitted.fit(da.from_array(Y), covariates=Z), "Dask"),
        (lambda: fitted.partial_fit(Y, covariates=Z), "partial_fit"),
        (lambda: fitted.partial_fit(Y), "fitted with covariates"),
        (lambda: fitted.score(Y), "made with covariates"),
        (lambda: quick().fit(Y).score(Y, covariates=Z), "made without"),
        (lambda: quick().fit(Y).coefficients(), "no coefficients"),
        (lambda: quick(loadings=[1, 2], power="auto").fit(Y), "State the power"),
    ]:
        with pytest.raises((DataError, ParameterError), match=message):
            call()
    assert fitted.band(0) == before

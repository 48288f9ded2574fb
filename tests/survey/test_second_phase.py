"""Single rows as the first phase of a sample, against totals, a jackknife and simulation."""

import pickle

import dask.array
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from kotlarski_sk import KotlarskiBand, compare
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._survey.weighting import Term, Weighting
from kotlarski_sk._tallies import lattice
from kotlarski_sk.exceptions import SelectionWarning

LAW = stats.gamma(6, 20, 2)


def retested(n, slope=1.0, k=2, seed=0, rate=-1.5):
    """The higher the first value, the likelier the others."""
    rng = np.random.default_rng(seed)
    Y = LAW.rvs((n, 1), rng) + 2.5 * rng.normal(size=(n, k)) + 3 * np.arange(k)
    Y[rng.random(n) > expit(rate + slope * (Y[:, 0] - 32) / 5), 1:] = np.nan
    return Y


def data_of(Y, weights=None, **design):
    return KotlarskiBand().partial_fit(Y, None, weights, **design)._data


def moments(data):
    features = lambda a, b: np.stack([a, np.cos(b / 5), np.sin((a + b) / 8)])  # noqa: E731
    return data.sample.mean_and_covariance(features)


def selection(data):
    return [str(each) for each in data_warnings(data) if isinstance(each, SelectionWarning)]


def test_the_mean_and_its_variance_are_those_of_every_first_value():
    Y, rng = retested(3000, 0.5), np.random.default_rng(1)
    weights, clusters = rng.uniform(1, 3, 3000), np.argsort(np.argsort(Y[:, 0] % 9)) // 100
    mean, covariance = moments(data_of(Y, weights, clusters=clusters))
    expected = np.average(Y[:, 0], weights=weights)
    totals = np.bincount(clusters, weights * (Y[:, 0] - expected)) / weights.sum()
    assert mean[0] == pytest.approx(expected, abs=2e-3)
    assert covariance[0, 0] == pytest.approx(totals @ totals * 30 / 29, rel=0.02)


def test_the_variance_matches_simulation_and_selection_leaves_no_bias():
    means, covariances = zip(
        *(moments(data_of(retested(1500, seed=seed))) for seed in range(120)), strict=True
    )
    spread, truth = np.std(means, axis=0), moments(data_of(retested(40_000, rate=50)))[0]
    assert_allclose(np.sqrt(np.diag(np.mean(covariances, axis=0))), spread, rtol=0.2)
    assert np.all(np.abs(np.mean(means, axis=0) - truth) < 0.6 * spread)


def test_a_jackknife_agrees_with_its_clusters():
    Y, clusters = retested(2000), np.arange(2000) % 25
    jackknife = (clusters[:, None] != np.arange(25)) * 25 / 24
    found = moments(data_of(Y, replicate_weights=jackknife))[1]
    assert_allclose(found, moments(data_of(Y, clusters=clusters))[1], rtol=1e-6)


@settings(derandomize=True, database=None, deadline=None, max_examples=8)
@given(st.integers(0, 2**32), st.integers(2, 5))
def test_counts_batches_and_pickles_equal_repeated_rows(seed, k):
    Y = retested(300, 0.5, k, seed, rate=0)
    counts, band = np.random.default_rng(seed).integers(1, 4, 300), KotlarskiBand()
    for at in np.array_split(np.argsort(Y[:, 0]), 4):
        band = pickle.loads(pickle.dumps(band.partial_fit(Y[at], None, counts[at])))
    assert band._data.n_singles == np.isnan(Y[:, 1]).sum()
    expected = moments(data_of(np.repeat(Y, counts, axis=0)))
    assert_allclose(np.vstack(moments(band._data)), np.vstack(expected), rtol=1e-6, atol=1e-10)


def test_a_lattice_from_dask_gives_what_the_rows_give(monkeypatch):
    Y = retested(8000, rate=0)
    exact, covariance = moments(data_of(Y))
    monkeypatch.setattr(lattice, "MOST_CELLS", 1500)
    data = data_of(dask.array.from_array(Y, chunks=(3000, 2)))
    assert data.tally.singles.lattice.step
    assert_allclose(moments(data)[0], exact, atol=0.004)
    assert_allclose(np.diag(moments(data)[1]), np.diag(covariance), rtol=0.1)


@pytest.mark.parametrize("k", [2, 3, 6])
def test_selection_on_the_first_value_is_corrected(k, covers):
    levels = np.linspace(0.02, 0.98, 25)
    band = KotlarskiBand(method="adaptive").fit(retested(12_000, 0.8, k))
    assert covers(band.cdf_band(LAW.ppf(levels)), levels)
    assert_allclose(band.diagnostics_.column_offsets, 3 * np.arange(k), atol=0.3)
    assert_allclose(band.diagnostics_.error_variances, 6.25, rtol=0.2)
    assert band._data.halved == (k == 6)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_single_values_of_either_column_narrow_the_band(order):
    Y, x = retested(8000, 0, rate=-2.2)[:, order], LAW.ppf([0.25, 0.5, 0.75]) + 3 * order[0]
    whole, pairs = (
        np.diff(KotlarskiBand(method="adaptive").fit(rows).cdf_band(x), axis=0).mean()
        for rows in (Y, Y[~np.isnan(Y).any(axis=1)])
    )
    assert whole < 0.85 * pairs


def test_two_subgroups_of_one_design_are_compared_with_their_single_rows():
    Y, clusters, group = retested(4000, 0.5), np.arange(4000) % 41, np.arange(4000) % 2
    band = KotlarskiBand(M=100, method="direct")
    fits = [
        pickle.loads(pickle.dumps(band.fit(Y, None, group == g, clusters=clusters))) for g in (0, 1)
    ]
    lower, upper = compare(*fits).cdf_band(LAW.ppf([0.25, 0.5, 0.75]))
    assert np.all((lower > -0.2) & (lower < 0) & (upper > 0) & (upper < 0.2))


def test_single_rows_without_a_design_are_left_out_and_the_warning_says_so():
    Y = retested(3000)
    data = data_of(Y, clusters=np.where(np.isnan(Y[:, 1]), np.nan, np.arange(3000) % 50))
    assert data.n_singles == 0
    assert "for the rows with one value too" in selection(data)[0]


def test_what_cannot_be_corrected_is_named():
    Y = retested(6000, rate=50)
    lowest, censored = Y.copy(), Y.copy()
    lowest[Y[:, 0] < np.quantile(Y[:, 0], 0.15), 1] = np.nan
    censored[Y[:, 1] > np.quantile(Y[:, 1], 0.8), 1] = np.nan
    assert "15% of the values of column 0" in selection(data_of(lowest))[0]
    assert "beyond a limit" in selection(data_of(censored))[0]
    assert "put that column first" in selection(data_of(retested(3000)[:, ::-1]))[0]


def test_whole_clusters_without_a_first_value_are_no_selection():
    clusters, warned = np.arange(3000) % 30, np.zeros(2)
    for seed in range(6):
        rng = np.random.default_rng(seed)
        Y = retested(3000, rate=50, seed=seed) + rng.normal(0, 4, (30, 1))[clusters]
        Y[clusters < 8, 0] = np.nan
        warned += len(selection(data_of(Y))), len(selection(data_of(Y, clusters=clusters)))
    assert warned[0] > warned[1] == 0


def test_a_term_adds_an_estimated_quantity_to_the_scores():
    values = np.random.default_rng(0).gamma(2, size=(1, 50))
    weighting = Weighting.of(np.arange(1.0, 51), survey=False)
    centred = values - values @ weighting.mass
    # The mean square about the mean of the same rows, less 3 times that mean.
    term = Term(np.array([[-3.0]]), centred * weighting.mass)
    found = weighting.covariance(centred**2, [term])
    assert_allclose(found, weighting.covariance(centred**2 - 3 * values))

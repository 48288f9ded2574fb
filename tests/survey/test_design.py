import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._survey import design


def sample_of(Y, weights, **arguments):
    return KotlarskiBand().partial_fit(Y, sample_weight=weights, **arguments)._data.sample


def features(first, second):
    return np.stack([first, np.cos(second), first * second])


def survey(seed, n=400, strata=4, clusters=3):
    rng = np.random.default_rng(seed)
    stratum, cluster = rng.integers(strata, size=n), rng.integers(clusters, size=n)
    level = 50 + rng.gamma(2, size=(strata, clusters))[stratum, cluster] + rng.gamma(2, size=n)
    return level[:, None] + rng.normal(size=(n, 2)), rng.lognormal(size=n), stratum, cluster


def naive_covariance(Y, weights, stratum, cluster):
    values = features(*Y.T).T
    scores = weights[:, None] * (values - np.average(values, 0, weights)) / weights.sum()
    covariance = 0
    for h in set(stratum):
        inside = stratum == h
        totals = np.array([scores[inside & (cluster == j)].sum(0) for j in set(cluster[inside])])
        covariance += len(totals) * np.cov(totals.T)
    return covariance


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(2, 40), st.sampled_from([7, 64, 2048]))
def test_the_covariance_matches_a_loop_over_clusters(seed, strata, clusters, block):
    Y, weights, stratum, cluster = survey(seed, strata=strata, clusters=clusters)
    # A subgroup, which some clusters have no member of.
    weights[(cluster == 0) & (stratum > 0)] = 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design, "_BLOCK", block)
        sample = sample_of(Y, weights, clusters=cluster, strata=stratum)
        found = sample.mean_and_covariance(features)[1]
    expected = naive_covariance(Y, weights, stratum, cluster)
    assert_allclose(found, expected, rtol=1e-6, atol=1e-9 * np.abs(expected).max())


def test_without_clusters_each_row_is_one():
    Y, weights, stratum, _ = survey(0)
    found = sample_of(Y, weights, strata=stratum).mean_and_covariance(features)[1]
    assert_allclose(found, naive_covariance(Y, weights, stratum, np.arange(len(Y))), rtol=1e-6)


def test_a_cluster_alone_in_its_stratum_still_adds_its_variance():
    Y, weights, _, cluster = survey(1, strata=1, clusters=12)
    alone = sample_of(Y, weights, clusters=cluster, strata=cluster)
    together = sample_of(Y, weights, clusters=cluster)
    assert_allclose(
        alone.mean_and_covariance(features)[1], together.mean_and_covariance(features)[1]
    )
    assert alone.design.degrees_of_freedom == together.design.degrees_of_freedom == 11


def replicates(kind, weights, stratum, cluster):
    """Replicate weights for two clusters a stratum, and the scale that goes with them."""
    if kind == "jackknife":
        factors = [np.where(stratum == h, 2 * (cluster != j), 1) for h in range(7) for j in (0, 1)]
        return weights[:, None] * np.transpose(factors), 0.5
    pair = np.array([[1, 1], [1, -1]])
    signs = np.kron(pair, np.kron(pair, pair))[1:][stratum] * (2 * cluster - 1)[:, None]
    fay = {"half-samples": 0, "Fay": 0.3}[kind]
    return weights[:, None] * (1 + (1 - fay) * signs), 1 / (8 * (1 - fay) ** 2)


@pytest.mark.parametrize("kind", ["jackknife", "half-samples", "Fay"])
def test_replicate_weights_give_their_own_scale_and_the_textbook_variance(kind):
    Y, weights, stratum, cluster = survey(2, n=2000, strata=7, clusters=2)
    columns, scale = replicates(kind, weights, stratum, cluster)
    values = features(*Y.T)
    changes = values @ columns / columns.sum(0) - (values @ weights / weights.sum())[:, None]
    for given_scale in (None, scale):
        sample = sample_of(Y, weights, replicate_weights=columns, replicate_scale=given_scale)
        assert_allclose(sample.mean_and_covariance(features)[1], scale * changes @ changes.T)
        assert sample.design.degrees_of_freedom == 7
    linearised = naive_covariance(Y, weights, stratum, cluster)
    assert_allclose(np.diag(scale * changes @ changes.T), np.diag(linearised), rtol=0.1)


def test_one_large_cluster_costs_degrees_of_freedom():
    Y, weights, _, cluster = survey(3, strata=1, clusters=30)
    cluster[:250] = 0
    sample = sample_of(Y, weights, clusters=cluster)
    assert sample.degrees_of_freedom < 4 < 25 < sample.design.degrees_of_freedom

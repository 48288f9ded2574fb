from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from kotlarski_sk._data.pairs import Pairs
from kotlarski_sk._tallies.tally import Tally


def sample_of(tally, survey):
    return Pairs(tally, survey).sample


def summarised(rows, weights=None):
    return Tally.empty(rows.shape[1]).add(rows, weights)


def measurements(seed, n, k, missing):
    rng = np.random.default_rng(seed)
    rows = rng.gamma(3, size=(n, 1)) + 0.5 * rng.gamma(2, size=(n, k)) + np.arange(k)
    rows[1:][rng.random((n - 1, k)) < missing] = np.nan
    return rows


def summary(sample):
    """Sums that tell samples apart, whatever the order of their points."""
    mean, covariance = sample.mean_and_covariance(lambda a, b: np.stack([a, b, np.cos(a - 2 * b)]))
    return np.r_[mean, covariance.ravel(), sample.size]


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.integers(0, 2**32), st.integers(2, 8), st.sampled_from([0, 0.05, 0.5]), st.booleans())
def test_order_and_batching_do_not_matter(seed, k, missing, survey):
    rows, rng = measurements(seed, 120, k, missing), np.random.default_rng(seed)
    weights = np.append(0.5, rng.integers(3, size=119))
    parts = np.split(rng.permutation(120), np.sort(rng.integers(121, size=5)))
    whole = summarised(rows, weights)
    merged = reduce(Tally.merge, (summarised(rows[part], weights[part]) for part in parts))
    assert_allclose(
        summary(sample_of(merged, survey)), summary(sample_of(whole, survey)), atol=1e-11
    )
    usable = (np.isfinite(rows).sum(axis=1) >= 2) & (weights > 0)
    assert (merged.n_rows, merged.n_used, merged.whole_weights) == (120, usable.sum(), False)
    assert_allclose(merged.total_weight, weights[usable].sum())
    assert_allclose(merged.lowest, np.nanmin(rows[usable], axis=0))
    assert_allclose(merged.highest, np.nanmax(rows[usable], axis=0))


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.integers(0, 2**32), st.integers(2, 8), st.sampled_from([0, 0.3]))
def test_whole_weights_equal_repeated_rows(seed, k, missing):
    rows = measurements(seed, 80, k, missing)
    counts = np.append(1, np.random.default_rng(seed).integers(4, size=79))
    weighted, repeated = summarised(rows, 1.0 * counts), summarised(np.repeat(rows, counts, axis=0))
    assert weighted.whole_weights
    assert_allclose(
        summary(sample_of(weighted, False)), summary(sample_of(repeated, False)), atol=1e-11
    )


def test_survey_weights_give_the_effective_size_in_any_unit():
    rows, weights = measurements(0, 100, 2, 0), np.linspace(1, 9, 100)
    for unit in (1e-3, 1e3):
        size = sample_of(summarised(rows, unit * weights), True).size
        assert_allclose(size, weights.sum() ** 2 / (weights @ weights))


@pytest.mark.parametrize("k", [3, 5])
def test_column_offsets_are_removed_even_if_holes_depend_on_the_level(k):
    rng = np.random.default_rng(0)
    x = np.sort(rng.gamma(3, size=300))
    rows = x[:, None] + 10.0 * rng.normal(size=k)
    first = rows[:, 0].copy()
    rows[200:, 0], rows[:80, 1], rows[100:130, -1] = np.nan, np.nan, np.nan
    sample = sample_of(summarised(rows), False)
    assert_allclose(np.sort(sample.first), first, atol=1e-9)
    assert np.ptp(sample.second - sample.first) < 1e-9


def test_with_many_columns_offsets_leave_the_covariance_that_of_x():
    rng = np.random.default_rng(0)
    x = rng.gamma(3, size=20_000)
    rows = x[:, None] + np.array([0, 3, -2, 1, 0, 4, -1.0])
    rows[:, :5][rng.random((x.size, 5)) < 0.4] = np.nan
    sample = sample_of(summarised(rows), False)
    assert_allclose(np.sort(sample.first), np.sort(x), atol=1e-9)
    assert_allclose(sample.covariance[0, 1], x.var(), atol=0.03)


def test_a_large_sample_is_barely_changed_by_the_lattice(model):
    exact = model.draw(120_000, 0)
    sample = sample_of(summarised(np.column_stack([exact.first, exact.second])), False)
    assert 0 < sample.step <= 1 / 32
    assert sample.mass.size < 100_000
    assert_allclose(summary(sample), summary(exact), rtol=2e-3)

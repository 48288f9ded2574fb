from collections import Counter
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from kotlarski_sk._tallies import lattice
from kotlarski_sk._tallies.lattice import Lattice

BUDGET = 200


@pytest.fixture(scope="module", autouse=True)
def _small_budget():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lattice, "MOST_CELLS", BUDGET)
        yield


def summarise(pairs, weights=None, groups=0):
    return Lattice.empty().merge(Lattice.from_points(groups, pairs, weights))


def as_dict(summary):
    groups, positions, weights = summary.points()
    return dict(zip(zip(groups, *positions, strict=True), weights.T, strict=True))


def assert_same(found, expected):
    for key in found.keys() | expected.keys():
        assert_allclose(found.get(key, 0), expected.get(key, 0), atol=1e-9)


def test_spreading_matches_a_row_by_row_version():
    rng = np.random.default_rng(0)
    pairs, weights = rng.gamma(2, size=(2, 600)) - 1.5, rng.uniform(0.5, 2, 600)
    summary, expected = summarise(pairs, weights), Counter()
    for (a, b), weight in zip(pairs.T / summary.step, weights, strict=True):
        for i, j in product(np.floor([a, a + 1]), np.floor([b, b + 1])):
            share = (1 - abs(a - i)) * (1 - abs(b - j))
            expected[0, i * summary.step, j * summary.step] += share * np.array([weight, weight**2])
    assert_same(as_dict(summary), expected)
    assert np.unique(np.floor(2 * pairs / summary.step), axis=1).shape[1] > BUDGET


def test_few_distinct_pairs_are_kept_exactly():
    pairs = np.tile([[0.1, -0.0, 0.0, 1e300], [0.3, 2.0, 2.0, -1e-300]], 500)
    summary = summarise(pairs)
    assert summary.step == 0
    assert as_dict(summary) == {(0, 0, 2): 1000, (0, 0.1, 0.3): 500, (0, 1e300, -1e-300): 500}


@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(
    seed=st.integers(0, 2**32),
    n=st.integers(1, 1500),
    batches=st.integers(1, 8),
    scale=st.sampled_from([1e-100, 1e-3, 1.0, 1e100]),
    decimals=st.sampled_from([0, 1, 12]),
)
def test_order_and_batching_do_not_matter(seed, n, batches, scale, decimals):
    rng = np.random.default_rng(seed)
    pairs = scale * np.round(3 + rng.standard_t(2, (2, n)), decimals)
    weights, groups = rng.uniform(0.5, 2, n), rng.integers(2, size=n)
    whole = summarise(pairs, weights, groups)
    parts = np.split(rng.permutation(n), np.sort(rng.integers(n + 1, size=batches - 1)))
    merged = reduce(Lattice.merge, (summarise(pairs[:, p], weights[p], groups[p]) for p in parts))
    assert merged.step == whole.step
    found, expected = as_dict(merged), as_dict(whole)
    keys = list(found.keys() | expected.keys())
    assert_allclose(*([d.get(key, (0, 0)) for key in keys] for d in (found, expected)), atol=1e-9)


@pytest.mark.parametrize("degrees", [1, 3, 100])
def test_size_is_bounded_and_means_and_covariance_are_kept(degrees):
    rng = np.random.default_rng(0)
    pairs = 5 + rng.gamma(2, size=20_000) + rng.standard_t(degrees, (2, 20_000))
    summary = summarise(pairs)
    _, positions, weights = summary.points()
    assert summary.keys.shape[1] <= BUDGET
    assert_allclose(weights.sum(), 20_000)
    assert_allclose(positions @ weights[0], pairs.sum(axis=1))
    assert_allclose(positions.prod(axis=0) @ weights[0], pairs[0] @ pairs[1])


def test_an_outlier_costs_one_cell_and_no_resolution():
    pairs = np.random.default_rng(0).normal(size=(2, 5000))
    plain, spoilt = summarise(pairs), summarise(np.column_stack([pairs, [1e12, -9999]]))
    assert (spoilt.step, spoilt.keys.shape[1]) == (plain.step, plain.keys.shape[1] + 1)


@pytest.mark.parametrize("slots", [4, 128, 2**18])
def test_adding_to_occupied_cells_is_right_however_many_share_a_slot(slots, monkeypatch):
    monkeypatch.setattr(lattice, "_SLOTS", slots)
    rng = np.random.default_rng(slots)
    pairs, weights, groups = (
        rng.gamma(2, size=(2, 3000)),
        rng.random(3000),
        rng.integers(3, size=3000),
    )
    first = summarise(pairs[:, :2500], weights[:2500], groups[:2500])
    merged = first.merge(Lattice.from_points(groups[2500:], pairs[:, 2500:], weights[2500:]))
    assert merged.step == first.step > 0
    assert_same(as_dict(merged), as_dict(summarise(pairs, weights, groups)))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("error_sd", [0.01, 1.0])
def test_the_short_cut_for_a_large_block_changes_nothing(monkeypatch, weighted, error_sd):
    rng = np.random.default_rng(0)

    def points(group, n, centre):
        pairs = rng.normal(centre, 1, n) + error_sd * rng.normal(size=(2, n))
        return Lattice.from_points(group, pairs, rng.random(n) if weighted else None)

    monkeypatch.setattr(lattice, "MOST_CELLS", 2000)
    start = Lattice.empty().merge(points(3, 4000, -2)).merge(points(1, 500, 0))
    block = points(3, 2**15, 1)
    assert start._filled(block) is not None
    quick = start.merge(block).points()
    monkeypatch.setattr(Lattice, "_filled", lambda *_: None)
    for found, expected in zip(quick, start.merge(block).points(), strict=True):
        assert_allclose(found, expected, atol=1e-9)

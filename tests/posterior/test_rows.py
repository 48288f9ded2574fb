"""The rows that are fitted stand for all the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk._posterior.condensing import Ties, dithered, merged
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.start import starting_values
from kotlarski_sk._posterior.subsample import subsample
from kotlarski_sk._posterior.units import fit_units


def pairs(n):
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, 1)) + 0.5 * rng.normal(size=(n, 2))


def chosen(Y, weights, survey=True):
    kept, worth = subsample(Y, weights, survey)
    return Y[kept], worth


def test_a_subsample_is_bounded_and_follows_the_weights():
    Y = pairs(200_000)
    weights = np.exp(Y[:, 0])
    rows, worth = chosen(Y, weights)
    assert len(rows) <= 50_000
    assert_allclose(np.average(rows, 0, worth), np.average(Y, 0, weights), atol=0.01)


def test_rare_repeated_rows_are_all_kept():
    Y = pairs(200_000)
    Y[300:, 1] = np.nan
    rows, worth = chosen(Y, np.ones(len(Y)))
    assert_allclose(rows[:300], Y[:300])
    assert_allclose(worth[:300], 1)
    assert worth[300:].sum() > 3000


@pytest.mark.parametrize(("survey", "size"), [(False, 400), (True, 80)])
def test_the_weights_count_observations(survey, size):
    assert chosen(pairs(101), np.array([2.0, 6.0] * 50 + [0]), survey)[1].sum() == pytest.approx(
        size
    )


def test_merging_keeps_the_means_and_nearly_all_the_variance():
    columns, weights = pairs(20_000).T, np.ones(20_000)
    measured = Measured(columns, 0 * weights)
    (cells, _), counts = merged(measured, weights, starting_values(measured, weights))
    assert counts.size < 1500
    assert_allclose(np.average(cells, 1, counts), columns.mean(axis=1), atol=1e-12)
    for contrast in ([1, 1], [1, -1]):
        kept = np.cov(contrast @ cells, aweights=counts, ddof=0) / np.var(contrast @ columns)
        assert 0.985 < kept <= 1


def test_single_rows_keep_their_weight_if_the_first_value_chose_the_pairs():
    Y = pairs(20_000)
    Y[np.abs(Y[:, 0]) < 2.6, 1] = np.nan
    assert_allclose(chosen(Y, np.ones(len(Y)))[1], 1)


def test_only_recurring_values_are_dithered_and_a_far_code_stays_far():
    rows = np.array([[1, 2], [1, 3], [2, 3], [999, 4.5], [999, 1], [3.25, np.nan], [4, 0]])
    weights = np.array([3.0, 1, 1, 1, 1, 1, 1])
    ties = Ties.of(rows.T, weights)
    assert ties.chance == pytest.approx((4**2 + 2**2 + 2**2) / (9**2 + 8**2))
    (spread, _), weights = dithered(Measured(rows.T, np.zeros(7)), weights, ties.steps)
    assert_allclose(weights, np.ones(9))
    assert np.unique(spread[0, :3]).size == 3
    assert_allclose([spread[1, 5], *spread[:, 7]], [4.5, 3.25, np.nan])
    assert 0 < abs(spread[0, 5] - 999) < 10


@pytest.mark.parametrize("undersmooth", [False, True])
def test_the_nodes_give_the_moments_of_a_normal_posterior(undersmooth):
    units = fit_units(pairs(2000), np.ones(2000), undersmooth=undersmooth)
    x, weights = units.nodes(np.array([[0.5, 1.3], [-1, np.nan]]))
    assert_allclose(x @ weights, [0.8, -0.8], atol=0.06)
    assert_allclose(x**2 @ weights - (x @ weights) ** 2, [1 / 9, 1 / 5], rtol=0.2)

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from kotlarski_sk._identity.critical_values import (
    MultiplierBootstrap,
    analytic_critical_value,
    symmetric_root,
)
from kotlarski_sk._identity.moments import Moments

T = 0.5 * np.arange(1, 7)


def test_bootstrap_matches_one_that_multiplies_every_row(model, row_moments):
    sample, state, n = model.draw(200, 0), model.x.state(T), 200
    rows = stats.zscore(row_moments(sample, T, state).reshape(-1, n), axis=1)
    literal = np.abs(rows @ np.random.default_rng(1).normal(size=(n, 20_000))).max(axis=0) / n**0.5
    bootstrap = MultiplierBootstrap(Moments.from_sample(sample, T), 20_000, seed=2)
    assert stats.ks_2samp(bootstrap.maxima(state), literal).pvalue > 0.01
    c = bootstrap.critical_value(state[None], 0.05)
    assert_allclose(c, np.quantile(literal, 0.95), atol=0.04)
    assert c < analytic_critical_value(0.05, T.size, n)


def test_critical_value_is_the_largest_exact_order_statistic(model):
    bootstrap = MultiplierBootstrap(Moments.from_sample(model.draw(200, 0), T), 99, seed=0)
    states = np.random.default_rng(0).normal(size=(4, T.size, 4))
    fifth_largest = [np.sort(bootstrap.maxima(state))[-5] for state in states]
    assert bootstrap.critical_value(states, 0.05) == max(fifth_largest)
    assert bootstrap.critical_value(states, 0.009) == np.inf


def test_analytic_value_is_where_the_self_normalised_sum_reaches_the_normal_quantile():
    c, n = analytic_critical_value(0.05, 6, 40), 40
    y = stats.zscore(np.arange(n) ** 2) + c / np.sqrt(n)  # its studentised mean is c
    assert_allclose(y.sum() / np.linalg.norm(y), stats.norm.isf(0.05 / 24))
    assert analytic_critical_value(0.05, 6, 8) == np.inf


def test_symmetric_root_of_singular_matrices():
    factors = np.random.default_rng(0).normal(size=(3, 5, 2))
    matrices = factors @ factors.transpose(0, 2, 1)
    roots = symmetric_root(matrices)
    assert_allclose(roots @ roots, matrices, atol=1e-12)
    assert_allclose(roots, roots.transpose(0, 2, 1), atol=1e-12)

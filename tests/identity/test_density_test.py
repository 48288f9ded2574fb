import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from kotlarski_sk._identity.critical_values import MultiplierBootstrap
from kotlarski_sk._identity.density_test import evaluate_state, quadrature_nodes, state_of
from kotlarski_sk._identity.moments import Moments

T = 0.5 * np.arange(1, 6)


def test_states_match_closed_forms(model):
    x, weights = quadrature_nodes()
    assert_allclose(state_of(x, weights * model.x.pdf(x), T), model.x.state(T), atol=1e-6)
    for law, transform in [
        (stats.expon(-0.9), np.exp(-0.9j * T) / (1 - 1j * T)),
        (stats.t(3), (1 + np.sqrt(3) * T) * np.exp(-np.sqrt(3) * T)),
    ]:
        state = state_of(x, weights * law.pdf(x), T)
        assert_allclose(state[:, 0] + 1j * state[:, 1], transform, atol=3e-4)


def test_pvalues_are_uniform_at_the_truth_and_agree_with_the_critical_value(model):
    state = model.x.state(T)
    statistics, pvalues, critical = np.transpose(
        [
            evaluate_state(Moments.from_sample(model.draw(500, seed), T), state, 199, seed, 0.1)
            for seed in range(400)
        ]
    )
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01
    assert np.array_equal(pvalues <= 0.1, statistics > critical)


def test_a_normal_with_the_right_mean_and_sd_is_rejected(model):
    x, weights = quadrature_nodes()
    state = state_of(x, weights * stats.norm.pdf(x, 0.7), T)
    moments = Moments.from_sample(model.draw(5000, 0), T)
    assert evaluate_state(moments, state, 999, 0, 0.05)[1] == 0.001


def test_a_small_sample_is_judged_more_leniently_than_by_the_bootstrap_alone(model):
    moments, state = Moments.from_sample(model.draw(30, 0), T), model.x.state(T)
    quantile = MultiplierBootstrap(moments, 999, 0).critical_value(state[None], 0.05)
    critical = evaluate_state(moments, state, 999, 0, 0.05)[2]
    assert_allclose(critical / np.sqrt(1 + critical**2 / 30), quantile)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from kotlarski_sk._methods.direct.crossings import Curve, simultaneous_multipliers

X = np.linspace(-3, 3, 121)


def bumps(width, taper):
    vectors = np.exp(-(((X[:, None] - np.linspace(-4, 4, 25)) / width) ** 2))
    return vectors / np.linalg.norm(vectors, axis=1)[:, None] * np.exp(-taper * X[:, None] ** 2)


@pytest.mark.parametrize(("taper", "ratio"), [(0, 0), (0.3, 0), (0, 0.3), (0.3, 1), (0.1, 10)])
def test_failure_rate_of_the_simulated_process_is_at_most_alpha(taper, ratio):
    noise, bias = bumps(0.6, taper), ratio * bumps(1.5, taper / 2)
    c = simultaneous_multipliers(Curve.through(noise), Curve.through(bias), 0.05)
    edge = c * np.linalg.norm(noise, axis=1) + np.linalg.norm(bias, axis=1)
    paths = np.random.default_rng(0).normal(size=(20_000, 25)) @ noise.T
    directions = [*bumps(1.5, 0)[::20], np.ones(25) / 5, np.zeros(25)]
    worst = max(np.mean((np.abs(paths + bias @ u) > edge).any(axis=1)) for u in directions)
    assert worst < 0.053
    if not ratio:
        assert worst > 0.04


@pytest.mark.parametrize("alpha", [1e-6, 0.01, 0.05, 0.5])
@pytest.mark.parametrize("turn", [0.0, 0.02, 0.2, 3.0, 60.0])
def test_a_stationary_process_gets_the_level_of_rices_formula(alpha, turn):
    angle = np.linspace(0, turn, 400)
    noise = Curve.through(np.column_stack([np.cos(angle), np.sin(angle)]))
    c = simultaneous_multipliers(noise, Curve.through(np.zeros((400, 1))), alpha)
    assert_allclose(c, c[0])
    level = 2 * stats.norm.sf(c[0]) + turn / np.pi * np.exp(-(c[0] ** 2) / 2)
    assert 0.99 * alpha < level < (1 + 1e-5) * alpha


def test_a_bias_that_dwarfs_the_noise_leaves_the_multipliers_finite():
    turn = np.linspace(0, 3, 50)
    noise = Curve(np.full(50, 1e-60), np.diff(turn))
    bias = Curve(1 + turn, np.diff(turn))
    assert np.isfinite(simultaneous_multipliers(noise, bias, 0.05)).all()

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from benchmarks.laws import draw
from kotlarski_sk._identity.frequencies import even_grid, highest_resolved, informative_reach


def test_even_grid():
    assert_allclose(even_grid(1.0), [0.25, 0.5, 0.75, 1])
    assert_allclose(even_grid(0.6), [0.2, 0.4, 0.6])
    assert_allclose(even_grid(6.0, 2), [3, 6])


def test_a_coarse_lattice_limits_the_frequencies(model):
    assert np.pi - 0.25 < highest_resolved(replace(model.draw(10, 0), step=1.0)) <= np.pi


def test_reach_is_where_the_closed_form_meets_the_noise(model):
    t = even_grid(12.0)
    plain = model.x.transform(t) * model.u2.transform(t)
    weighted = (model.x.transform(t, 1) / 1j * model.u2.transform(t) - 0.7 * plain) / np.sqrt(1.16)
    for n in (300, 30_000):
        above = 2 * n * (np.abs(plain) ** 2 + np.abs(weighted) ** 2) > 3.5**2
        assert informative_reach(model.population(n)) == t[above][-1]


def test_reach_crosses_a_zero_of_the_errors_transform(as_sample):
    rng = np.random.default_rng(0)
    x = rng.laplace(size=5000) / np.sqrt(2)
    assert informative_reach(as_sample(x, x + rng.choice([-1, 1], x.size) * np.pi / 4)) > 4


def test_noise_after_a_stretch_without_signal_seldom_extends_the_reach(as_sample):
    samples = (as_sample(*draw("normal", "normal 0.5", 500, seed).T) for seed in range(400))
    assert sum(informative_reach(sample) > 3 for sample in samples) <= 4


def test_a_constant_first_column_has_a_reach(as_sample):
    second = np.random.default_rng(0).normal(size=64)
    assert 0.5 <= informative_reach(as_sample(np.zeros(64), second)) <= 2.5

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from kotlarski_sk._identity.moments import Moments

T = 0.5 * np.arange(1, 7)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(seed=st.integers(0, 2**32), n=st.integers(10, 3000), tolerance=st.floats(0, 0.1))
def test_statistic_matches_a_row_by_row_version(model, row_moments, seed, n, tolerance):
    sample = model.draw(n, seed)
    states = np.random.default_rng(seed).normal(size=(3, T.size, 4))
    rows = np.array([row_moments(sample, T, state) for state in states])
    means, errors = rows.mean(axis=-1), rows.std(axis=-1) / np.sqrt(n)
    moments = Moments.from_sample(sample, T)
    assert_allclose(moments.means_and_errors(states), (means, errors), rtol=1e-7)
    expected = ((np.abs(means) - tolerance) / errors).max(axis=(1, 2))
    assert_allclose(moments.statistic(states, tolerance), expected, rtol=1e-7)


def test_both_moments_vanish_at_the_truth_and_not_at_its_mirror_image(model):
    moments, state = Moments.from_sample(model.population(1000), T), model.x.state(T)
    assert_allclose(moments.means_and_errors(state)[0], 0, atol=1e-8)
    assert moments.statistic(state * [1, -1, 1, -1]) > 10


def test_the_printed_sign_of_the_imaginary_moment_does_not_vanish(model):
    moments = Moments.from_sample(model.population(1000), T)
    printed = moments.means_and_errors(model.x.state(T) * [1, 1, -1, -1])[0][:, 1]
    assert np.abs(printed).max() > 0.3

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk._data.sample import Sample, waves


@pytest.mark.parametrize(
    "t", [0.25 * np.arange(1, 49), np.linspace(0, 9, 401), np.linspace(0.1, 5, 25), np.ones(1)]
)
def test_waves_are_exponentials(t):
    y = np.array([-30.0, 0.0, 0.7, 4.1])
    assert_allclose(waves(t, y), np.exp(1j * np.outer(t, y)), atol=1e-10)


@pytest.mark.parametrize("power", [1, 2], ids=["counts", "survey"])
def test_means_and_covariances_match_their_definitions_across_blocks(power):
    rng = np.random.default_rng(0)
    first, second, w = rng.gamma(2, size=(3, 5000))
    sample = Sample(first, second, w / w.sum(), w**power / w.sum() ** 2)

    def features(a, b):
        return np.stack([a, a * b, np.cos(b)])

    mean, covariance = sample.mean_and_covariance(features)
    assert_allclose(mean, np.average(features(first, second), axis=1, weights=w))
    centred = features(first, second) - mean[:, None]
    assert_allclose(covariance, centred * sample.variance_weights @ centred.T)
    assert_allclose(sample.covariance, np.cov(first, second, aweights=w, ddof=0))
    t = np.array([0.5, 1.0])
    expected = np.average(first * np.exp(1j * np.outer(t, second)), axis=1, weights=w)
    assert_allclose(sample.transforms(t, second, [first])[0], expected)

import numpy as np

from kotlarski_sk._identity.specification import specification_pvalue


def pvalue(sample):
    return specification_pvalue(sample.rescaled(sample.means, np.sqrt(sample.covariance[0, 1])))


def test_the_equalities_hold_exactly_under_the_model(model):
    assert pvalue(model.population(10**9)) > 0.999


def test_size_is_near_the_level(model):
    pvalues = np.array([pvalue(model.draw(1000, seed)) for seed in range(400)])
    assert 0.02 < np.mean(pvalues < 0.05) < 0.085
    assert 0.42 < np.mean(pvalues < 0.5) < 0.6


def test_errors_that_grow_with_the_level_are_detected(as_sample):
    rng = np.random.default_rng(0)
    x = rng.gamma(8, size=20_000)
    assert pvalue(as_sample(*(x * (1 + 0.2 * rng.normal(size=(2, x.size)))))) < 1e-6


def test_copied_columns_fit_the_model(as_sample):
    x = np.random.default_rng(0).gamma(3, size=500)
    assert pvalue(as_sample(x, x)) > 0.99

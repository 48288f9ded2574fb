import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import digamma

from benchmarks.real_studies import LEVELS, positive_data
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._band.long_run import error_cumulants, error_law, long_run_map
from kotlarski_sk._power import choice


@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(st.floats(0.01, 9), st.floats(-1.5, 1.5), st.floats(0, 5))
def test_the_error_law_has_the_cumulants_asked_for(variance, skewness, extra):
    cumulants = np.array(
        [variance, skewness * variance**1.5, (2 * skewness**2 + extra) * variance**2]
    )
    points, masses = error_law(cumulants)
    one, mean, second, third, fourth = masses @ points[:, None] ** np.arange(5)
    assert masses.min() >= 0
    assert_allclose(
        [one, mean, second, third, fourth - 3 * second**2], [1, 0, *cumulants], atol=1e-9
    )


def test_the_cumulants_are_those_of_the_first_error(model):
    sample = model.population(1000)
    shape, unit = model.u1.shape, model.u1.unit
    expected = shape * np.array([unit**2, 2 * unit**3, 6 * unit**4])
    assert_allclose(error_cumulants(sample.rescaled(sample.means, 1))[0], expected, rtol=1e-6)


def test_their_covariance_matches_simulation(model):
    samples = (model.draw(1500, seed) for seed in range(600))
    found = [error_cumulants(each.rescaled(each.means, 1))[0] for each in samples]
    population = model.population(1500)
    predicted = error_cumulants(population.rescaled(population.means, 1))[1]
    assert_allclose(np.std(found, axis=0), np.sqrt(np.diag(predicted)), rtol=0.1)


@pytest.mark.parametrize("power", [0, 1e-3, 0.2, 0.5, 1])
def test_the_map_is_the_mean_over_a_skewed_error(power):
    def inverse(z):
        return np.exp(z) if power == 0 else (1 + power * z) ** (1 / power)

    rng, error = np.random.default_rng(0), stats.gamma(4, -1, 0.25)
    Y = inverse(4 + rng.gamma(4, 0.3, (40_000, 1)) + error.rvs((40_000, 2), rng))
    found = long_run_map(KotlarskiBand(power=power).partial_fit(Y)._data, 0.0)
    z = np.array([4.5, 5.2, 7])
    ours = z + (power and 1 / power)
    expected = [error.expect(lambda u, at=at: inverse(at + u), ub=30) for at in z]
    assert_allclose(found.mean_at(ours), expected, rtol=0.01)
    assert_allclose(found.z_at(found.mean_at(ours)), ours)
    slopes = (found.mean_at(ours + 0.01) - found.mean_at(ours - 0.01)) / 0.02
    assert_allclose(found.jacobian(ours) * slopes, 1, rtol=1e-3)


def test_the_limits_of_the_map_are_a_standard_error_apart():
    def at_one(seed, errors):
        rng = np.random.default_rng(seed)
        Y = np.exp(0.5 * rng.normal(size=(500, 1)) + 0.7 * rng.normal(size=(500, 2)))
        return np.log(
            long_run_map(KotlarskiBand(power=0).partial_fit(Y)._data, errors).mean_at(0.0)
        )

    claimed = np.mean([at_one(seed, 1.0) - at_one(seed, 0.0) for seed in range(10)])
    assert claimed == pytest.approx(np.std([at_one(seed, 0.0) for seed in range(100)]), rel=0.2)


def log_factor(Y, errors=0.0):
    """How far the map is above exp; log E exp(U1) less the mean of U1."""
    return np.log(long_run_map(KotlarskiBand(power=0).partial_fit(Y)._data, errors).mean_at(0.0))


def test_the_map_has_the_first_columns_errors_where_it_has_holes():
    rng, sd = np.random.default_rng(0), np.array([0.2, 0.7, 0.7, 0.5, 0.5])
    Y = rng.lognormal(0, 0.5, (6000, 1)) * rng.lognormal(0, sd, (6000, 5))
    assert log_factor(Y) == pytest.approx(0.2**2 / 2, abs=0.006)
    Y[::2, 0] = np.nan
    assert log_factor(Y) == pytest.approx(0.2**2 / 2, abs=0.008)


def test_the_map_and_its_limits_hold_for_very_skewed_errors():
    found = []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        Y = rng.lognormal(0, 0.8, (3000, 1)) * rng.gamma(0.4, 1, (3000, 2))
        found.append([log_factor(Y), log_factor(Y, 1.0)])
    estimates, limits = np.transpose(found)
    assert estimates.mean() == pytest.approx(np.log(0.4) - digamma(0.4), abs=0.04)
    assert 0.8 < np.mean(limits - estimates) / estimates.std() < 1.6


def test_the_automatic_power_sees_through_very_skewed_errors():
    rng = np.random.default_rng(0)
    Y = rng.lognormal(0, 1.2, (30_000, 1)) * rng.gamma(1, 1, (30_000, 2))
    assert KotlarskiBand(power="auto").partial_fit(Y).power_ < 0.05


def test_an_automatic_power_allows_for_errors_that_are_skewed_in_logs(covers, monkeypatch):
    monkeypatch.setattr(choice, "_REJECTED", np.inf)  # as when the rows cannot tell
    Y, x, _ = positive_data("gamma × gamma", 0.3, 30_000, seed=0)
    band = KotlarskiBand(method="adaptive", power="auto").fit(Y)
    assert band.power_ > 0.15  # where logs are right
    assert covers(band.cdf_band(x), LEVELS)
    assert not covers(band.set_params(power=band.power_).fit(Y).cdf_band(x), LEVELS)

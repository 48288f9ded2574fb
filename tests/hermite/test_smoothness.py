import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.functions import fourier_transforms, hermite_functions, hermite_integrals

DEEP = 6000  # far past the degree to which the package sums
DECAY = (2.0 * np.arange(DEEP + 1) + 1) ** -2
X = np.array([-7.5, -1.3, 0.0, 0.4, 3.0, 12.0])


@pytest.fixture(scope="module")
def values():
    return hermite_functions(X, DEEP)


@pytest.mark.parametrize(("power", "missing"), [(2, 2e-7), (3, 1e-11), (4, 2e-15)])
def test_spectral_sum_matches_the_series(values, power, missing):
    series = [math.fsum(terms) for terms in values**2 * DECAY ** (power / 2)]
    assert_allclose(smoothness.spectral_sum(X, power), series, rtol=0, atol=missing)


@pytest.mark.parametrize("x", [0.0, 1.3, 12.0])
def test_spectral_sum_is_within_its_rounding_allowance(x):
    def kernel(s):
        wave = mpmath.exp(-(mpmath.mpf(x) ** 2) * mpmath.tanh(s))
        return s**3 / 6 * wave / mpmath.sqrt(2 * mpmath.pi * mpmath.sinh(2 * s))

    with mpmath.workdps(22):
        exact = float(mpmath.quad(kernel, [0, 0.01, 0.1, 1, 5, 20, 100]))
    assert_allclose(smoothness.spectral_sum(np.array([x]), 4), exact, rtol=smoothness._ROUNDING / 3)


@pytest.mark.parametrize("q", [0, 7, 64, 500])
def test_density_tail_is_a_tight_bound(values, q):
    series = np.linalg.norm((values * DECAY)[:, q + 1 :], axis=1)
    tail = smoothness.density_functionals(X, q).tail
    assert np.all((series <= tail) & (tail <= 1.01 * series))


def test_interval_and_mass_tails_are_tight_bounds():
    rows = np.diff(hermite_integrals(np.r_[-np.inf, X, np.inf], DEEP), axis=0) * DECAY
    found = smoothness.interval_functionals(np.r_[-np.inf, X], np.r_[X, np.inf], 20)
    series = np.linalg.norm(rows[:, 21:], axis=1)
    assert_allclose(found.head, rows[:, :21], atol=1e-15)
    assert np.all((series <= found.tail) & (found.tail <= series + 1e-4))
    mass, total = smoothness.mass_functional(20), rows.sum(axis=0)
    assert_allclose(mass.head[0], total[:21], atol=1e-14)
    assert np.linalg.norm(total[21:]) <= mass.tail[0] <= 1.01 * np.linalg.norm(total[21:])


def test_fourier_rests_bound_the_degrees_left_out():
    t = np.array([0.25, 12.0, 45.0, 60.0])
    rows = smoothness.fourier_rows(*t)
    summed = rows.shape[-1]
    value, slope = (part * DECAY for part in fourier_transforms(t, DEEP))
    assert_allclose(rows[:, 0] + 1j * rows[:, 1], value[:, :summed])
    assert_allclose(rows[:, 2] + 1j * rows[:, 3], slope[:, :summed])
    assert np.linalg.norm(value[:, summed:], axis=1).max() <= smoothness.VALUE_REST
    assert np.linalg.norm(slope[:, summed:], axis=1).max() <= smoothness.SLOPE_REST


def test_envelope_falls_and_the_far_envelope_bounds_it():
    assert np.all(np.diff(smoothness.envelope(np.linspace(0, 40, 2001))) < 0)
    x = np.geomspace(7, 1e5, 200)
    ratio = smoothness.envelope(x) / smoothness.far_envelope(-x)
    assert np.all((ratio > 0.98) & (ratio < 1))


@pytest.mark.parametrize("x", [7.0, 12.0, 100.0])
def test_far_mass_bounds_the_integral_of_the_envelope(x):
    mass = quad(lambda u: smoothness.envelope(np.array([u]))[0], x, np.inf, epsabs=0)[0]
    assert mass <= smoothness.far_mass(x) <= 1.02 * mass


def test_curvature_envelope_matches_second_differences(values):
    h = 1e-3
    second = (hermite_functions(X + h, DEEP) - 2 * values + hermite_functions(X - h, DEEP)) / h**2
    series = np.linalg.norm(second * DECAY, axis=1)
    assert_allclose(smoothness.curvature_envelope(X), series, rtol=5e-3)


def test_smoothness_of_the_normal_is_right_and_nearly_the_least():
    x, step = np.linspace(-15, 15, 3001, retstep=True)
    v = step * stats.norm.pdf(x) @ hermite_functions(x, 20) / smoothness.decay(20)
    assert_allclose(v @ v, smoothness.NORMAL_SMOOTHNESS)
    assert 1 / np.sum(smoothness.mass_row() ** 2) > 0.99 * smoothness.NORMAL_SMOOTHNESS

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_simpson

from kotlarski_sk._hermite import functions
from kotlarski_sk._hermite.functions import hermite_functions

X, STEP = np.linspace(-16, 16, 6401, retstep=True)


def exact(x, j):
    with mpmath.workdps(50):
        x = mpmath.mpf(x)
        norm = mpmath.sqrt(2**j * mpmath.factorial(j) * mpmath.sqrt(mpmath.pi))
        return float(mpmath.hermite(j, x) * mpmath.exp(-x * x / 2) / norm)


@pytest.mark.parametrize("x", [0.0, -0.3, 5.7, -20.0, 31.6, 35.9, 36.1, -39.0, 45.0, 55.0, 1e3])
def test_values_match_arbitrary_precision(x):
    degrees = [0, 1, 2, 7, 64, 171, 499, 500, 1000]
    found = hermite_functions(np.array([x]), 1000)[0, degrees]
    assert_allclose(found, [exact(x, j) for j in degrees], rtol=1e-10, atol=1e-305)


@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(st.floats(-50, 50) | st.floats(allow_nan=False))
def test_values_are_bounded_have_parity_and_ignore_other_points(x):
    values = hermite_functions(np.array([x, -x, 40.0]), 200)
    assert np.abs(values).max() <= functions.CRAMER_BOUND
    assert_allclose(values[1], values[0] * (-1) ** np.arange(201), rtol=1e-13)
    assert_allclose(hermite_functions(np.array([x]), 200)[0], values[0], rtol=1e-13)


def test_functions_are_orthonormal():
    values = hermite_functions(X, 60)
    assert_allclose(STEP * values.T @ values, np.eye(61), atol=1e-12)


def test_transforms_and_their_slopes_match_quadrature():
    t = np.array([-1.3, 0.0, 0.25, 4.0])
    waves = STEP * np.exp(1j * np.outer(t, X))
    values, slopes = functions.fourier_transforms(t, 30)
    assert_allclose(values, waves @ hermite_functions(X, 30), atol=1e-12)
    assert_allclose(slopes, (1j * X * waves) @ hermite_functions(X, 30), atol=1e-11)


def test_integrals_match_quadrature():
    running = cumulative_simpson(hermite_functions(X, 40), dx=STEP, axis=0, initial=0)
    assert_allclose(functions.hermite_integrals(X[::100], 40), running[::100], atol=1e-7)


def test_integrals_at_infinity_are_zero_and_the_mass():
    ends = functions.hermite_integrals(np.array([-np.inf, np.inf]), 500)
    assert not ends[0].any()
    assert_allclose(ends[1], functions.fourier_transforms(np.zeros(1), 500)[0][0].real, atol=1e-13)


def test_shift_and_stretch_match_finite_differences():
    theta = np.append(np.random.default_rng(0).normal(size=8), [0, 0])
    shift, stretch = functions.shift_and_stretch(theta)

    def f(x, coefficients=theta):
        return hermite_functions(x, 9) @ coefficients

    h = 1e-5
    assert_allclose(f(X, shift), (f(X + h) - f(X - h)) / (2 * h), atol=1e-7)
    stretched = (1 + h) * f((1 + h) * X) - (1 - h) * f((1 - h) * X)
    assert_allclose(f(X, stretch), stretched / (2 * h), atol=1e-6)

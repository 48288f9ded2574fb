import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.optimize import minimize

from kotlarski_sk._identity.densities import Density

X, STEP = np.linspace(-5, 5, 41, retstep=True)
BELL = stats.skewnorm.pdf(X, 2)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.integers(0, 2**32), st.floats(1e-4, 1e4))
def test_any_curve_becomes_a_density(seed, height):
    curve = height * (BELL + 0.1 * np.random.default_rng(seed).normal(size=X.size))
    before = curve.copy()
    density = Density.nearest(X, curve)
    fine = np.linspace(-6, 6, 481)
    assert density(fine).min() == 0
    assert_allclose(trapezoid(density(fine), fine), 1)
    assert np.array_equal(curve, before)


def test_lowering_is_the_projection_in_least_squares():
    curve = 1.2 * BELL + 0.05 * np.sin(3 * X)
    best = minimize(
        lambda f: np.sum((f - curve[1:-1]) ** 2),
        BELL[1:-1],
        method="SLSQP",
        bounds=[(0, None)] * 39,
        constraints={"type": "eq", "fun": lambda f: STEP * f.sum() - 1},
        tol=1e-13,
    )
    assert_allclose(Density.nearest(X, curve).values[1:-1], best.x, atol=1e-5)


def test_bounds_are_kept_if_they_have_room_and_dropped_if_not():
    curve = stats.norm.pdf(X)
    values = Density.nearest(X, curve, (0.8 * BELL, 1.2 * BELL)).values
    assert np.all((values >= 0.8 * BELL - 1e-9) & (values <= 1.2 * BELL + 1e-9))
    assert_allclose(trapezoid(values, X), 1)
    assert_allclose(Density.nearest(X, curve, (0 * BELL, 0.5 * BELL)).values, curve, atol=1e-5)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.lists(st.sampled_from([0.0, 0.01, 1.0, 5.0]), min_size=3, max_size=8).filter(any))
def test_cdf_integrates_the_density_and_quantile_inverts_it(heights):
    nodes = np.arange(len(heights) + 2.0) ** 1.5
    density = Density.nearest(nodes, np.pad(heights, 1))
    x, p = np.linspace(-1, nodes[-1] + 1, 20_001), np.linspace(0, 1, 41)
    assert_allclose(density.cdf(x), cumulative_trapezoid(density(x), x, initial=0), atol=1e-5)
    assert_allclose(density.cdf(density.quantile(p)), p, atol=1e-9)
    assert_allclose(density.cdf(np.array([-np.inf, np.inf, np.nan])), [0, 1, np.nan])
    assert np.isnan(density.quantile(np.array([np.nan]))).all()

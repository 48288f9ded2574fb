from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad, trapezoid
from scipy.optimize import minimize_scalar

from benchmarks.laws import LAWS, draw
from kotlarski_sk._hermite.functions import hermite_functions
from kotlarski_sk._identity import li_vuong
from kotlarski_sk._identity.kernels import KERNELS


def distance(component, law):
    x = np.linspace(-5, 5, 201)
    return np.sqrt(trapezoid((component.raw_density(x) - law.pdf(x)) ** 2, x))


def test_transform_and_four_derivatives_match_closed_forms(model):
    t = np.linspace(0, 3, 301)
    exact = np.array([model.x.transform(t, order) for order in range(5)])
    assert_allclose(li_vuong.transform_derivatives(model.population(1), t), exact, atol=2e-4)
    sampled = li_vuong.transform_derivatives(model.draw(100_000, 0), t[:101:4])
    assert_allclose(sampled, exact[:, :101:4], atol=0.02, rtol=0.06)


def test_plug_in_smoothness_matches_the_hermite_series(as_sample):
    # A skewed mixture of normals, whose transform is over by |t| = 5.5.
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    nodes, mass = np.append(z - 0.2, z + 1.1), np.append(0.8 * weights, 0.2 * weights)
    x, u1, u2 = (a.ravel() for a in np.meshgrid(nodes, [-0.2, 0.6], [0.1, 0.4], indexing="ij"))
    mass = np.einsum("i,j,k->ijk", mass / mass.sum(), [0.75, 0.25], [0.9, 0.1]).ravel()
    grid, step = np.linspace(-15, 15, 3001, retstep=True)
    density = 0.8 * stats.norm.pdf(grid, -0.2) + 0.2 * stats.norm.pdf(grid, 1.1)
    theta = step * density @ hermite_functions(grid, 40)
    expected = np.sum((2 * np.arange(41) + 1) ** 4 * theta**2)
    found = li_vuong.plug_in_smoothness(as_sample(x + u1, x + u2, mass), 5.5)
    assert_allclose(found, expected, rtol=1e-3)


def test_components_have_the_transforms_of_the_three_terms(model):
    found = li_vuong.components(model.population(10**5), None)
    t = np.array([-2.5, -1.0, 0.0, 0.4, 2.0])
    for name, law in [("X", model.x), ("U1", model.u1), ("U2", model.u2)]:
        assert_allclose(found[name].characteristic_function(t), law.transform(t), atol=2e-4)


def test_components_recover_skewed_densities(model):
    found = li_vuong.components(model.draw(20_000, 0), None)
    for name, law, limit in [("X", model.x, 0.04), ("U1", model.u1, 0.3), ("U2", model.u2, 0.12)]:
        mirrored = replace(law, sd=-law.sd)
        assert distance(found[name], law) < min(limit, 0.7 * distance(found[name], mirrored))
        grid = found[name].grid()
        assert_allclose(trapezoid(found[name].raw_density(grid), grid), 1, atol=1e-3)


def test_a_given_bandwidth_smooths_the_true_density_in_the_datas_units(model):
    component = li_vuong.components(model.population(10**5), 0.3)["X"]
    x, t = np.array([-1.0, 0.3, 2.0]), np.linspace(-1 / 0.3, 1 / 0.3, 2001)
    smoothed = model.x.transform(t) * (1 - (0.3 * t) ** 2) ** 3
    expected = trapezoid(np.exp(-1j * np.outer(x, t)) * smoothed, t).real / (2 * np.pi)
    assert_allclose(component.raw_density(x), expected, atol=1e-4)
    assert_allclose(component.raw_density(np.array([1e4, -np.inf, np.nan])), [0, 0, np.nan])


def test_amise_is_the_limit_of_the_exact_mise():
    """For normal X and errors the integrated variance and squared bias are known integrals."""
    h, t = 0.02, np.linspace(0, 50, 5001)

    def kernel(s):
        return (1 - (h * s) ** 2) ** 3

    variance = quad(lambda s: kernel(s) ** 2 * (np.exp(0.01 * s * s) - np.exp(-s * s)), 0, 50)[0]
    bias = quad(lambda s: (1 - kernel(s)) ** 2 * np.exp(-s * s), 0, 10, epsabs=0)[0]
    given = KERNELS["second_order"], np.array([h]), t
    found = li_vuong.integrated_variance(*given, np.exp(-0.005 * t * t), 1000)
    assert_allclose(found, variance / 1000 / np.pi, rtol=0.01)
    found = li_vuong.integrated_squared_bias(*given, np.exp(-t * t / 2))
    assert_allclose(found, bias / np.pi, rtol=0.01)


def test_the_flat_top_bandwidth_minimises_the_error_of_the_true_laws(model):
    found = li_vuong.latent_component(model.population(2000), None, "flat_top")
    reach = found.t[-1] / found.scale  # past it the estimate of φ is zero, whatever the bandwidth

    def error(h, n=2000):
        def integrand(t):
            kept = KERNELS["flat_top"].transform(t * h)
            variance = abs(kept / model.u1.transform(t)) ** 2 / n
            return variance + abs((1 - kept * (t < reach)) * model.x.transform(t)) ** 2

        return quad(integrand, 0, 15, points=[0.7 / h, reach])[0]

    best = minimize_scalar(error, bounds=(0.1, 1), options={"xatol": 1e-3}).x
    assert found.bandwidth * found.scale == pytest.approx(best, rel=0.03)


def test_the_chosen_bandwidth_is_nearly_as_good_as_the_best(model):
    chosen = li_vuong.components(model.draw(2000, 0), None)["X"]
    others = (replace(chosen, bandwidth=f * chosen.bandwidth) for f in (0.5, 0.7, 1.4, 2))
    assert distance(chosen, model.x) < 1.6 * min(distance(other, model.x) for other in others)


@pytest.mark.parametrize("seed", range(4))
def test_estimate_is_stable_where_uniform_errors_make_the_denominator_vanish(as_sample, seed):
    rng = np.random.default_rng(seed)
    rows = LAWS["gamma(8)"].rvs(3000, rng) + rng.uniform(-1.5, 1.5, (2, 3000))
    component = li_vuong.components(as_sample(*rows), None)["X"]
    assert np.abs(component.transform).max() <= 1 + 1e-12
    assert distance(component, LAWS["gamma(8)"]) < 0.13


@pytest.mark.parametrize("seed", range(4))
def test_the_transform_of_two_modes_changes_sign(as_sample, seed):
    sample = as_sample(*draw("mixture ±2", "normal 0.25", 3000, seed).T)
    component = li_vuong.components(sample, None)["X"]
    t = np.array([1.0, 2.5, 3.5])
    exact = np.cos(2 * t / np.sqrt(5)) * np.exp(-t * t / 10)
    assert_allclose(component.characteristic_function(t), exact, atol=0.07)
    assert distance(component, LAWS["mixture ±2"]) < 0.08


def test_copied_columns_have_errors_of_zero(as_sample):
    x = LAWS["gamma(8)"].rvs(2000, np.random.default_rng(0))
    found = li_vuong.components(as_sample(x, x), None)
    assert_allclose(found["U1"].characteristic_function(np.array([0.5, 3.0])), 1, atol=1e-9)
    assert distance(found["X"], LAWS["gamma(8)"]) < 0.05

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import approx_fprime, least_squares

from kotlarski_sk._methods.adaptive.modes import solved
from kotlarski_sk._methods.adaptive.prior import NODES, WIDTHS, priors
from kotlarski_sk._methods.adaptive.solver import Fits
from kotlarski_sk._methods.common.cholesky import factorised

SIZE = priors().root.shape[1]
WAVES = np.exp(1j * np.outer([0.5, 1, 1.5, 2, 3], NODES))
DESIGN = 30 * np.vstack([WAVES.real, WAVES.imag])
TARGET = DESIGN @ (WIDTHS * stats.gumbel_r.pdf(NODES, -0.45, 0.78))


def masses(prior, point):
    return priors().masses(np.array([prior]), point[None])[0]


def test_every_prior_is_centred_on_the_standard_normal():
    for prior in range(len(priors().root)):
        assert_allclose(masses(prior, np.zeros(SIZE)) / WIDTHS, stats.norm.pdf(NODES), atol=3e-4)


@pytest.mark.parametrize("prior", [3, 7, 11])
def test_the_jacobian_matches_finite_differences(prior):
    point = 0.5 * priors().root[prior] @ np.random.default_rng(prior).normal(size=SIZE)
    fits = Fits(DESIGN, np.array([prior]), TARGET[None], point[None], *np.zeros((2, 1, SIZE)))
    numerical = approx_fprime(point, lambda v: DESIGN @ masses(prior, v), 1e-7)
    assert_allclose(fits.linearised(np.arange(1))[0][0], numerical, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize("prior", [1, 9])
def test_a_draw_reaches_the_minimum_that_scipy_finds(prior):
    rng, root = np.random.default_rng(0), priors().root[prior]
    normals, target = rng.normal(size=SIZE), TARGET + rng.normal(size=TARGET.size)
    modes, which = solved(DESIGN, np.tile(TARGET, (10, 1)), np.arange(10)), np.array([prior])
    centre, pull = root @ normals, modes.pull[which] - priors().dual_root[prior] @ normals
    fits = Fits(DESIGN, which, target[None], centre[None], modes.offset[which] - centre, pull)
    fits.solve(30, 1e-6, fits.approach(modes, 4, 1e-6))

    def residuals(z):
        return np.append(target - DESIGN @ masses(prior, root @ z), z - normals)

    best = least_squares(residuals, np.linalg.solve(root, modes.offset[prior]))
    assert fits.loss[0] == pytest.approx(2 * best.cost, abs=1e-2)
    assert_allclose(fits.masses[0], masses(prior, root @ best.x), atol=1e-4)


def test_factorised_systems_match_numpy():
    rng = np.random.default_rng(0)
    roots, rows = rng.normal(size=(4, 6, 9)), rng.normal(size=(4, 6))
    matrices = roots @ roots.swapaxes(1, 2)
    assert_allclose(factorised(matrices)(rows), np.linalg.solve(matrices, rows[..., None])[..., 0])


@pytest.mark.parametrize("fault", ["indefinite", "matrix", "row"])
def test_one_bad_system_leaves_the_others_alone(fault):
    matrices, rows = np.tile(np.eye(3) + 1, (3, 1, 1)), np.ones((3, 3))
    if fault == "row":
        rows[1] = np.inf
    else:
        matrices[1] *= -1 if fault == "indefinite" else np.nan
    assert_allclose(factorised(matrices)(rows)[::2], 0.25)

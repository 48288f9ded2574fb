import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import trapezoid

from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.frequencies import even_grid
from kotlarski_sk._identity.held_out import held_out_fit
from kotlarski_sk._identity.linear_problem import LinearProblem


@pytest.mark.parametrize("law", [stats.norm(-0.7), stats.norm(0.7), stats.skewnorm(2, -0.3, 1.4)])
def test_fit_is_the_integral_that_it_estimates(model, law):
    population, curve = model.population(10**6), law.pdf(GRID)
    problem = LinearProblem.from_sample(population, even_grid(5.0))
    expected = trapezoid(2 * curve * model.x.pdf(GRID) - curve**2, GRID)
    assert_allclose(held_out_fit(curve, problem, population), expected, atol=1e-4)


def test_held_out_rows_are_not_recentred(model):
    population, curve = model.population(10**6), stats.norm.pdf(GRID)
    problem = LinearProblem.from_sample(population, even_grid(5.0))
    expected = trapezoid(2 * curve * model.x.pdf(GRID - 0.5) - curve**2, GRID)
    moved = population.rescaled([-0.5, -0.5], 1.0)
    assert_allclose(held_out_fit(curve, problem, moved), expected, atol=1e-4)

import numpy as np
import pytest

from kotlarski_sk._hermite.smoothness import density_functionals
from kotlarski_sk._methods.inversion.outer_bounds import OuterSolver
from kotlarski_sk._methods.inversion.solver import Region, maximise


@pytest.mark.parametrize(("degree", "max_iter", "loss"), [(20, 40, 0.02), (4, 40, 0.2), (20, 1, 9)])
def test_bounds_from_few_degrees_and_few_nodes_are_above_the_optimum(degree, max_iter, loss):
    pins = density_functionals(np.array([-1.7, -0.6, 0.1, 0.9, 1.3]), 20)
    heights = np.array([0.05, 0.3, 0.4, 0.2, 0.1])
    rows = -np.vstack([pins.rows(), (-pins).rows()])
    region = Region(rows, np.concatenate([0.02 - heights, 0.02 + heights]), 4.0)
    x = np.linspace(-3, 3, 97)
    values = density_functionals(x, 20)
    curves = np.stack([values.rows(), (-values).rows()])
    objectives = np.concatenate(curves)
    reached = (maximise(region, objectives, np.zeros(22), 1e-9, 60).points * objectives).sum(axis=1)

    solver = OuterSolver(region, np.zeros(22), degree, max_iter)
    along = solver.along(curves, x, np.arange(0, 97, 4), 1e-5)[0].ravel()
    for bounds in (along, solver.solve(objectives, 1e-5).bounds):
        assert np.all((reached - 1e-7 <= bounds) & (bounds <= reached + loss))

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, minimize

from kotlarski_sk._methods.inversion import solver
from kotlarski_sk._methods.inversion.solver import Region, maximise, shortest_point


def problem(seed, size=6, count=15, radius=2.0):
    """A region, with rows of very unequal lengths, around a point; and some objectives."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(count, size))
    inside = rng.normal(size=size)
    inside *= 0.7 * radius / np.linalg.norm(inside)
    scales = 10 ** rng.uniform(-4, 4, count)
    limits = rows @ inside + radius * rng.uniform(0.01, 1, count)
    return (
        Region(rows * scales[:, None], limits * scales, radius),
        rng.normal(size=(3, size)),
        inside,
    )


def slsqp(region, function, start):
    lengths = np.linalg.norm(region.rows, axis=1)
    constraints = [
        LinearConstraint(region.rows / lengths[:, None], ub=region.limits / lengths),
        {"type": "ineq", "fun": lambda v: region.radius**2 - v @ v, "jac": lambda v: -2 * v},
    ]
    return minimize(function, start, method="SLSQP", constraints=constraints, tol=1e-12)


@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(st.integers(0, 2**32), st.integers(1, 10), st.integers(1, 30), st.floats(0.3, 10))
def test_bounds_reach_the_optimum_and_hold_at_any_iteration_limit(seed, size, count, radius):
    region, objectives, inside = problem(seed, size, count, radius)
    best = np.array([-slsqp(region, lambda v, h=h: -h @ v, inside).fun for h in objectives])
    for max_iter in (0, 1, 2, 5, 60):
        found = maximise(region, objectives, np.zeros(size), 1e-8, max_iter)
        assert found.n_iter <= max_iter
        assert np.all(found.multipliers >= 0)
        assert np.all(found.bounds >= best - 1e-6)
    assert_allclose(found.bounds, best, atol=1e-5)
    assert_allclose((found.points * objectives).sum(axis=1), best, atol=1e-5)


def test_stacked_regions_in_small_batches_equal_separate_solves(monkeypatch):
    regions, objectives, _ = zip(*(problem(seed) for seed in range(5)), strict=True)
    goals = np.array(objectives)[:, 0]
    alone = [
        maximise(region, goal[None], np.zeros(6), 1e-8, 60).bounds[0]
        for region, goal in zip(regions, goals, strict=True)
    ]
    monkeypatch.setattr(solver, "_WORKSPACE", 200)
    stack = Region(np.array([r.rows for r in regions]), np.array([r.limits for r in regions]), 2.0)
    assert_allclose(maximise(stack, goals, np.zeros(6), 1e-8, 60).bounds, alone, atol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_shortest_point_matches_slsqp(seed):
    region, _, inside = problem(seed)
    expected = slsqp(region, lambda v: v @ v, inside).x
    assert_allclose(shortest_point(region.rows, region.limits), expected, atol=1e-5)


def test_an_empty_polytope_has_no_shortest_point():
    assert shortest_point(np.array([[1.0, 2.0], [-1.0, -2.0]]), np.array([1.0, -1.5])) is None


@pytest.mark.parametrize("entry", [0.0, 1e-200, 1e-100])
def test_rows_that_have_underflowed_constrain_nothing(entry):
    rows, limits = np.array([[-1.0, 0.0], [entry, entry]]), np.array([-0.6, 0.1])
    assert_allclose(shortest_point(rows, limits), [0.6, 0], atol=1e-12)
    found = maximise(Region(rows, limits, 1.0), np.array([[0.0, 1.0]]), np.zeros(2), 1e-9, 60)
    assert_allclose(found.bounds, 0.8, atol=1e-7)


def test_a_zero_objective_and_no_objectives():
    region, objectives, inside = problem(0)
    assert_allclose(maximise(region, 0 * objectives, inside, 1e-6, 30).bounds, 0, atol=1e-12)
    assert maximise(region, objectives[:0], inside, 1e-6, 30).bounds.shape == (0,)

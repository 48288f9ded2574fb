import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize

from kotlarski_sk._hermite import smoothness
from kotlarski_sk._identity.frequencies import even_grid
from kotlarski_sk._identity.linear_problem import LinearProblem
from kotlarski_sk._methods.common.ridge import RidgePath


@pytest.fixture(scope="module")
def problem(model):
    return LinearProblem.from_sample(model.draw(1000, 0), even_grid(4.0))


def whitened(problem, size):
    design = problem.whitener @ problem.operator[:, :size]
    return design, problem.whitener @ problem.observed, smoothness.mass_row()[:size]


@pytest.mark.parametrize("q", [7, 29, 59])
def test_solution_and_evidence_match_direct_formulas(problem, q):
    design, observed, mass = whitened(problem, q + 1)
    path, variances, evidence = RidgePath.build(problem, q), np.array([0.01, 4, 300]), []
    for variance, found in zip(variances, path.solution(variances), strict=True):
        prior = variance * np.eye(q + 1)
        system = np.block([[design.T @ design + np.linalg.inv(prior), mass[:, None]], [mass, 0]])
        expected = np.linalg.solve(system, np.append(design.T @ observed, 1))[:-1]
        assert_allclose(found, expected, atol=1e-7)

        mean = prior @ mass / (mass @ prior @ mass)
        covariance = design @ (prior - np.outer(mean, prior @ mass)) @ design.T
        law = stats.multivariate_normal(design @ mean, covariance + np.eye(observed.size))
        evidence.append(law.logpdf(observed))
    assert_allclose(np.diff(path.log_evidence(variances)), np.diff(evidence), atol=1e-6)


def test_least_length_matches_slsqp(problem):
    design, observed, mass = whitened(problem, 20)
    path, allowed = RidgePath.build(problem, 19), stats.chi2.isf(0.01, 15)
    constraints = [
        {"type": "eq", "fun": lambda v: mass @ v - 1},
        {"type": "ineq", "fun": lambda v: 1 - np.sum((design @ v - observed) ** 2) / allowed},
    ]
    best = minimize(lambda v: v @ v, path.solution(4), method="SLSQP", constraints=constraints)
    assert_allclose(path.least_length(15, 0.01), best.fun, rtol=1e-4)
    assert_allclose(path.least_length(1e6, 0.01), 1 / (mass @ mass))
    assert RidgePath.build(problem, 1).least_length(15, 0.01) == np.inf

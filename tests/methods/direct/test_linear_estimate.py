from dataclasses import replace

import numpy as np
import pytest

from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.functions import hermite_functions
from kotlarski_sk._identity.frequencies import even_grid
from kotlarski_sk._identity.linear_problem import LinearProblem
from kotlarski_sk._methods.common.ridge import RidgePath
from kotlarski_sk._methods.direct.linear_estimate import LinearEstimate

X = np.array([-1.5, -0.6, 0.0, 0.5, 1.1, 2.5])


def estimate(problem, q, M, standardised=False):
    path = RidgePath.build(problem, q)
    linear = LinearEstimate.build(problem, path, M, standardised)
    return linear.errors(smoothness.density_functionals(X, q))


@pytest.mark.parametrize(("q", "M", "share"), [(4, 20, 0.4), (128, 20, 0.98), (128, 0.5, 0.98)])
def test_bias_bound_is_nearly_attained_and_never_exceeded(model, q, M, share):
    problem = LinearProblem.from_sample(model.draw(1000, 0), even_grid(4.0))

    def value(observed):
        return estimate(replace(problem, observed=observed), q, M).value

    # The estimate is affine in the observations, so its error is affine in the true density.
    constant = value(0 * problem.observed)
    gains = np.array([value(unit) - constant for unit in np.eye(problem.observed.size)]).T
    error = gains @ problem.operator - hermite_functions(X, 1000) * smoothness.decay(1000)
    mass = smoothness.mass_row()
    centre = mass / (mass @ mass)
    across = np.linalg.norm(error - np.outer(error @ mass, centre), axis=1)
    worst = np.abs(constant + error @ centre) + np.sqrt(M - centre @ centre) * across
    bound = estimate(problem, q, M).largest_bias
    assert np.all((share * bound <= worst) & (worst <= bound))


@pytest.mark.parametrize("standardised", [False, True])
def test_sd_matches_simulation(model, standardised):
    def fit(sample):
        loc, scale = 0.0, 1.0
        if standardised:
            loc, scale = sample.means[0], np.sqrt(sample.covariance[0, 1])
            sample = sample.rescaled(sample.means, scale)
        errors = estimate(LinearProblem.from_sample(sample, even_grid(3.5)), 24, 15, standardised)
        return errors, errors.value - scale * model.x.pdf(loc + scale * X)

    simulated = np.std([fit(model.draw(2000, seed))[1] for seed in range(400)], axis=0)
    predicted = np.linalg.norm(fit(model.population(2000))[0].noise[0], axis=1)
    assert np.all((simulated < 1.1 * predicted) & (simulated > 0.75 * predicted))

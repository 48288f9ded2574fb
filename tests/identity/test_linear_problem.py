import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.laws import draw
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.functions import hermite_functions
from kotlarski_sk._identity.frequencies import even_grid
from kotlarski_sk._identity.linear_problem import LinearProblem, error_transform, stacked

T = even_grid(2.5)


def centred(sample):
    return sample.rescaled(sample.means, 1.0)


def test_error_transform_matches_the_closed_form(model):
    t = even_grid(5.0)
    exact = model.u1.transform(t / 2) * model.u2.transform(t / 2) * np.exp(-0.15j * t)
    assert np.abs(exact.imag).max() > 0.02
    assert_allclose(error_transform(centred(model.population(10**6)), t)[0], exact, atol=1e-5)


@pytest.mark.parametrize("count", [2, 10, 40])
def test_the_true_density_solves_the_problem(model, count):
    problem = LinearProblem.from_sample(model.population(10**6), even_grid(3.0, count))
    x, step = np.linspace(-25, 25, 5001, retstep=True)
    v = step * model.x.pdf(x) @ hermite_functions(x, 200) / smoothness.decay(200)
    assert problem.frequencies.size == count
    assert_allclose(problem.operator[:, :201] @ v, problem.observed, atol=1e-5)
    missed = np.abs(problem.operator[:, :8] @ v[:8] - problem.observed)
    assert np.all(missed <= np.linalg.norm(v[8:]) * problem.operator_tails(7))


def test_frequencies_stop_at_the_noise_floor_and_at_a_zero(as_sample):
    sample = as_sample(*draw("normal", "normal 1", 1600, 0).T)
    last = LinearProblem.from_sample(sample, even_grid(12.0)).frequencies[-1]
    assert abs(last - 2 * np.sqrt(np.log(10))) < 0.4
    gap = np.array([-1.4, 1.4])
    exact = error_transform(as_sample(gap, -gap, n=10**8), even_grid(12.0))
    assert even_grid(12.0)[exact[0].size - 1] == 1.0  # cos(1.4 t) changes sign at 1.12


def test_influence_matches_finite_differences(model, as_sample):
    sample, t = centred(model.draw(200, 0)), even_grid(2.0, 80)

    def log_transform(row, step):
        mass = (1 - step) * sample.mass + step * (np.arange(200) == row)
        moved = centred(as_sample(sample.first, sample.second, mass, 10**6))
        return np.log(error_transform(moved, t)[0])

    level, half_gap = (sample.first + sample.second) / 2, (sample.first - sample.second) / 2
    influence = error_transform(sample, t)[1](level, half_gap)
    influence -= influence.mean(axis=1, keepdims=True)
    for row in (0, 1, np.argmax(level), np.argmax(half_gap)):
        slope = (log_transform(row, 1e-6) - log_transform(row, -1e-6)) / 2e-6
        assert_allclose(influence[:, row], slope, atol=1e-3)


def test_covariance_matches_simulation(model):
    residuals = []
    for seed in range(600):
        sample = model.draw(1000, seed)
        problem = LinearProblem.from_sample(sample, T)
        fitted = problem.error_cf * model.x.transform(T)
        residuals.append(problem.observed - np.concatenate([fitted.real, fitted.imag]))
    problem = LinearProblem.from_sample(model.population(1000), T)
    loadings = np.column_stack([np.eye(20), np.zeros((20, 2)), problem.origin_effect])
    predicted = loadings @ problem.covariance @ loadings.T
    predicted -= np.eye(20) * 4 * np.pi / T[0] / 1000**2  # the imagined rows
    sd = np.sqrt(np.diag(predicted))
    simulated = np.transpose(residuals) @ residuals / 600
    assert_allclose(simulated / np.outer(sd, sd), predicted / np.outer(sd, sd), atol=0.17)


def misfit(rows):
    """The whitened residual of a standard normal X, squared, for each degree of freedom."""
    band = KotlarskiBand().partial_fit(rows)
    problem = LinearProblem.from_sample(band._data.sample, even_grid(6.0))
    fitted = problem.error_cf * np.exp(-(problem.frequencies**2) / 2)
    residual = problem.whitener @ (problem.observed - stacked(fitted))
    return residual @ residual / problem.degrees_of_freedom, problem.frequencies[-1]


@pytest.mark.parametrize("missing", [[0, 2], [0, 1, 2], [0, 0, 0, 2]])
def test_holes_in_the_first_column_with_unlike_errors(missing):
    rng, n, k = np.random.default_rng(0), 10_000, max(missing) + 1
    found = []
    for _ in range(6):
        rows = rng.normal(size=(n, 1)) + 0.3 * rng.normal(size=(n, k))
        rows[:, 1] += 2 * rng.exponential(size=n) - 2
        rows[np.arange(n), rng.choice(missing, n)] = np.nan
        found.append(misfit(rows)[0])
    assert 0.3 < np.mean(found) < 1.2


def test_patterns_with_few_rows_are_pooled():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 1)) + 0.5 * rng.normal(size=(200, 30))
    rows[rng.random(rows.shape).argsort(axis=1) > 1] = np.nan
    assert misfit(rows)[1] > 3


@pytest.mark.parametrize("columns", [[0], [1], [0, 1]])
def test_the_phase_is_followed_past_a_near_zero_of_an_errors_transform(columns):
    rng, n = np.random.default_rng(0), 20_000
    rows = rng.normal(size=(n, 1)) + 0.3 * rng.normal(size=(n, 2))
    rows[:, columns] += 5 * ((rng.random((n, len(columns))) < 0.45) - 0.45)
    ratio, reach = misfit(rows)
    assert ratio < 2
    assert reach > (3 if len(columns) == 1 else 0.9)

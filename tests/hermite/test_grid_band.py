import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from kotlarski_sk._hermite import grid_band, smoothness
from kotlarski_sk._hermite.functions import fourier_transforms, hermite_functions, hermite_integrals
from kotlarski_sk._hermite.grid_band import GRID, GridBand, GridCdfBand

Q = 600
DECAY = smoothness.decay(Q)
BETWEEN = np.sort(np.concatenate([GRID[:-1] + s * np.diff(GRID) for s in (0.2, 0.5, 0.9)]))
FINE = np.r_[-30, -12.01, BETWEEN, 12.01, 30]


@pytest.fixture(scope="module")
def rows():
    return hermite_functions(GRID, Q) * DECAY, hermite_functions(FINE, Q) * DECAY


def test_steepest_slope_is_a_bound():
    slopes = fourier_transforms(np.linspace(0, 12, 241), 3000)[1] / np.sqrt(2 * np.pi)
    assert np.linalg.norm(slopes * smoothness.decay(3000), axis=1).max() < grid_band._STEEPEST_SLOPE


def test_padding_covers_the_worst_member_of_the_class_in_every_cell(rows):
    at_nodes, between = rows[0], rows[1][2:-2]
    cell = np.searchsorted(GRID, BETWEEN) - 1
    share = ((BETWEEN - GRID[cell]) / np.diff(GRID)[cell])[:, None]
    chords = (1 - share) * at_nodes[cell] + share * at_nodes[cell + 1]
    pad = GridBand.from_nodes(0 * GRID, 0 * GRID, 1.0)(BETWEEN)[1]
    assert np.all(np.linalg.norm(between - chords, axis=1) <= pad)

    at_nodes, between = (hermite_integrals(x, Q) * DECAY for x in (GRID, BETWEEN))
    chords = (1 - share) * at_nodes[cell] + share * at_nodes[cell + 1]
    pad = GridCdfBand.from_nodes(0 * GRID + 0.5, 0 * GRID + 0.5, 1.0)(BETWEEN)[1] - 0.5
    assert np.all(np.linalg.norm(between - chords, axis=1) <= pad)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(seed=st.integers(0, 2**32), roughness=st.floats(-1, 1))
def test_random_members_stay_inside_between_and_beyond_the_nodes(rows, seed, roughness):
    v = np.random.default_rng(seed).normal(size=Q + 1) * DECAY**roughness
    v *= 3 / np.linalg.norm(v)
    at_nodes, truth = rows[0] @ v, rows[1] @ v
    lower, upper = GridBand.from_nodes(at_nodes, at_nodes, 3.0)(FINE)
    assert np.all(truth <= upper)
    assert np.all((lower >= 0) & ((lower <= truth) | (truth < 0)))


def test_a_density_that_touches_zero_between_two_nodes_stays_inside():
    start, stop = GRID[np.searchsorted(GRID, 0.5) :][:2]
    x = np.linspace(start, stop, 51)

    def density(x):
        curvature = smoothness.curvature_envelope(np.array([stop]))
        return curvature / 2 * (x - 0.25 * start - 0.75 * stop) ** 2

    lower = GridBand.from_nodes(density(GRID), density(GRID), 1.0)(x)[0]
    assert lower[0] > 0
    assert np.all(lower <= density(x))


def test_a_distribution_that_starts_between_two_nodes_stays_inside():
    start, stop = GRID[np.searchsorted(GRID, 0.5) :][:2]
    x = np.linspace(start, stop, 51)

    def cdf(x):
        return np.minimum(0.4 * np.maximum(x - 0.75 * start - 0.25 * stop, 0) ** 2, 1)

    lower = GridCdfBand.from_nodes(cdf(GRID), cdf(GRID), 1.0)(x)[0]
    assert lower[-1] > 0
    assert np.all(lower <= cdf(x))
    upper = GridCdfBand.from_nodes(1 - cdf(-GRID), 1 - cdf(-GRID), 1.0)(-x)[1]
    assert np.all(upper >= 1 - cdf(x))


@pytest.mark.parametrize("slack", [0.0, 0.03])
def test_distribution_and_quantile_bounds_are_monotone_and_hold(slack):
    law = stats.skewnorm(2, -0.4, 1.3)
    wobble = slack * (1 + np.sin(40 * GRID))
    bounds = GridCdfBand.from_nodes(law.cdf(GRID) - wobble, law.cdf(GRID) + wobble, 10.0)
    p = np.array([0, 1e-9, 1e-3, 0.2, 0.5, 0.9, 1 - 1e-9, 1])
    for (lower, upper), truth in [(bounds(FINE), law.cdf(FINE)), (bounds.quantiles(p), law.ppf(p))]:
        assert np.all((lower <= truth) & (truth <= upper))
        assert np.all((lower[:-1] <= lower[1:]) & (upper[:-1] <= upper[1:]))
    assert_allclose(bounds.quantiles(np.array([0.5])), law.median(), atol=1e-3 + 3 * slack)
    assert_allclose(bounds(np.array([-np.inf, np.inf])), [[0, 1], [0, 1]])

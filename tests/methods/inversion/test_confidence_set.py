import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.functions import fourier_transforms, hermite_functions
from kotlarski_sk._identity.moments import Moments
from kotlarski_sk._methods.inversion.confidence_set import ConfidenceSet

T, Q, C = 0.5 * np.arange(1, 6), 10, 3.0
N_MOMENT_ROWS = 4 * T.size


@pytest.fixture(scope="module")
def sample(model):
    return model.draw(400, 0)


@pytest.fixture(scope="module")
def accepted(sample):
    return ConfidenceSet.build(Moments.from_sample(sample, T), Q)


@pytest.fixture(scope="module")
def points():
    return np.pad(np.random.default_rng(0).normal(size=(50, Q + 1)), ((0, 0), (0, 1)))


@pytest.fixture(scope="module")
def excess(sample, accepted, points, row_moments):
    """±mean - c · standard error of each moment at each point, from the rows."""
    rows = np.array([row_moments(sample, T, state) for state in accepted.states(points)])
    means, errors = rows.mean(axis=-1), rows.std(axis=-1) / 20
    return np.stack([means - C * errors, -means - C * errors], axis=-1).reshape(len(points), -1)


def test_inner_regions_touch_the_set_at_their_point_and_lie_inside_it(accepted, points, excess):
    own = accepted.inner(points, C, np.inf)
    assert_allclose((own.apply(points) - own.limits)[:, :N_MOMENT_ROWS], excess, atol=1e-9)
    other = accepted.inner(points[0], C, np.inf)
    assert np.all((other.apply(points) - other.limits)[:, :N_MOMENT_ROWS] >= excess - 1e-9)


def test_the_outer_region_contains_the_set_and_is_exact_on_a_point_box(accepted, points, excess):
    ends = points @ accepted.axis_objectives().T
    wide = accepted.outer(ends.max(axis=0), C, np.inf)
    assert np.all((wide.apply(points) - wide.limits)[:, :N_MOMENT_ROWS] <= excess + 1e-9)
    tight = accepted.outer(ends[0], C, np.inf)
    assert_allclose((tight.apply(points) - tight.limits)[0, :N_MOMENT_ROWS], excess[0], atol=1e-9)


def test_tail_bounds_are_the_largest_effect_of_a_unit_tail(sample, accepted, row_moments):
    value, slope = (part * smoothness.decay(2000) for part in fourier_transforms(T, 2000))
    states = np.stack([value.real, value.imag, slope.real, slope.imag], axis=1)[..., Q + 1 :]
    units = np.stack([row_moments(sample, T, np.tile(e, (T.size, 1))) for e in np.eye(4)], axis=-1)
    means = np.linalg.norm(units.mean(axis=2) @ states, axis=-1)
    centred = (units - units.mean(axis=2, keepdims=True)) / 400
    errors = np.linalg.norm(np.linalg.qr(centred, mode="r") @ states[:, None], 2, axis=(2, 3))
    for bound, exact in [(accepted.mean_tails, means), (accepted.error_tails, errors)]:
        assert np.all((exact <= bound) & (bound <= 1.05 * exact))


def test_smoothest_point_is_accepted_and_no_rougher_than_the_truth(model, sample):
    accepted = ConfidenceSet.build(Moments.from_sample(sample, T), 60)
    x, step = np.linspace(-20, 20, 4001, retstep=True)
    v = step * model.x.pdf(x) @ hermite_functions(x, 300) / smoothness.decay(300)
    truth = np.append(v[:61], np.linalg.norm(v[61:]))
    smoothest = accepted.smoothest(C, np.eye(62)[0])
    assert np.all(accepted.violation(np.stack([truth, smoothest]), C) < 1e-9)
    assert smoothest @ smoothest < truth @ truth

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from kotlarski_sk.datasets import load_blood_pressure, load_diet, make_measurements
from kotlarski_sk.exceptions import ParameterError


def test_blood_pressure_holds_the_three_readings():
    readings = load_blood_pressure()
    assert np.isfinite(readings).sum(axis=0).tolist() == [6302, 6563, 6538]
    values = readings[np.isfinite(readings)]
    assert 60 < values.min() < values.max() < 250
    assert (values % 2 == 0).all()


def test_blood_pressure_is_a_fresh_copy_and_comes_as_a_frame():
    load_blood_pressure()[:] = 0
    frame = load_blood_pressure(as_frame=True)
    assert list(frame) == ["systolic_1", "systolic_2", "systolic_3"]
    assert_array_equal(frame, load_blood_pressure())
    assert frame.min().min() > 0


def test_the_diet_data_hold_two_days_with_true_zeros():
    protein, fibre = load_diet(), load_diet("fiber", as_frame=True)
    assert list(fibre) == ["fibre_1", "fibre_2"]
    assert np.isfinite(protein).sum(axis=0).tolist() == [7285, 6323]
    assert (protein == 0).sum() == 7
    assert protein[protein > 0].min() == 0.01
    with pytest.raises(ParameterError, match="'protein' or 'fibre'"):
        load_diet("salt")


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (1, stats.norm()),
        (2, stats.skewnorm(1)),
        (3, stats.t(5)),
        (stats.gamma(5), stats.gamma(5)),
        (stats.Normal(mu=3, sigma=2), stats.norm(3, 2)),
    ],
)
def test_x_is_drawn_from_the_density_returned(model, law):
    Y, pdf = make_measurements(5000, model, errors=0)
    assert stats.kstest(Y[:, 0], law.cdf).pvalue > 0.001
    assert_allclose(pdf(Y[:9, 0]), law.pdf(Y[:9, 0]))


def test_each_column_has_its_own_independent_error():
    Y = make_measurements(20_000, errors=[0, 0.5, stats.expon(1, 2), stats.Uniform(a=0, b=6)]).Y
    errors = Y[:, 1:] - Y[:, :1]
    assert_allclose(errors.mean(axis=0), [0, 3, 3], atol=0.05)
    assert_allclose(np.cov(errors.T, Y[:, 0]), np.diag([0.25, 4, 3, 1]), rtol=0.06, atol=0.08)


@pytest.mark.parametrize("errors", [0.5, np.array(0.5), np.full(3, 0.5), (0.5, 0.5, 0.5)])
def test_an_sd_may_come_in_any_form(errors):
    expected = make_measurements(4, n_measurements=3).Y
    assert_array_equal(make_measurements(4, errors=errors, n_measurements=3).Y, expected)


@pytest.mark.parametrize("source", [int, np.random.RandomState, np.random.default_rng])
def test_the_seed_decides_the_draws(source):
    first, again, other = (make_measurements(1, random_state=source(s)).Y for s in (1, 1, 2))
    assert first.shape == (1, 2)
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"n_samples": 0}, "n_samples"),
        ({"n_measurements": 1}, "n_measurements"),
        ({"model": 4}, "model"),
        ({"model": stats.poisson(2)}, "continuous"),
        ({"model": stats.gamma}, "model must"),
        ({"model": stats.norm(0, -1)}, "model must"),
        ({"model": stats.multivariate_normal([0, 0])}, "model must"),
        ({"model": stats.gaussian_kde([0, 1, 3])}, "model must"),
        ({"errors": -1}, "errors"),
        ({"errors": stats.norm([0, 1])}, "errors must"),
        ({"errors": [0.5]}, "1 entries for 2"),
        ({"errors": [1, 1], "n_measurements": 3}, "2 entries for 3"),
    ],
)
def test_bad_arguments_are_refused(given, message):
    with pytest.raises(ParameterError, match=message):
        make_measurements(**given)

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import cumulative_trapezoid, trapezoid
from sklearn.base import clone

from kotlarski_sk import LiVuong
from kotlarski_sk.datasets import make_measurements
from kotlarski_sk.exceptions import DataError, ParameterError, UninformativeDataWarning

LAWS = {"X": stats.gamma(5), "U1": stats.gamma(8, -3.2, 0.4), "U2": stats.norm(2, 0.8)}
TRANSFORMS = {
    "X": lambda t: (1 - 1j * t) ** -5,
    "U1": lambda t: np.exp(-3.2j * t) * (1 - 0.4j * t) ** -8,
    "U2": lambda t: np.exp(2j * t - 0.32 * t**2),
}
POINTS = np.linspace(-40, 50, 4501)


@pytest.fixture(scope="module", params=["second_order", "flat_top"])
def estimate(request):
    rows = make_measurements(20_000, LAWS["X"], errors=[LAWS["U1"], LAWS["U2"]]).Y
    return LiVuong(kernel=request.param).fit(rows)


@pytest.mark.parametrize("term", LAWS)
def test_each_term_is_recovered(estimate, term):
    t = np.linspace(-0.8, 0.8, 9)
    assert_allclose(estimate.characteristic_function(t, term), TRANSFORMS[term](t), atol=0.03)
    values, truth = estimate.pdf(POINTS, term), LAWS[term].pdf(POINTS)
    assert_allclose(values, truth, atol=0.25 * truth.max())
    assert values.min() >= 0
    assert trapezoid(values, POINTS) == pytest.approx(1, abs=1e-3)


def test_only_the_raw_estimate_may_be_negative(Y):
    estimate = LiVuong(bandwidth=0.05).fit(Y)
    assert estimate.bandwidth_ == 0.05
    assert estimate.pdf(POINTS, raw=True).min() < 0 == estimate.pdf(POINTS).min()


def test_a_wider_bandwidth_flattens(Y):
    assert LiVuong(1.0).fit(Y).predict(0) < 0.6 * LiVuong().fit(Y).predict(0)


def test_zeros_of_the_denominator_do_no_harm(x):
    rows, truth = make_measurements(5000, errors=stats.uniform(-1.5, 3))
    estimate = LiVuong().fit(rows)
    assert np.abs(estimate.characteristic_function(np.linspace(0, 30, 301))).max() <= 1 + 1e-12
    assert_allclose(estimate.predict(x), truth(x), atol=0.12)


@pytest.mark.parametrize("factor", [1e-7, 1e6])
def test_units_and_origin_carry_over(Y, x, factor):
    plain, moved = LiVuong().fit(Y), LiVuong().fit(factor * (Y + 30))
    assert moved.bandwidth_ == pytest.approx(factor * plain.bandwidth_)
    assert_allclose(factor * moved.predict(factor * (x + 30)), plain.predict(x), atol=1e-8)


@pytest.mark.parametrize("raw", [False, True])
def test_odd_points(Y, raw):
    estimate = LiVuong().fit(1e-7 * Y)
    assert_array_equal(estimate.pdf([np.nan, np.inf, -1e308], raw=raw), [np.nan, 0, 0])
    assert estimate.pdf([], raw=raw).shape == (0,)
    assert type(estimate.pdf(0, raw=raw)) is float


def test_odd_frequencies(estimate):
    assert estimate.characteristic_function(0) == 1
    assert estimate.characteristic_function(1e308) == 0
    with pytest.raises(DataError, match="infinity"):
        estimate.characteristic_function(np.inf)


def test_refusals(estimate, Y):
    with pytest.raises(ParameterError, match="'X' or 'U1' or 'U2'"):
        estimate.pdf(0, of="U3")
    with pytest.raises(DataError, match="ravel"):
        estimate.predict([[0], [1]])
    for bandwidth in (0, "silverman", 1e9):
        with pytest.raises(ParameterError, match="bandwidth"):
            LiVuong(bandwidth).fit(Y)
    with pytest.raises(ParameterError, match="kernel must be 'second_order' or 'flat_top'"):
        LiVuong(kernel="gaussian").fit(Y)


@pytest.mark.parametrize("kernel", ["second_order", "flat_top"])
def test_constant_data_warn_and_give_a_density(kernel):
    with pytest.warns(UninformativeDataWarning):
        estimate = LiVuong(kernel=kernel).fit(np.ones((30, 2)))
    assert trapezoid(estimate.predict(POINTS), POINTS) == pytest.approx(1, abs=1e-3)


def test_the_flat_top_estimate_is_the_formula_summed_row_by_row():
    rows = make_measurements(1000, LAWS["X"], errors=[LAWS["U1"], LAWS["U2"]]).Y
    h, x = 1.0, np.linspace(0, 12, 7)
    t = np.linspace(0, 0.999 / h, 300)
    waves = np.exp(1j * np.outer(t, rows[:, 1]))
    phi = np.exp(cumulative_trapezoid(1j * waves @ rows[:, 0] / waves.sum(axis=1), t, initial=0))
    kernel = np.exp(-np.exp(-1 / np.maximum(t * h - 0.05, 1e-3) ** 2) / (1 - t * h) ** 2)
    expected = trapezoid(np.exp(-1j * np.outer(x, t)) * phi * kernel, t).real / np.pi
    assert_allclose(LiVuong(h, kernel="flat_top").fit(rows).pdf(x, raw=True), expected, atol=1e-5)


@pytest.mark.parametrize("term", LAWS)
def test_a_pickle_keeps_the_kernel_of_the_fit_and_that_of_the_parameter(Y, x, term):
    fitted = LiVuong(kernel="flat_top").fit(Y).set_params(kernel="second_order")
    twin = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(twin.pdf(x, term), fitted.pdf(x, term))
    assert twin.pdf(0, term) > clone(twin).fit(Y).pdf(0, term)
    assert pickle.loads(pickle.dumps(LiVuong(kernel="flat_top"))).kernel == "flat_top"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", ["li_vuong", "li_vuong_unfitted"])
def test_a_pickle_of_format_1_opens_and_clones_with_the_default_kernel(name, Y):
    stored = Path(__file__).parents[1] / "stored" / "format_1" / "objects.pickle"
    old = pickle.loads(pickle.loads(stored.read_bytes())[name])
    assert "kernel" not in repr(old)
    assert pickle.loads(pickle.dumps(old)).kernel == "second_order"
    assert clone(old).fit(Y).predict(0) == LiVuong(old.bandwidth).fit(Y).predict(0)

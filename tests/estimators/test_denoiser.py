"""KotlarskiDenoiser, against known truths and closed forms."""

import pickle
import pickletools

import dask.array
import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import trapezoid
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from benchmarks import denoiser as study
from benchmarks.denoiser import covered, linear_predictor, squared_error
from kotlarski_sk import KotlarskiDenoiser, exceptions
from kotlarski_sk._input import validation
from kotlarski_sk.exceptions import DataError, ParameterError

NAN = np.nan
quiet = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")


def normal(n=2000, n_columns=2, sd=0.7, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    return x[:, None] + sd * rng.normal(size=(n, n_columns)), x


def over_linear(units, Y, x):
    return squared_error(units.transform(Y), x) / squared_error(linear_predictor(Y), x)


@pytest.fixture(scope="module")
def units():
    """Fitted to standard normal X with four errors of sd 0.5."""
    return KotlarskiDenoiser().fit(normal(3000, 4, 0.5)[0])


@pytest.fixture(scope="module")
def on_logs():
    """Fitted to log X ~ N(3, 1) with errors of sd 0.7 on logs."""
    return KotlarskiDenoiser(power=0).fit(np.exp(3 + normal(20_000)[0]))


@quiet  # the checks' data are not measurements of one thing
def test_check_estimator():
    results = estimator_checks.check_estimator(KotlarskiDenoiser(), on_skip=None)
    assert sum(each["status"] == "passed" for each in results) > 45


@quiet
@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
def test_the_checks_of_names_and_frames(check):
    check("KotlarskiDenoiser", KotlarskiDenoiser())


def test_normal_data_give_the_normal_posterior(units):
    rows = np.array([[1, 1.4, 0.7, 0.9], [-1, NAN, -0.5, NAN], [NAN, NAN, NAN, 1.2], [NAN] * 4])
    variance = 1 / (1 + 4 * np.count_nonzero(~np.isnan(rows), axis=1))
    truth = stats.norm(4 * np.nansum(rows, axis=1) * variance, np.sqrt(variance))
    assert_allclose(units.transform(rows)[:, 0], truth.mean(), atol=0.05)
    assert_allclose(units.interval(rows, 0.1), truth.interval(0.9), atol=0.08)
    assert_allclose(units.probability(rows, 0, 1), truth.cdf(1) - truth.cdf(0), atol=0.04)
    assert_allclose(units.pdf(rows, 0.8)[:, 0], truth.pdf(0.8), atol=0.08)


@pytest.mark.parametrize("design", study.DESIGNS)
def test_new_rows_are_nearly_as_good_as_with_the_true_laws(design):
    units = KotlarskiDenoiser().fit(study.draw(design, 2000, seed=1)[0])
    Y, x = study.draw(design, 2000, seed=2)
    best = squared_error(study.with_true_laws(design, Y), x)
    assert squared_error(units.transform(Y), x) < 1.12 * best
    assert 0.87 < covered(units, Y, x) < 0.94
    Y[:, 0] = NAN
    assert 0.87 < covered(units, Y, x) < 0.94


@pytest.mark.parametrize(("fitted", "rows"), [("units", [[1, 2, NAN, 1]]), ("on_logs", [[30, 55]])])
def test_all_the_answers_come_from_one_posterior(request, fitted, rows):
    units = request.getfixturevalue(fitted)
    lower, upper = units.interval(rows, 0.2)
    assert_allclose(units.probability(rows, lower, upper), 0.8)
    assert_allclose(units.probability(rows, None, lower), 0.1)
    assert_allclose(units.probability(rows), 1)
    x = np.linspace(lower[0], upper[0], 400)
    assert trapezoid(units.pdf(rows, x)[0], x) == pytest.approx(0.8, abs=0.005)
    draws = units.sample(rows, 40_000, random_state=0)[0]
    assert np.mean(draws < upper) == pytest.approx(0.9, abs=0.006)
    assert draws.mean() == pytest.approx(units.transform(rows).item(), rel=0.02)


def test_draws_are_seeded_and_restore_the_spread_that_estimates_lose(units):
    Y = normal(4000, 4, 0.5, seed=5)[0]
    Y[:, 1:] = NAN
    draws = units.sample(Y, 2, random_state=3)
    assert_array_equal(draws, units.sample(Y, 2, random_state=3))
    assert not np.allclose(draws, units.sample(Y, 2))
    assert units.transform(Y).var() < 0.85 < 0.93 < draws.var() < 1.07


@pytest.mark.parametrize("wild", [6, -40, 1e4, 1e9, -1e69])
def test_one_wild_reading_does_not_drag_the_estimate(units, wild):
    for rest in ([1, 1.2, 0.8], [1, NAN, NAN]):
        if abs(wild) > 10 or not np.isnan(rest).any():
            with_it, without = units.transform([[wild, *rest], [NAN, *rest]])
            assert with_it == pytest.approx(without, abs=0.1)


@pytest.mark.parametrize("far", [8, -50])
def test_readings_that_agree_are_believed_however_far_out(units, far):
    rows = [[far, far + 0.4, far - 0.4, far], [far, NAN, far, NAN]]
    assert_allclose(units.transform(rows), far, atol=0.6)
    lower, upper = units.interval(rows)
    assert ((lower < far) & (far < upper) & (upper - lower < 3)).all()


@pytest.mark.parametrize("far", [1e3, 1e9])
def test_still_further_out_they_are_believed_but_for_the_columns_gains(units, far):
    assert_allclose(units.transform([[far] * 4, [far, NAN, far, NAN]]), far, rtol=0.02)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.just(NAN) | st.floats(-9, 9) | st.floats(-1e70, 1e70), min_size=4, max_size=4))
def test_any_row_gets_finite_results_within_reach_of_its_values(units, row):
    estimate, (lower, upper) = units.transform([row]).item(), units.interval([row])
    low, high = 1.02 * np.nanmin([*row, 0]), 1.02 * np.nanmax([*row, 0])
    assert low - 1 <= estimate <= high + 1
    assert low - 4 <= lower[0] <= upper[0] <= high + 4
    assert 0 <= units.probability([row], -1, 2)[0] <= 1


def test_wild_values_in_the_fit_draw_a_warning_and_do_no_harm(warned):
    Y, x = normal(1000, 3)
    spoilt = Y.copy()
    spoilt[::40, 1], spoilt[7, 0] = 999, -1e30
    units = KotlarskiDenoiser()
    found = warned(units.fit, spoilt)
    assert "counts for little" in found[exceptions.OutlierWarning]
    assert exceptions.UninformativeDataWarning not in found
    assert squared_error(units.transform(spoilt), x) < 1.06 * squared_error(linear_predictor(Y), x)


def test_each_column_has_its_own_offset_and_precision():
    rng = np.random.default_rng(0)
    x = 100 + rng.normal(size=2000)
    Y = x[:, None] + [0, 5, -30] + [0.4, 0.8, 1.6] * rng.normal(size=(2000, 3))
    units = KotlarskiDenoiser().fit(Y)
    assert_allclose(units.column_offsets_, [0, 5, -30], atol=0.12)
    assert_allclose(units.error_sds_, [0.4, 0.8, 1.6], rtol=0.12)
    assert squared_error(units.transform(Y), x) < 1.08 / (1 + 0.4**-2 + 0.8**-2 + 1.6**-2)


def test_rows_with_one_measurement_count_in_the_fit():
    Y, x = normal(3000)
    Y[Y[:, 0] < 0.5, 1] = NAN  # the pairs alone have a mean of 1
    units = KotlarskiDenoiser().fit(Y)
    assert units.transform([[NAN, NAN]]).item() == pytest.approx(0, abs=0.08)
    assert 0.86 < covered(units, Y, x) < 0.94


def test_errors_that_grow_with_the_level_are_modelled_and_draw_no_warning():
    rng = np.random.default_rng(0)
    x = rng.normal(size=1000)
    Y = x[:, None] + 0.7 * np.exp(0.6 * x[:, None]) * rng.normal(size=(1000, 4))
    units = KotlarskiDenoiser().fit(Y)
    assert units.error_growth_ == pytest.approx(np.exp(1.2), rel=0.2)
    assert over_linear(units, Y, x) < 0.8
    assert min(covered(units, Y[part], x[part]) for part in (x < 0, x > 0)) > 0.85


@pytest.mark.parametrize("seed", [0, 1])
def test_skewed_errors_are_not_taken_for_errors_that_grow(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=2000)
    Y = x[:, None] + 0.35 * (rng.gamma(2, size=(2000, 2)) - 2)
    units = pickle.loads(pickle.dumps(KotlarskiDenoiser().fit(Y)))
    assert over_linear(units, Y, x) < 0.9
    assert 0.88 < covered(units, Y, x) < 0.95


def test_a_unit_whose_readings_scatter_gets_a_wider_interval():
    rng = np.random.default_rng(0)
    Y = rng.normal(size=(800, 1)) + rng.lognormal(-0.5, 0.6, (800, 1)) * rng.normal(size=(800, 6))
    pattern = np.linspace(-1, 1, 6)
    steady, scattered = np.diff(
        KotlarskiDenoiser().fit(Y).interval([pattern / 3, 2 * pattern]), axis=0
    )[0]
    assert scattered > 1.7 * steady


@quiet
@pytest.mark.parametrize("kind", ["rounded", "yes or no", "counts"])
def test_ties_do_not_make_it_much_worse_than_the_linear_predictor(kind):
    rng = np.random.default_rng(0)
    x = rng.beta(2, 2, 1000)
    Y, x = {
        "rounded": ((4 * x[:, None] + 0.3 * rng.normal(size=(1000, 2))).round(), 4 * x),
        "yes or no": (rng.random((1000, 4)) < x[:, None], x),
        "counts": (rng.poisson(8 * x[:, None], (1000, 2)), 8 * x),
    }[kind]
    units = KotlarskiDenoiser().fit(Y)
    assert over_linear(units, Y, x) < 1.08
    assert covered(units, Y, x) > 0.85


def test_many_ragged_columns():
    Y, x = normal(400, 20, 1.0)
    Y[np.arange(20) >= np.random.default_rng(0).geometric(0.2, (400, 1))] = NAN
    count = np.count_nonzero(~np.isnan(Y), axis=1)
    best = squared_error(np.nansum(Y, axis=1) / (1 + count), x)
    assert squared_error(KotlarskiDenoiser().fit_transform(Y), x) < 1.06 * best


@pytest.mark.parametrize(("origin", "unit"), [(1e8, 1), (0, 1e-50), (-3e55, 1e55)])
def test_the_units_and_the_order_of_the_rows_do_not_matter(Y, origin, unit):
    moved = KotlarskiDenoiser().fit(origin + unit * Y[::-1]).transform(origin + unit * Y)
    assert_allclose((moved - origin) / unit, KotlarskiDenoiser().fit_transform(Y), atol=1e-4)


@quiet
@pytest.mark.parametrize("rows", [np.zeros((30, 2)), np.full((30, 2), 3.0), normal(99, sd=0)[0]])
def test_readings_without_error_come_back(rows):
    assert_allclose(KotlarskiDenoiser().fit_transform(rows), rows[:, :1], atol=1e-3)


def test_blocks_do_not_change_the_results(units, monkeypatch):
    Y = normal(50, 4)[0]
    calls = [
        lambda: units.transform(Y),
        lambda: units.probability(Y, Y[:, 0]),
        lambda: units.pdf(Y, Y),
        lambda: units.sample(Y, 2, 0),
    ]
    whole = [call() for call in calls]
    monkeypatch.setattr(validation, "BLOCK_ROWS", 7)
    for call, expected in zip(calls, whole, strict=True):
        assert_allclose(call(), expected, atol=1e-12)


def test_a_power_gives_the_long_run_mean(on_logs):
    rows = np.array([[30, 55], [8, NAN], [NAN, NAN]])
    variance = 1 / (1 + np.array([2, 1, 0]) / 0.49)
    centre = 3 + variance * np.nansum(np.log(rows) - 3, axis=1) / 0.49
    truth = stats.lognorm(np.sqrt(variance), scale=np.exp(centre + 0.49 / 2))
    assert on_logs.power_ == 0
    assert_allclose(on_logs.transform(rows)[:, 0], truth.mean(), rtol=0.05)
    assert_allclose(on_logs.interval(rows, 0.1), truth.interval(0.9), rtol=0.06)
    assert_array_equal(on_logs.probability(rows, -5, 0), 0)
    assert_array_equal(on_logs.pdf(rows, [-1, 0, np.inf]), 0)


def test_the_automatic_power_finds_square_roots():
    Y, x = normal(4000)
    units = KotlarskiDenoiser(power="auto").fit((Y + 5) ** 2)
    assert units.power_ == pytest.approx(0.5, abs=0.1)
    assert np.mean(units.transform((Y + 5) ** 2)[:, 0] - (x + 5) ** 2) == pytest.approx(
        0.49, abs=0.25
    )


def test_zeros_get_low_estimates_and_wild_values_no_weight(on_logs):
    zeros, some, low, wild, alone = on_logs.transform(
        [[0, 0], [0, 9], [9, 9], [20, 1e12], [20, NAN]]
    )
    assert 0 < zeros < some < low
    assert wild == pytest.approx(alone, rel=0.1)


def test_a_power_that_gives_the_wrong_mean_is_dropped(warned):
    rng = np.random.default_rng(0)
    chance = np.where(rng.random((600, 1)) < 0.6, 0, rng.random((600, 1)))
    Y = (rng.random((600, 2)) < chance) * rng.lognormal(3, 0.9, (600, 2))
    units = KotlarskiDenoiser(power=0)
    assert "power=1" in warned(units.fit, Y)[exceptions.ModelRejectedWarning]
    assert units.power_ == 1
    assert 0.5 < units.transform(Y).mean() / Y.mean() < 2


@pytest.mark.parametrize("power", [0, 1, "auto"])
def test_a_power_refuses_negative_values(Y, on_logs, power):
    with pytest.raises(DataError, match=r"in row \d+, column \d.*not negative"):
        KotlarskiDenoiser(power=power).fit(Y)
    with pytest.raises(DataError, match="holds -9 in row 1, column 0"):
        on_logs.interval([[1, 2], [-9, 3]])


def test_weights_are_routed_and_move_the_population():
    Y, x = normal()
    weights = np.exp(0.5 * x)  # they tilt X to N(0.5, 1)
    with sklearn.config_context(enable_metadata_routing=True):
        units = KotlarskiDenoiser().set_fit_request(sample_weight=True)
        regression = LinearRegression().set_fit_request(sample_weight=False)
        make_pipeline(units, regression).fit(Y, x, sample_weight=weights)
    assert units.transform([[NAN, NAN]]).item() == pytest.approx(0.5, abs=0.1)
    rescaled = KotlarskiDenoiser().fit_transform(Y, sample_weight=1000 * weights)
    assert_allclose(rescaled, units.transform(Y), atol=1e-6)


def test_it_corrects_a_slope_inside_a_column_transformer():
    Y, x = normal(4000)
    frame = pd.DataFrame(
        {"a": Y[:, 0], "b": Y[:, 1], "other": normal(4000, seed=9)[1]}, -np.arange(4000)
    )
    step = ColumnTransformer([("x", KotlarskiDenoiser(), ["a", "b"])], remainder="passthrough")
    pipeline = make_pipeline(step.set_output(transform="pandas"), LinearRegression()).fit(frame, x)
    assert_allclose(pipeline[-1].coef_, [1, 0], atol=0.04)
    assert step.transform(frame).columns.tolist() == ["x__a_denoised", "remainder__other"]
    assert step.transform(frame).index.equals(frame.index)


@pytest.mark.parametrize(("fitted", "rows"), [("units", [[1, 2, NAN, 1]]), ("on_logs", [[0, 0]])])
def test_a_pickle_names_no_private_class_and_gives_the_same_results(request, fitted, rows):
    units = request.getfixturevalue(fitted)
    content = pickle.dumps(units)
    assert not [w for _, w, _ in pickletools.genops(content) if str(w).startswith("kotlarski_sk.")]
    assert len(content) < 50_000
    assert_array_equal(pickle.loads(content).interval(rows), units.interval(rows))
    assert_array_equal(pickle.loads(content).transform(rows), units.transform(rows))


def test_no_warning_speaks_of_a_band(warned):
    Y = normal(600)[0]
    cases = [
        (np.sort(Y), None, exceptions.SortedPairsWarning),
        (Y[:, [0, 0]], None, exceptions.IdenticalColumnsWarning),
        (np.vstack([Y, Y[:, ::-1]]), None, exceptions.DoubleEntryWarning),
        (np.maximum(Y, 0), None, exceptions.ZerosWarning),
        (Y[:10], None, exceptions.UninformativeDataWarning),
        (Y, np.full(600, 500), exceptions.WeightsWarning),
        (normal(3000, sd=2.5)[0], None, exceptions.LowReliabilityWarning),
    ]
    for rows, weights, category in cases:
        found = warned(KotlarskiDenoiser().fit, rows, sample_weight=weights)
        assert category in found
        assert not [text for text in found.values() if "band" in text or "sensitivity" in text]


def test_a_failed_fit_changes_nothing(Y):
    units = KotlarskiDenoiser().fit(Y)
    before = pickle.dumps(units)
    with pytest.raises(DataError, match="0 sample"):
        units.fit(np.column_stack([Y[:, 0], np.full((len(Y), 2), NAN)]))
    with pytest.raises(exceptions.SortedPairsWarning):
        units.fit(np.sort(Y))
    assert pickle.dumps(units) == before


ROW = [[0.0] * 4]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda u: KotlarskiDenoiser(power=2).fit(ROW), ParameterError, "from 0 to 1 or 'auto'"),
        (lambda u: KotlarskiDenoiser(weight_type="x").fit(ROW), ParameterError, "'survey'"),
        (lambda u: KotlarskiDenoiser().fit(np.empty((0, 2))), DataError, "0 sample"),
        (lambda u: KotlarskiDenoiser().interval(ROW), NotFittedError, "not fitted"),
        (
            lambda u: KotlarskiDenoiser().fit(dask.array.ones((9, 2))),
            DataError,
            "Fit it to a sample",
        ),
        (lambda u: u.transform(ROW[0]), DataError, r"one unit is \[row\]"),
        (lambda u: u.transform([[1, 2]]), DataError, "expecting 4 features"),
        (lambda u: u.transform([[1, 2, 3, np.inf]]), DataError, "inf in row 0, column 3"),
        (lambda u: u.transform([[1, 2, 3, "x"]]), DataError, "the text 'x'"),
        (lambda u: u.interval(ROW, 95), ParameterError, "alpha must be"),
        (lambda u: u.interval(ROW, 0.95), exceptions.LowConfidenceWarning, "alpha=0.05"),
        (lambda u: u.probability(ROW, 2, 1), DataError, "a is above b"),
        (lambda u: u.probability(ROW, [1, 2]), DataError, "one for each"),
        (lambda u: u.probability(ROW, b=NAN), DataError, "b holds NaN"),
        (lambda u: u.sample(ROW, 0), ParameterError, "n_draws"),
        (lambda u: u.pdf(ROW, [[1], [2]]), DataError, "a row for each"),
    ],
)
def test_mistakes_are_named(units, call, error, words):
    with pytest.raises(error, match=words):
        call(units)

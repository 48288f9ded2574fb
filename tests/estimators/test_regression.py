"""The regressions as a user meets them: tables in, reports out, and scikit-learn around them."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

from kotlarski_sk import KotlarskiClassifier, KotlarskiRegressor, exceptions
from kotlarski_sk.datasets import make_regression
from kotlarski_sk.exceptions import DataError, ParameterError

NOISY = {"sbp": ["a", "b"]}


@pytest.fixture
def frame():
    X, y = make_regression(400)
    site = np.array(["north", "<south>"])[np.arange(400) % 2]
    return pd.DataFrame({"age": X[:, 2], "a": X[:, 0], "site": site, "b": X[:, 1], "y": y})


@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")
@pytest.mark.parametrize(
    "model", [KotlarskiRegressor(), KotlarskiRegressor(family="poisson"), KotlarskiClassifier()]
)
def test_check_estimator(model):
    faulty = {}
    if sklearn.__version__.startswith("1.6") and isinstance(model, KotlarskiClassifier):
        faulty["check_sample_weight_equivalence_on_dense_data"] = "It codes its two y differently."
    found = check_estimator(model, on_skip=None, expected_failed_checks=faulty)
    assert sum(each["status"] == "passed" for each in found) > 50


def test_names_positions_categories_and_polars_agree(frame):
    y = frame.pop("y")
    model = KotlarskiRegressor(NOISY).fit(frame, y)
    assert model.estimates().term == ("sbp", "age", "site=north", "intercept")
    coded = frame.assign(site=frame["site"] == "north").to_numpy(float)
    assert_allclose(KotlarskiRegressor({"sbp": [1, 3]}).fit(coded, y).coef_, model.coef_)
    polars = pl.DataFrame(frame.to_dict("list"))
    assert_allclose(KotlarskiRegressor(NOISY).fit(polars, pl.Series(y)).coef_, model.coef_)
    with pytest.raises(DataError, match="'site' has the category 'west'"):
        model.predict(frame.assign(site="west"))


def test_rows_without_weight_or_measurement_are_left_out(frame):
    y, weights = frame.pop("y"), np.r_[0, np.ones(399)]
    frame.loc[0, "age"] = frame.loc[1, ["a", "b"]] = y[0] = np.nan
    model = KotlarskiRegressor(NOISY).fit(frame, y, weights)
    assert_allclose(model.coef_, KotlarskiRegressor(NOISY).fit(frame[2:], y[2:]).coef_)
    assert "398 of 400" in str(model.summary())


def test_prediction_beats_least_squares_on_a_skewed_regressor_and_survives_a_pickle():
    rng = np.random.default_rng(0)
    x = rng.lognormal(0, 0.7, 3000)
    X = x[:, None] + rng.normal(0, 1, (3000, 2))
    y, new = rng.normal(x), X[1500:].copy()
    model = KotlarskiRegressor({"x": [0, 1]}).fit(X[:1500], y[:1500])
    plain = LinearRegression().fit(X[:1500], y[:1500]).predict(new)
    X[:] = 0  # the posterior is fitted later, from a copy
    stored = pickle.dumps(model)
    assert b"_regression" not in stored
    assert_array_equal(pickle.loads(stored).predict(new), model.predict(new))
    errors = [np.mean((each - x[1500:]) ** 2) for each in (model.predict(new), plain)]
    assert errors[0] < 0.9 * errors[1]


def test_a_logistic_curve_with_a_power_and_a_design_is_reported_drawn_and_stored(frame):
    y = pd.Series(np.where(frame.pop("y") > 0, "ill", "fine"), name="$state")
    frame[["a", "b"]] = np.exp(frame[["a", "b"]] / 3)
    model = KotlarskiClassifier(NOISY, power=0, smooth="sbp", alpha=0.1)
    model.fit(frame, y, np.linspace(1, 2, 400), clusters=np.arange(400) // 10)
    assert model.classes_.tolist() == ["fine", "ill"]
    assert model.score(frame, y) > 0.7
    odds, logs = model.estimates(exponentiate=True), model.estimates()
    assert_allclose([odds.estimate, odds.lower], np.exp([logs.estimate, logs.lower]))
    text = str(model.summary())
    assert all(each in text for each in ("Odds ratio", "Naive", "90% band", "40 clusters"))
    loaded = pickle.loads(pickle.dumps(model))
    assert json.dumps(loaded.to_dict(), allow_nan=False) == json.dumps(model.to_dict())
    assert_array_equal(loaded.predict_proba(frame), model.predict_proba(frame))
    display = loaded.plot()
    assert_allclose(display.line_.get_ydata(), model.curve(display.line_.get_xdata()))
    assert display.ax_.get_xlabel() == "Long-run mean of sbp"
    plt.close(display.figure_)


def test_searches_pipelines_and_routed_designs(frame):
    y, frame, clusters = frame.pop("y"), frame[:150], np.arange(150) // 5
    grid = GridSearchCV(KotlarskiRegressor(), {"replicates": [None, NOISY]}, cv=2).fit(
        frame, y[:150]
    )
    assert (grid.cv_results_["mean_test_score"] > 0.4).all()
    with sklearn.config_context(enable_metadata_routing=True):
        model = KotlarskiRegressor().set_fit_request(clusters=True)
        pipeline = make_pipeline(FunctionTransformer(), model)
        options = {"cv": 2, "params": {"clusters": clusters}, "return_estimator": True}
        folds = cross_validate(pipeline, frame, y[:150], **options)["estimator"]
    assert "15 clusters" in str(folds[0][-1].summary())


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"replicates": ["a", "b"]}, "must map"),
        ({"replicates": {"sbp": ["a"]}}, "'sbp' needs a list of two"),
        ({"replicates": {"sbp": ["a", "c"]}}, "no column 'c'"),
        ({"replicates": {"sbp": ["a", 1]}}, "'a' twice"),
        ({"replicates": {"sbp": [1, 4]}}, "number 4"),
        ({"replicates": {"age": ["a", "b"]}}, "'age' names both"),
        ({"replicates": NOISY, "smooth": "age"}, "not 'age'"),
        ({"replicates": NOISY, "power": {"age": 0}}, "power applies"),
        ({"power": 0}, "power applies"),
        ({"family": "binomial"}, "family must be"),
        ({"alpha": 0.95}, "1 - level"),
    ],
)
def test_bad_parameters(frame, parameters, message):
    with pytest.raises(ParameterError, match=message):
        KotlarskiRegressor(**parameters).fit(frame.drop(columns="y"), frame["y"])


@pytest.mark.parametrize(
    ("columns", "parameters", "message"),
    [
        ({"age": np.nan}, {}, "'age' is missing"),
        ({"b": np.inf}, {}, "'b' holds inf"),
        ({"b": "high"}, {}, "'b' holds the text"),
        ({"b": np.nan}, {}, "'sbp' is measured twice in 0"),
        ({"a": 1.0, "b": 2.0}, {}, "'sbp' have the same mean"),
        ({"y": np.nan}, {}, "y holds nan in row 0"),
        ({}, {"power": 0.5}, "'a' holds -.*not negative"),
        ({}, {"family": "poisson"}, "y holds -"),
    ],
)
def test_bad_data_are_named_and_leave_the_fit_alone(frame, columns, parameters, message):
    model = KotlarskiRegressor(NOISY).fit(frame.drop(columns="y"), frame["y"])
    before, bad = model.to_dict(), frame.assign(**columns)
    with pytest.raises(DataError, match=message):
        model.set_params(**parameters).fit(bad.drop(columns="y"), bad["y"])
    assert model.to_dict() == before


def test_an_outcome_in_another_order_and_results_that_do_not_exist(frame):
    y, model = frame.pop("y"), KotlarskiRegressor(NOISY)
    with pytest.raises(DataError, match="another order"):
        model.fit(frame, y[::-1])
    with pytest.raises(NotFittedError):
        model.estimates()
    with pytest.raises(ParameterError, match="no curve"):
        model.fit(frame, y).plot()
    with pytest.raises(ParameterError, match="linear model has none"):
        model.estimates(exponentiate=True)


def test_the_checks_speak_of_a_regression(frame):
    y = frame.pop("y")
    with pytest.warns(exceptions.WeightsWarning, match="the interval is far too narrow"):
        KotlarskiRegressor().fit(frame, y, np.full(400, 5000))
    with pytest.warns(exceptions.IdenticalColumnsWarning, match="'a' and 'b'"):
        KotlarskiRegressor(NOISY).fit(frame.assign(b=frame["a"]), y)
    with pytest.warns(exceptions.FallbackWarning, match="regressors: 'months', 'one'"):
        model = KotlarskiRegressor(NOISY).fit(frame.assign(months=12 * frame["age"], one=0.1), y)
    table = model.estimates()
    assert np.isinf(table.se).tolist() == [False, False, False, True, True, False]
    assert table.warnings
    assert_allclose(model.coef_[:3], KotlarskiRegressor(NOISY).fit(frame, y).coef_)

"""KotlarskiDenoiser with covariates, occasions and loadings, and on labelled and lazy input."""

import pickle

import dask
import dask.array
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from benchmarks.denoiser import covered, squared_error
from kotlarski_sk import KotlarskiDenoiser
from kotlarski_sk.exceptions import DataError, ParameterError

N = 1500
RNG = np.random.default_rng(0)
Z = pd.DataFrame({"age": RNG.uniform(20, 70, N), "sex": RNG.choice(["f", "m"], N)})
PRIOR = (0.06 * Z["age"] + (Z["sex"] == "m")).to_numpy()
X = PRIOR + RNG.normal(size=N)
ERRORS = RNG.normal(size=(N, 3))
Y = X[:, None] + ERRORS[:, :2]
BEST = PRIOR + 2 / 3 * (Y.mean(axis=1) - PRIOR)  # with variance 1/3


@pytest.fixture(scope="module")
def units():
    return KotlarskiDenoiser().fit(Y, covariates=Z)


@pytest.fixture(scope="module")
def plain():
    return KotlarskiDenoiser().fit(pd.DataFrame(Y, columns=["a", "b"]))


def test_covariates_move_the_prior_and_the_results_are_for_the_whole_x(units):
    assert squared_error(units.transform(Y, covariates=Z), BEST) < 0.01
    assert 0.87 < covered(units, Y, X, covariates=Z) < 0.93
    assert_allclose(units.probability(Y, BEST, covariates=Z).mean(), 0.5, atol=0.02)
    peak = units.pdf(Y[:50], BEST[:50, None], covariates=Z[:50])
    assert np.median(peak) == pytest.approx((2 * np.pi / 3) ** -0.5, rel=0.1)
    assert units.sample(Y, covariates=Z, random_state=5).var() == pytest.approx(X.var(), rel=0.1)


def test_a_row_without_measurements_gets_its_prior_if_its_covariates_are_known(units):
    people = pd.DataFrame({"sex": ["m", "f"], "age": [60, np.nan]})
    estimates = units.transform(np.full((2, 2), np.nan), covariates=people)[:, 0]
    assert_allclose(estimates, [4.6, np.nan], atol=0.15)


def test_under_a_power_they_act_after_it():
    logs = KotlarskiDenoiser(power=0).fit(np.exp(0.4 * Y), covariates=Z)
    best, x = np.exp(0.4 * BEST + 0.16 * (1 + 1 / 3) / 2), np.exp(0.4 * X + 0.16 / 2)
    found = logs.transform(np.exp(0.4 * Y), covariates=Z)
    assert squared_error(found, x) < 1.05 * squared_error(best, x)
    assert 0.87 < covered(logs, np.exp(0.4 * Y), x, covariates=Z) < 0.93


def test_the_errors_size_follows_the_whole_x():
    rows = X[:, None] + 0.5 * np.exp(0.4 * (X[:, None] - 3.2)) * ERRORS
    fit = KotlarskiDenoiser().fit(rows, covariates=Z)
    lower, upper = fit.interval(rows, covariates=Z)
    assert (upper - lower)[PRIOR > 4.2].mean() > 1.4 * (upper - lower)[PRIOR < 2.2].mean()


@pytest.mark.parametrize("loadings", [[1, 40, -0.3], "auto"])
def test_columns_on_other_scales(loadings):
    rows = [0, 7, 100] + [1, 40, -0.3] * (X[:, None] + ERRORS)
    fit = KotlarskiDenoiser(loadings=loadings).fit(rows)
    assert_allclose(fit.loadings_, [1, 40, -0.3], rtol=0.08)
    assert squared_error(fit.transform(rows), X) < 1.1 / (3 + 1 / X.var())
    assert 0.86 < covered(fit, rows, X) < 0.94
    assert np.abs(fit.plot(rows[:3]).measurements - X[:3, None]).max() < 4


def test_an_occasions_effect_is_taken_out_and_x_is_at_the_reference():
    weekend = np.random.default_rng(1).random((N, 2)) < [0.6, 0.3]
    rows, given = Y + 2 * weekend, {"occasion_covariates": {"weekend": weekend}}
    fit = KotlarskiDenoiser()
    estimates = fit.fit_transform(rows, covariates=Z, occasion_reference={"weekend": 1}, **given)
    assert squared_error(estimates, BEST + 2) < 0.02
    again = pickle.loads(pickle.dumps(fit))
    assert_array_equal(again.transform(rows, covariates=Z, **given), estimates)
    assert fit.score(rows, covariates=Z, **given) == pytest.approx(1 - 1.5 / 3.9, abs=0.04)
    assert_array_equal(fit.plot_shrinkage(rows, covariates=Z, **given).estimates, estimates[:, 0])


def test_covariates_are_routed(units):
    with sklearn.config_context(enable_metadata_routing=True):
        step = KotlarskiDenoiser().set_fit_request(covariates=True)
        step.set_transform_request(covariates=True).set_score_request(covariates=True)
        pipeline = make_pipeline(step, LinearRegression()).fit(Y, X, covariates=Z)
        expected = pipeline[-1].predict(units.transform(Y, covariates=Z))
        assert_allclose(pipeline.predict(Y, covariates=Z), expected)
        scores = cross_val_score(step, Y, cv=2, params={"covariates": Z})
    assert scores.mean() == pytest.approx(1 - 1.5 / 3, abs=0.05)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda u: u.transform(Y), DataError, "made with covariates"),
        (lambda u: u.score(Y), DataError, "made with covariates"),
        (lambda u: u.plot(Y[:2], covariates=Z), DataError, "Y has 2 rows"),
        (
            lambda u: u.interval(Y, covariates=Z.assign(sex="x")),
            DataError,
            "'sex' has the category",
        ),
        (lambda u: u.transform(Y, covariates=Z.assign(age=np.nan)), DataError, "'age' is missing"),
        (lambda u: u.transform(pd.DataFrame(Y), covariates=Z[::-1]), DataError, "another order"),
        (lambda u: u.fit(Y, covariates=Z.assign(twice=2 * Z["age"])), DataError, "'twice'"),
        (
            lambda u: u.transform(dask.array.from_array(Y), covariates=Z),
            DataError,
            "map_partitions",
        ),
        (lambda u: u.transform(dask.array.from_array(Y)), DataError, "made with covariates"),
        (lambda u: KotlarskiDenoiser(loadings="auto").fit(Y), ParameterError, "a third column"),
    ],
)
def test_mistakes_are_named_and_change_nothing(units, call, error, words):
    before = pickle.dumps(units)
    with pytest.raises(error, match=words):
        call(units)
    assert pickle.dumps(units) == before


def test_what_the_fit_did_not_have_is_not_ignored(plain):
    with pytest.raises(DataError, match="made without covariates"):
        plain.transform(pd.DataFrame(Y, columns=["a", "b"]), covariates=Z)


@pytest.mark.parametrize(
    "call",
    [
        lambda u, rows, other: u.probability(rows, a=other["a"]),
        lambda u, rows, other: u.probability(rows, b=other["a"]),
        lambda u, rows, other: u.pdf(rows, other),
        lambda u, rows, other: u.score(rows, sample_weight=other["a"].abs()),
        lambda u, rows, other: u.plot(rows, labels=other["a"]),
    ],
)
def test_row_labels_in_another_order_are_refused(plain, call):
    rows = pd.DataFrame(Y[:5], columns=["a", "b"])
    call(plain, rows, rows)
    with pytest.raises(DataError, match="another order"):
        call(plain, rows, rows[::-1])


@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
@pytest.mark.parametrize("kind", ["array", "frame"])
def test_dask_input_stays_lazy(plain, kind):
    frame = pd.DataFrame(Y[:90], columns=["a", "b"])
    lazy = dask.dataframe.from_pandas(frame, npartitions=3)
    if kind == "array":
        lazy = dask.array.from_array(Y[:90], chunks=((40, 0, 50), (1, 1)))

    def answers(rows):
        return plain.transform(rows), *plain.interval(rows), plain.probability(rows, a=3)

    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("It was computed.")):
        results = answers(lazy)
    for found, expected in zip(dask.compute(*results), answers(frame), strict=True):
        assert_allclose(found, expected)
    with pytest.raises(DataError, match="only transform, interval and probability"):
        plain.sample(lazy)
    with pytest.raises(DataError, match="must be one number"):
        plain.probability(lazy, a=X[:90])

"""The first step against plain least squares, and its standard errors against simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kotlarski_sk._input.first_step import FirstStepArguments
from kotlarski_sk._input.rows import Rows
from kotlarski_sk.exceptions import DataError, ParameterError


def panel(seed, n=400, loadings=(1, 1, 1), holes=0.0):
    rng = np.random.default_rng(seed)
    Z, weekend = rng.normal(5, 2, (n, 2)), rng.random((n, len(loadings))) < [0.6, 0.3, 0.3]
    x = Z @ [0.5, -0.25] + rng.gamma(2, 0.7, n)
    Y = (x[:, None] + 0.8 * weekend + 0.5 * rng.normal(size=weekend.shape)) * loadings + [0, 3, -1]
    Y[:, 1:][rng.random((n, 2)) < holes] = np.nan
    return Y, Z, weekend


def first_step(Y, weights=None, survey=False, **arguments):
    return FirstStepArguments(**arguments).fit(Rows.read(Y, weights), survey)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0, 0.5))
def test_the_coefficients_are_those_of_least_squares(seed, holes):
    Y, Z, weekend = panel(seed, 60, holes=holes)
    weights = np.random.default_rng(seed).uniform(1, 4, len(Y))
    step = first_step(Y, weights, True, covariates=Z, occasion_covariates={"w": weekend}).step

    unit, column = np.nonzero(~np.isnan(Y))
    terms = np.column_stack([weekend[unit, column], np.eye(3)[column, 1:], np.eye(len(Y))[unit]])
    root = np.sqrt(weights)
    naive = np.linalg.lstsq(terms * root[unit, None], Y[unit, column] * root[unit], None)[0]
    terms = np.column_stack([np.ones(len(Y)), Z])
    gamma = np.linalg.lstsq(terms * root[:, None], naive[3:] * root, None)[0][1:]
    assert step.occasions.coefficients == pytest.approx(naive[:1])
    assert step.covariates.coefficients == pytest.approx(gamma)
    assert step.occasions.reference == pytest.approx([np.average(weekend[:, 0], weights=weights)])


def test_standard_errors_match_the_spread_over_draws():
    found, errors = [], []
    for seed in range(200):
        Y, Z, weekend = panel(seed, loadings=(1, 40, -0.3), holes=0.2)
        arguments = {"occasion_covariates": {"w": weekend}, "occasion_reference": {"w": 0}}
        step, values, _ = first_step(Y, covariates=Z, loadings="auto", **arguments)
        covariances = pd.DataFrame(values).cov().to_numpy()[np.triu_indices(3, 1)]
        effects = step.covariates, step.occasions
        found.append([*step.loadings[1:], *np.concatenate([each.coefficients for each in effects])])
        errors.append([*step.loading_errors[1:], *np.concatenate([e.errors for e in effects])])
        found[-1] += [values[:, 0].mean(), np.log(covariances.mean())]
        origin = np.hypot(step.origin_error, values[:, 0].std() / np.sqrt(len(Y)))
        errors[-1] += [origin, step.variance_error]
    spread = np.std(found, axis=0)
    truth = [40, -0.3, 0.5, -0.25, 0.8, 1.25 + 1.4, np.log(0.98)]
    assert (np.abs(np.mean(found, axis=0) - truth) < 0.3 * spread).all()
    assert np.mean(errors, axis=0) == pytest.approx(spread, rel=0.15)


def test_many_covariates_leave_the_covariance_and_the_skewness_of_x():
    moments = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        Y = rng.exponential(size=(200, 1)) + 0.5 * rng.normal(size=(200, 2))
        tables = (Y, *first_step(Y, covariates=rng.normal(size=(200, 30)))[1:])
        centred = [(table - table.mean(axis=0)).T for table in tables]
        moments.append([[(a * b).mean(), (a * a * b).mean()] for a, b in centred])
    known, restored, independent = np.mean(moments, axis=0)
    assert restored[0] == pytest.approx(known[0], rel=0.02)
    assert independent == pytest.approx(known, rel=0.05)
    assert restored[1] < 0.85 * known[1]


def test_counts_are_repeated_rows_in_any_order():
    Y, Z, _ = panel(0, 100)
    counts = np.resize([1, 3], 100)
    counted = first_step(Y, counts, covariates=Z, loadings="auto")
    order = np.random.default_rng(0).permutation(np.repeat(np.arange(100), counts))
    repeated = first_step(Y[order], covariates=Z[order], loadings="auto")
    assert repeated.independent == pytest.approx(counted.independent[order])
    assert repeated.step.covariates.errors == pytest.approx(counted.step.covariates.errors)


def test_categories_become_indicators_and_a_reference_can_mix_them():
    Y, Z, weekend = panel(1)
    region = np.resize(["west", "east ", "east", "north"], len(Y))
    named = first_step(
        Y,
        covariates=pd.DataFrame({"age": Z[:, 0], "region": region}),
        occasion_covariates={"day": np.where(weekend, "weekend", "weekday")},
        occasion_reference={"day": {"weekend": 3, "weekday": 4}},
    )
    coded = first_step(
        Y,
        covariates=np.column_stack([Z[:, 0], region == "north", region == "west"]),
        occasion_covariates={"day": weekend},
        occasion_reference={"day": 3 / 7},
    )
    assert named.step.covariates.coding.terms == ["age", "region=north", "region=west"]
    assert named.values == pytest.approx(coded.values)


def test_new_rows_are_matched_by_name_and_a_new_category_is_named():
    Y, Z, _ = panel(2)
    frame = pd.DataFrame({"age": Z[:, 0], "sex": np.resize(["f", "m"], len(Y))})
    step, rows = first_step(Y, covariates=frame).step, Rows.read(Y)
    shifts = FirstStepArguments(frame[["sex", "age"]]).read(step, rows)[1]
    coded = np.column_stack([Z[:, 0], frame["sex"] == "m"])
    assert shifts[:, 0] == pytest.approx((coded - coded.mean(0)) @ step.covariates.coefficients)
    with pytest.raises(DataError, match="'sex' has the category 'x'"):
        FirstStepArguments(frame.assign(sex="x")).read(step, rows)
    with pytest.raises(DataError, match="made with covariates"):
        FirstStepArguments().read(step, rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda Z, W: {"covariates": {"a": Z[:, 0], "b": 2 * Z[:, 0] + 1}}, "'b' is constant, or"),
        (lambda Z, W: {"covariates": {"a": Z[:, 0], "b": 0 * Z[:, 0] + 0.1}}, "'b' is constant"),
        (lambda Z, W: {"covariates": np.where(Z > 9, np.nan, Z)}, "'covariate 0' is missing"),
        (lambda Z, W: {"covariates": {"a": np.where(W[:, 0], "x", None)}}, "'a' is the same in"),
        (lambda Z, W: {"covariates": np.arange(400).astype(str)}, "399 terms"),
        (lambda Z, W: {"covariates": Z[1:]}, "400 rows"),
        (lambda Z, W: {"occasion_covariates": W}, "must map each name"),
        (lambda Z, W: {"occasion_covariates": {"w": W[:, :2]}}, "one value for each measurement"),
        (lambda Z, W: {"occasion_covariates": {"w": 0 * W + [0, 1, 1]}}, "'w' does not change"),
        (lambda Z, W: {"occasion_covariates": {"w": 0 * W + Z[:, :1]}}, "'w' does not change"),
        (lambda Z, W: {"occasion_reference": {"w": 1}}, "not given"),
        (lambda Z, W: {"loadings": [2, 1, 1]}, "start with 1"),
        (lambda Z, W: {"loadings": [1, 0, 1]}, "none of them zero"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    Y, Z, weekend = panel(3)
    with pytest.raises((DataError, ParameterError), match=message):
        first_step(Y, **arguments(Z, weekend))


def test_a_measurement_among_the_covariates_is_refused():
    Y, Z, _ = panel(3)
    for slip in (Y[:, 1], Y.mean(axis=1)):
        with pytest.raises(DataError, match="include a measurement"):
            first_step(Y, covariates=np.column_stack([Z, slip]))


def test_loadings_that_the_data_do_not_give_are_refused():
    Y, Z, _ = panel(4)
    with pytest.raises(ParameterError, match="third column or a covariate"):
        first_step(Y[:, :2], loadings="auto")
    assert first_step(Y[:, :2] * [1, 5], covariates=Z, loadings="auto").step.loadings[1] == (
        pytest.approx(5, rel=0.15)
    )
    Y[:, 2] = np.random.default_rng(0).normal(size=len(Y))
    with pytest.raises(DataError, match="cannot be estimated"):
        first_step(Y, loadings="auto")

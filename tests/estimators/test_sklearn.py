"""The estimators as citizens of scikit-learn."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

from benchmarks import laws
from kotlarski_sk import HermiteSieve, KotlarskiBand, LiVuong, SieveDimensionSearch
from kotlarski_sk.exceptions import DataError, EmptyBandWarning

POINTS_ARE_1D = {"check_fit2d_predict1d": "predict takes a 1-D array as points to evaluate at"}

pytestmark = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.SearchWarning")


def search():
    return SieveDimensionSearch(KotlarskiBand(method="direct"), q_values=[4, 8])


@pytest.fixture(params=[lambda: KotlarskiBand(method="direct"), LiVuong, search], ids="BLS")
def estimator(request):
    return request.param()


# The checks' data are not measurements of one thing, and rightly draw warnings.
@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")
@pytest.mark.parametrize(
    ("candidate", "exceptions"),
    [
        (KotlarskiBand(), POINTS_ARE_1D),
        (KotlarskiBand(method="direct"), POINTS_ARE_1D),
        (KotlarskiBand(method="adaptive"), POINTS_ARE_1D),
        (search(), POINTS_ARE_1D),
        (LiVuong(), POINTS_ARE_1D),
        (HermiteSieve(), {}),
    ],
    ids=["inversion", "direct", "adaptive", "search", "LiVuong", "HermiteSieve"],
)
def test_check_estimator(candidate, exceptions):
    results = check_estimator(candidate, expected_failed_checks=exceptions, on_skip=None)
    assert {each["check_name"] for each in results if each["status"] == "xfail"} == set(exceptions)
    assert sum(each["status"] == "passed" for each in results) > 35


def test_column_names_are_recorded_checked_and_forgotten(estimator, Y):
    frame = pd.DataFrame(Y, columns=["a", "b"])
    estimator.fit(frame)
    assert estimator.feature_names_in_.tolist() == ["a", "b"]
    assert estimator.feature_names_in_.dtype == object
    assert_allclose(estimator.predict(frame[:5]), estimator.predict(Y[:5].mean(axis=1)))
    with pytest.raises(DataError, match="same order"):
        estimator.predict(frame[["b", "a"]])
    with pytest.raises(DataError, match="unseen at fit time"):
        estimator.predict(frame.rename(columns={"b": "c"}))
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        estimator.predict(Y[:5])
    assert not hasattr(estimator.fit(Y), "feature_names_in_")


def test_a_clone_is_unfitted_and_fits_alike(estimator, Y, x):
    twin = clone(estimator.fit(Y))
    with pytest.raises(NotFittedError):
        twin.predict(x)
    assert_array_equal(twin.fit(Y).predict(x), estimator.predict(x))


def test_a_log_step_gives_the_density_of_the_log(estimator, Y):
    pipeline = make_pipeline(FunctionTransformer(np.log), clone(estimator)).fit(np.exp(Y))
    assert_allclose(pipeline.predict(np.exp(Y[:9])), estimator.fit(Y).predict(Y[:9]), rtol=1e-6)


def test_only_the_weights_and_the_design_are_metadata(estimator):
    design = {"clusters", "strata", "replicate_weights", "replicate_scale"}
    design |= {"covariates", "occasion_covariates", "occasion_reference"}
    requests = set(estimator.get_metadata_routing().fit.requests)
    design |= {"groups"} if isinstance(estimator, SieveDimensionSearch) else set()
    assert requests == {"sample_weight", *(() if isinstance(estimator, LiVuong) else design)}
    assert estimator.get_metadata_routing().predict.requests == {}


def test_weights_are_routed_to_fit_and_score(direct, Y):
    weights = np.random.default_rng(0).uniform(0.5, 2, len(Y))
    expected = [
        clone(direct)
        .fit(Y[train], sample_weight=weights[train])
        .score(Y[test], sample_weight=weights[test])
        for train, test in KFold(3).split(Y)
    ]
    with sklearn.config_context(enable_metadata_routing=True):
        direct.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        scores = cross_val_score(direct, Y, cv=3, params={"sample_weight": weights})
        pipeline = make_pipeline(FunctionTransformer(), direct).fit(Y, sample_weight=weights)
    assert pipeline[-1].diagnostics_.weight_type == "survey"
    assert_allclose(scores, expected)
    assert not np.allclose(scores, cross_val_score(KotlarskiBand(method="direct"), Y, cv=3))


def test_grid_search_needs_no_y_and_finds_two_modes(direct):
    rows = laws.draw("mixture ±2", "normal 0.25", 1500, seed=0)
    grid = GridSearchCV(direct.set_params(M=1500), {"q": [2, 20]}, cv=2).fit(rows)
    assert grid.best_params_ == {"q": 20}
    trough, mode = grid.predict([0, 0.9])
    assert trough < mode / 2


def test_an_empty_set_ranks_last_with_a_finite_score(direct, Y):
    with pytest.warns(EmptyBandWarning):
        grid = GridSearchCV(direct, {"M": [1e-3, 15, 1e12]}, cv=2).fit(Y)
    assert grid.cv_results_["rank_test_score"].tolist() == [3, 1, 2]
    assert np.isfinite(grid.cv_results_["mean_test_score"]).all()


def test_changing_parameters_does_not_change_the_fit(direct, Y, x):
    before = direct.fit(Y).sensitivity(x, M=[20]).upper
    direct.set_params(alpha=0.3, method="paper", standardize=False)
    assert_array_equal(direct.sensitivity(x, M=[20]).upper, before)

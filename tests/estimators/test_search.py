import pickle

import dask.array
import matplotlib.pyplot as plt
import numpy as np
import pytest
import sklearn
from joblib import parallel_config
from joblib.parallel import ThreadingBackend
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from benchmarks import laws
from kotlarski_sk import KotlarskiBand, LiVuong, SieveDimensionSearch, width_scorer
from kotlarski_sk._band.search import by_width, narrowest, near_the_best
from kotlarski_sk._survey.weighting import Weighting
from kotlarski_sk.exceptions import DataError, EmptyBandWarning, ParameterError, SearchWarning

DEGREES = [2, 3, 4, 5, 6, 7, 8, 9]

ignoring_no_trigger = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.SearchWarning")


@pytest.fixture(scope="module")
def bimodal():
    return laws.draw("mixture ±2", "normal 0.25", 1000, seed=0)


@pytest.fixture
def stated():
    return KotlarskiBand(method="direct", M=100)


def naive_distances(template, degrees, rows):
    bands = [clone(template).set_params(q=q).fit(rows) for q in degrees]
    midpoints = [band.predict(band.loc_ + band.scale_ * np.linspace(-2, 2, 101)) for band in bands]
    return [np.abs(midpoints[i + 1] - midpoints[i]).max() for i in range(len(degrees) - 1)]


def test_both_rules_agree_with_a_naive_version(bimodal):
    template, rho = KotlarskiBand(M=1500, method="direct"), 1.4
    degrees = [6, 7, 20, 21, 22]  # the long step moves the midpoint most
    distances = naive_distances(template, degrees, bimodal)
    above = [q for q, d in zip(degrees, distances, strict=False) if d > rho * distances[0]]
    below = [q for q, d in zip(degrees, distances, strict=False) if d < rho * distances[0]]
    assert above[0] != below[-1]
    for rule, expected in [("first_above", above[0]), ("last_below", below[-1])]:
        search = SieveDimensionSearch(template, degrees[::-1], rho, rule).fit(bimodal)
        assert search.triggered_
        assert search.best_q_ == search.best_estimator_.q_ == expected
        assert search.cv_results_["params"][search.best_index_] == search.best_params_
        assert_allclose(search.cv_results_["distance"], [*distances, np.nan])
    assert template.q == "auto"
    assert not hasattr(template, "q_")


@ignoring_no_trigger
def test_it_answers_as_its_best_estimator(method, Y, x):
    template = KotlarskiBand(M=15, method=method)
    weights = np.linspace(1, 2, len(Y))
    search = SieveDimensionSearch(template, [2, 3]).fit(Y, sample_weight=weights)
    best = template.set_params(q=search.best_q_).fit(Y, sample_weight=weights)
    for name in ("band", "predict", "pdf", "cdf"):
        assert_array_equal(getattr(search, name)(x), getattr(best, name)(x))
    assert search.score(Y) == best.score(Y)


@pytest.mark.parametrize(("rule", "expected"), [("first_above", 9), ("last_below", 8)])
def test_it_says_when_the_rule_never_triggers(direct, Y, rule, expected):
    with pytest.warns(SearchWarning, match=f"q={expected} was taken"):
        search = SieveDimensionSearch(direct, DEGREES, 1e6, rule).fit(Y)
    assert (search.best_q_, search.triggered_) == (expected, False)


def test_when_no_candidate_has_a_band(direct, Y):
    with pytest.warns(EmptyBandWarning):
        search = SieveDimensionSearch(direct.set_params(M=0.01), [3, 5]).fit(Y)
    assert np.isnan(search.band(0)).all()
    assert np.isnan(search.cv_results_["distance"]).all()


def test_parallel_jobs_change_nothing(stated, Y):
    """Each job and its result are pickled, as they are for another process."""

    class Pickling(ThreadingBackend):
        def submit(self, func, callback=None):
            sent = pickle.loads(pickle.dumps(func.items))
            jobs = lambda: pickle.loads(pickle.dumps([f(*a, **k) for f, a, k in sent]))  # noqa: E731
            return super().submit(jobs, callback)

    serial = SieveDimensionSearch(stated, [4, 8, 16], cv=2).fit(Y)
    with parallel_config(Pickling()):
        parallel = SieveDimensionSearch(stated, [4, 8, 16], cv=2, n_jobs=2).fit(Y)
    for key in ("distance", "mean_cdf_width", "mean_test_score"):
        assert_allclose(parallel.cv_results_[key], serial.cv_results_[key])
    assert_allclose(parallel.band(0), serial.band(0))


@ignoring_no_trigger
@pytest.mark.parametrize("name", ["inversion", "direct"])
def test_more_candidates_make_no_more_passes_over_the_rows(name, Y, monkeypatch):
    passes, blocks = [], Weighting.blocks
    monkeypatch.setattr(Weighting, "blocks", lambda self: passes.append(1) or blocks(self))
    KotlarskiBand(q=3, method=name).fit(Y)
    single = len(passes)
    SieveDimensionSearch(KotlarskiBand(method=name), [3, 4, 5]).fit(Y)
    assert len(passes) == 2 * single > 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"q_values": [5, 5]}, "two degrees"),
        ({"q_values": 5}, "two degrees"),
        ({"q_values": [1, 2.5]}, "q_values"),
        ({"q_values": [5, 61], "estimator": KotlarskiBand(method="paper")}, "0 to 60"),
        ({"rho": 0.5}, "rho"),
        ({"rule": "best"}, "first_above"),
        ({"cv": 1}, "cv must be"),
        ({"cv": "five"}, "cv must be"),
        ({"cv": 601}, "cannot split the rows"),
        ({"cv": [([0], [600])]}, "cannot split the rows"),
        ({"cv": []}, "no folds"),
        ({"cv": 3, "rho": 1.5}, "paper's rule"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"estimator": LiVuong()}, "KotlarskiBand"),
    ],
)
def test_bad_parameters_are_refused(Y, given, message):
    search = SieveDimensionSearch(**given)
    with pytest.raises(ParameterError, match=message):
        search.fit(Y)
    with pytest.raises(NotFittedError):
        search.band(0)


def widths(band):
    x = band.loc_ + band.scale_ * np.linspace(-3, 3, 61)
    return np.array([np.ptp(bounds(x), axis=0).mean() for bounds in (band.band, band.cdf_band)])


def test_the_default_is_as_narrow_as_no_search_and_needs_more_for_two_modes(direct, Y, bimodal):
    chosen = []
    for rows in (Y, bimodal):
        best = SieveDimensionSearch(direct).fit(rows).best_estimator_
        assert (widths(best) < [1.03, 1.06] * widths(direct.fit(rows))).all()
        chosen.append(best.q_)
    assert 1.5 * chosen[0] <= chosen[1] < 128


@ignoring_no_trigger
def test_setting_the_paper_s_rule_keeps_its_candidates(stated, Y):
    results = SieveDimensionSearch(stated, rho=1.5).fit(Y).cv_results_
    assert results["param_q"].tolist() == list(range(3, 13))


def test_the_rules_on_made_up_widths():
    everywhere = np.ones(5, bool)

    def chosen(density, fitting=everywhere, cdf=(1, 1, 1, 1, 1)):
        return by_width(np.array([density, cdf]), np.array(fitting, bool))

    assert chosen([2, 1.03, 1.015, 1, 1]) == 2
    assert chosen([1, 1, 1, 1, 1], cdf=[2, 1.2, 1.06, 1.04, 1]) == 3
    assert chosen([1, 1.1, 1, 1, 1]) == chosen([0.8, 0.9, 1, 1, 1]) == 2
    assert chosen([1, 1, 1, np.nan, np.nan]) == 4  # a small sieve must not hide a rejection
    assert chosen([2, 1, 1, 1, 1], [0, 0, 0, 1, 1]) == 3
    assert chosen([2, 1, 1, 1, 1], [1, 0, 0, 0, 0]) == 1
    assert narrowest(np.array([0.5, 1.1, 1.01, 1, np.nan]), np.arange(5) > 0) == 2
    # The best has mean 2 and a standard error of 1.
    assert near_the_best(np.array([[0.9, 1.1, 1], [0.9, 1.1, 3]])).tolist() == [False, True, True]


def test_cross_validation_has_the_keys_of_scikit_learn(stated, bimodal):
    search = SieveDimensionSearch(stated.set_params(M=1500), [2, 6, 64, 128], cv=3).fit(bimodal)
    results = pickle.loads(pickle.dumps(search)).cv_results_
    splits = [results[f"split{number}_test_score"] for number in range(search.n_splits_)]
    assert_allclose(results["mean_test_score"], np.mean(splits, axis=0))
    assert_allclose(results["std_test_score"], np.std(splits, axis=0))
    assert results["rank_test_score"][:2].tolist() == [4, 3]
    assert (search.best_q_, search.best_score_) == (64, results["mean_test_score"][2])
    again = search.set_params(cv=KFold(3)).fit(bimodal).cv_results_
    assert_array_equal(again["split1_test_score"], splits[1])
    assert not hasattr(search.set_params(cv=None, q_values=None).fit(bimodal), "best_score_")


def test_the_held_out_score_of_an_ample_sieve_is_the_integral_of_the_squared_density(stated):
    rows, z = 50 + 7 * laws.draw("gamma(5)", "skewed 0.5", 20_000, 0), np.linspace(-8, 8, 801)
    halves = ShuffleSplit(1, test_size=0.5, random_state=0)
    search = SieveDimensionSearch(stated, [1, 40], cv=halves).fit(rows)
    small, ample = search.cv_results_["mean_test_score"]
    assert ample == pytest.approx(trapezoid(laws.LAWS["gamma(5)"].pdf(z) ** 2, z), abs=0.008)
    assert small < ample - 0.01


def test_folds_keep_the_weights_and_the_power(stated, Y):
    def scores(rows, band=stated, **arguments):
        search = SieveDimensionSearch(band, [2, 16], cv=arguments.pop("cv", 3))
        return search.fit(rows, **arguments).cv_results_["mean_test_score"]

    counts = 1 + np.arange(len(Y)) % 2
    assert_allclose(scores(Y, sample_weight=counts), scores(Y.repeat(counts, axis=0)))
    assert_allclose(scores(np.exp(Y), clone(stated).set_params(power=0)), scores(Y))
    groups = np.arange(len(Y)) % 7
    with sklearn.config_context(enable_metadata_routing=True):
        search = SieveDimensionSearch(stated, [2, 16], cv=3).set_fit_request(groups=True)
        routed = make_pipeline(search).fit(Y, groups=groups)[-1].cv_results_["mean_test_score"]
    assert_allclose(routed, scores(Y, groups=groups))
    assert not np.allclose(routed, scores(Y))


def test_covariates_and_loadings_reach_the_band_and_the_folds(stated, Y):
    rng = np.random.default_rng(0)
    side, late = rng.choice([-3.0, 3.0], (len(Y), 1)), rng.integers(2, size=Y.shape)
    rows, terms = (
        (Y + side + late) * [1, 2],
        {"covariates": side, "occasion_covariates": {"t": late}},
    )
    fit = terms | {"occasion_reference": {"t": 0}}
    plain = SieveDimensionSearch(stated, [2, 32], cv=3).fit(Y)
    search = clone(plain).set_params(estimator__loadings=[1, 2]).fit(rows, **fit)
    assert search.best_score_ == pytest.approx(plain.best_score_, abs=0.01)
    best = stated.set_params(q=search.best_q_, loadings=[1, 2]).fit(rows, **fit)
    assert_array_equal(search.estimates().upper, best.estimates().upper)
    assert search.score(rows, **terms) == best.score(rows, **terms)
    with sklearn.config_context(enable_metadata_routing=True):
        band = stated.set_params(loadings=None).set_fit_request(covariates=True)
        routed = {"covariates": side}
        assert cross_val_score(band, Y + side, scoring=width_scorer, cv=2, params=routed).min() > -1


def test_folds_without_usable_rows_are_left_out(stated, Y):
    search = SieveDimensionSearch(stated, [2, 16, 32], cv=3)
    results = search.fit(Y, sample_weight=1.0 * (np.arange(600) >= 200)).cv_results_
    assert np.isnan(results["split0_test_score"]).all()
    assert np.isfinite(results["mean_test_score"]).all()
    with pytest.warns(SearchWarning, match="width alone"):
        assert search.set_params(cv=[(np.arange(5), np.arange(5, 9))]).fit(Y).best_q_ > 2


def test_what_cannot_be_split_is_refused(Y):
    with pytest.raises(DataError, match="Dask"):
        SieveDimensionSearch(cv=3).fit(dask.array.from_array(Y))
    with pytest.raises(ParameterError, match="cv is None"):
        SieveDimensionSearch().fit(Y, groups=np.arange(len(Y)))


def test_the_figure_shows_the_widths_and_the_score(stated, Y):
    search = SieveDimensionSearch(stated, [2, 8, 32], cv=2).fit(Y)
    for ax in (None, Figure().subplots()):
        display = search.plot(ax)
        keys = ("mean_width", "mean_cdf_width", "mean_test_score")
        for panel, key in zip(display.axes_, keys, strict=True):
            curve, choice = panel.lines
            assert_array_equal(curve.get_data(), [[2, 8, 32], search.cv_results_[key]])
            assert choice.get_xdata()[0] == search.best_q_
    plt.close("all")

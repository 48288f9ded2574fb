import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from benchmarks import laws
from kotlarski_sk import KotlarskiBand, LiVuong, SieveDimensionSearch
from kotlarski_sk._data.sample import Sample
from kotlarski_sk.exceptions import EmptyBandWarning, ParameterError, SearchWarning

DEGREES = [2, 3, 4, 5, 6, 7, 8, 9]

ignoring_no_trigger = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.SearchWarning")


@pytest.fixture(scope="module")
def bimodal():
    return laws.draw("mixture ±2", "normal 0.25", 1000, seed=0)


def naive_distances(template, degrees, rows):
    bands = [clone(template).set_params(q=q).fit(rows) for q in degrees]
    midpoints = [band.predict(band.loc_ + band.scale_ * np.linspace(-2, 2, 101)) for band in bands]
    return [np.abs(midpoints[i + 1] - midpoints[i]).max() for i in range(len(degrees) - 1)]


@pytest.mark.parametrize("rho", [1.1, 1.4])
def test_both_rules_agree_with_a_naive_version(bimodal, rho):
    template = KotlarskiBand(M=1500, method="direct")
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
    for name in ("band", "predict", "pdf"):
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


@ignoring_no_trigger
@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_parallel_jobs_change_nothing(direct, Y, backend):
    serial = SieveDimensionSearch(direct, DEGREES).fit(Y)
    with parallel_config(backend):
        parallel = SieveDimensionSearch(direct, DEGREES, n_jobs=2).fit(Y)
    assert_allclose(parallel.cv_results_["distance"], serial.cv_results_["distance"])
    assert parallel.best_q_ == serial.best_q_


@ignoring_no_trigger
@pytest.mark.parametrize("name", ["inversion", "direct"])
def test_more_candidates_make_no_more_passes_over_the_rows(name, Y, monkeypatch):
    passes, blocks = [], Sample._blocks
    monkeypatch.setattr(Sample, "_blocks", lambda self: passes.append(1) or blocks(self))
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

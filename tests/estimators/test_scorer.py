"""`width_scorer`, scores across powers, and the estimate as a series."""

import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from benchmarks import laws
from kotlarski_sk import KotlarskiBand, LiVuong, SieveDimensionSearch, width_scorer
from kotlarski_sk.exceptions import ParameterError


@pytest.fixture
def stated():
    return KotlarskiBand(method="direct", M=100)


def test_a_band_that_holds_scores_minus_its_width_and_one_that_misses_far_less(stated):
    train, rows = (4 * laws.draw("gamma(5)", "skewed 0.5", 3000, seed) for seed in (0, 1))
    stated.set_params(M=300).fit(train)
    x = stated.loc_ + stated.scale_ * np.linspace(-3, 3, 1001)
    width = stated.scale_ * np.ptp(stated.band(x), axis=0).mean()
    for held_out in (rows, rows[:1]):
        assert width_scorer(stated, held_out) == pytest.approx(-width, rel=0.005)
    for other in (rows + 2, -rows, 4 * laws.draw("mixture ±2", "skewed 0.5", 3000, 2)):
        assert width_scorer(stated, other) < -2 * width


def test_a_grid_search_takes_the_narrow_band_and_ranks_no_band_last(stated, Y, warned):
    grid = [{"q": [3, 6, 32]}, {"M": [1e-3]}]
    search = GridSearchCV(stated, grid, scoring=width_scorer, cv=2)
    warned(search.fit, Y)
    assert search.cv_results_["rank_test_score"].tolist() == [3, 2, 1, 4]
    assert pickle.loads(pickle.dumps(search)).score(Y) == pytest.approx(search.score(Y))


def test_it_scores_pipelines_and_searches_and_refuses_the_rest(stated, Y):
    search = SieveDimensionSearch(stated, [4, 32], cv=2)
    pipeline = make_pipeline(FunctionTransformer(np.log), search).fit(np.exp(Y))
    expected = width_scorer(stated.set_params(q=32).fit(Y), Y + 1)
    assert width_scorer(pipeline, np.exp(Y + 1)) == pytest.approx(expected)
    with pytest.raises(ParameterError, match="LiVuong has none"):
        width_scorer(LiVuong(), Y)
    with pytest.raises(NotFittedError):
        width_scorer(KotlarskiBand(), Y)


def test_weights_are_routed_to_it(stated, Y):
    weights = np.arange(len(Y)) % 2 * 1.5
    rows = np.where(weights[:, None] > 0, Y, 50)  # which would contradict any band
    expected = [
        width_scorer(stated.fit(rows[a], sample_weight=weights[a]), rows[b], None, weights[b])
        for a, b in KFold(2).split(rows)
    ]
    with sklearn.config_context(enable_metadata_routing=True):
        stated.set_fit_request(sample_weight=True)
        routed = {"sample_weight": weights}
        assert_allclose(
            cross_val_score(stated, rows, scoring=width_scorer, cv=2, params=routed), expected
        )
    assert min(expected) > -1


@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")
@pytest.mark.parametrize("power", [None, 0.5, 0])
def test_both_scores_are_highest_at_the_right_power(power):
    z = np.random.default_rng(0).normal(size=(4000, 3))
    z = z[:, :1] + 0.6 * z[:, 1:]
    rows = {None: 6 + z, 0.5: (5 + z) ** 2, 0: np.exp(0.6 * z)}[power]
    fits = {
        each: KotlarskiBand(method="direct", power=each).fit(rows[:3000]) for each in (None, 0.5, 0)
    }
    for scorer in (KotlarskiBand.score, width_scorer):
        assert max(fits, key=lambda each: scorer(fits[each], rows[3000:])) == power


@pytest.mark.parametrize(
    "settings", [{"method": "adaptive"}, {"M": 300, "standardize": False}, {"M": 300, "q": 40}]
)
def test_the_series_gives_the_estimate(settings):
    rows = 0.3 + 1.2 * laws.draw("gamma(5)", "normal 0.5", 1000, 0)
    band, z = KotlarskiBand(**{"method": "direct"} | settings).fit(rows), np.linspace(-6, 6, 97)
    assert band.sieve_.q_ == (band.q_ or 128)
    expected = band.scale_ * band.pdf(band.loc_ + band.scale_ * z)
    assert_allclose(band.sieve_.transform(z[:, None]) @ band.coef_, expected, atol=0.01)
    assert_allclose(pickle.loads(pickle.dumps(band)).coef_, band.coef_, atol=1e-9)


def test_the_series_goes_on_if_the_estimate_needs_more_than_the_band_s_degree(stated):
    band = stated.set_params(q=4, M=1500).fit(laws.draw("mixture ±2", "normal 0.25", 1000, 0))
    z = np.linspace(-6, 6, 97)
    expected = band.scale_ * band.pdf(band.loc_ + band.scale_ * z)
    assert_allclose(band.sieve_.transform(z[:, None]) @ band.coef_, expected, atol=0.01)
    assert 4 < band.sieve_.q_ < 128


def test_after_a_power_the_series_is_of_the_transformed_values(stated, Y):
    z = np.linspace(-3, 3, 13)
    band = stated.set_params(power=0).fit(np.exp(0.5 * Y))
    assert_allclose(band.sieve_.transform(z[:, None]) @ band.coef_, stats.norm.pdf(z), atol=0.03)
    assert not hasattr(KotlarskiBand(), "coef_")

"""Pickles, of today and of earlier versions.

These files of tests/stored were written once, by `pickle.dumps(estimator, protocol=4)`, and must
never be rewritten: a new format gets new files. Their data are `stored_rows()`.
"""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._methods.common import smoothness_rules
from kotlarski_sk._storage import forms as storage
from kotlarski_sk.exceptions import FileError, OutlierWarning

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

STORED = Path(__file__).parents[1] / "stored" / "format_1"
TRUTH = stats.norm(50, 10)
POINTS = np.linspace(30, 70, 9)


def stored_rows():
    """200 rows of columns a, b and c, of which 10 have one value only, and survey weights."""
    rng = np.random.RandomState(3)
    rows = 50 + 10 * rng.randn(200, 1) + 4 * rng.randn(200, 3)
    rows[:30, 0] = rows[:10, 1] = np.nan
    return rows, rng.uniform(0.5, 1.5, 200)


def load(name):
    return pickle.loads((STORED / f"{name}-1.pickle").read_bytes())


def test_a_stored_band_opens_and_takes_more_rows(covers):
    old, (rows, weights) = load("band"), stored_rows()
    assert (old.M_, old.alpha, old.n_rows_used_, old.n_rows_dropped_) == (20, 0.01, 190, 10)
    assert old.feature_names_in_.tolist() == ["a", "b", "c"]
    kept = weights[10:]
    assert old.diagnostics_.effective_n == pytest.approx(kept.sum() ** 2 / (kept @ kept))
    assert covers(old.band(POINTS), TRUTH.pdf(POINTS))
    new = KotlarskiBand(M=20, alpha=0.01).fit(rows, sample_weight=weights)
    assert_allclose(old.band(POINTS), new.band(POINTS), atol=1e-3)
    with pytest.warns(UserWarning, match="feature names"):
        assert old.partial_fit(rows, sample_weight=weights).n_rows_used_ == 380


def test_a_stored_search_opens(covers):
    old = load("search")
    assert old.cv_results_["param_q"].tolist() == [4, 8, 12]
    assert old.best_estimator_.q_ == old.best_q_ == 12
    assert covers(old.band(POINTS), TRUTH.pdf(POINTS))
    assert np.isfinite(old.band(POINTS).upper).all()


def test_a_stored_li_vuong_opens():
    old = load("li_vuong")
    assert old.bandwidth_ == 2
    assert_allclose(old.predict(POINTS), TRUTH.pdf(POINTS), atol=0.015)


def test_a_stored_sieve_opens():
    old = load("sieve")
    assert old.get_feature_names_out()[-1] == "x2_psi2"
    assert_allclose(old.transform([[0, 0, 0]])[0, 0], np.pi**-0.25)


def test_a_round_trip_changes_nothing(fitted, x):
    for twin in (pickle.loads(pickle.dumps(fitted)), copy.copy(fitted)):
        assert_array_equal(twin.band(x), fitted.band(x))


def test_a_round_trip_keeps_a_seed_that_was_drawn(Y, x):
    band = KotlarskiBand(M=15, random_state=None).fit(Y)
    assert_array_equal(pickle.loads(pickle.dumps(band)).band(x), band.band(x))


def test_warnings_not_yet_given_survive_a_round_trip(direct, Y):
    twin = pickle.loads(pickle.dumps(direct.partial_fit(np.vstack([Y, [[40, 40]]]))))
    with pytest.warns(OutlierWarning):
        twin.band(0)


def test_a_later_format_is_refused(direct, Y, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT", storage.FORMAT + 1)
        data = pickle.dumps(direct.fit(Y))
    with pytest.raises(FileError, match="Upgrade"):
        pickle.loads(data)


def test_a_stored_band_keeps_its_bound_when_the_rule_changes(Y, x, monkeypatch):
    band = KotlarskiBand(method="direct").fit(Y)
    twice_stored = pickle.dumps(pickle.loads(pickle.dumps(band)))
    monkeypatch.setattr(smoothness_rules, "automatic_bound", lambda sample, hull: 5000.0)
    assert_array_equal(pickle.loads(twice_stored).band(x), band.band(x))
    assert pickle.loads(twice_stored).partial_fit(Y).M_ == 5000

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.utils import estimator_html_repr

from benchmarks import laws
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._methods.catalogue import METHODS, Method
from kotlarski_sk._tallies import lattice
from kotlarski_sk.exceptions import DataError, OutlierWarning


def test_batches_equal_one_fit(fitted, Y, x):
    band = clone(fitted).partial_fit(Y[599:]).partial_fit(Y[:0]).partial_fit(Y[:599])
    assert_array_equal(band.band(x), fitted.band(x))


@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.LoadingsWarning")  # shared errors
@settings(derandomize=True, database=None, deadline=None, max_examples=15)
@given(cuts=st.lists(st.integers(0, 600), max_size=5), seed=st.integers(0, 99))
def test_any_batches_in_any_order_with_holes_and_weights(Y, x, cuts, seed):
    rng = np.random.default_rng(seed)
    rows = np.column_stack([Y, 3 + Y.mean(axis=1) + rng.normal(0, 0.5, 600)])
    rows[rng.random(rows.shape) < 0.15] = np.nan
    weights = np.append(np.ones(300), rng.uniform(1, 2, 300))
    band = KotlarskiBand(M=50, method="direct")
    expected = clone(band).fit(rows, sample_weight=weights).band(x)
    batches = np.split(np.arange(600), sorted(cuts))
    for index in rng.permutation(len(batches)):
        band.partial_fit(rows[batches[index]], sample_weight=weights[batches[index]])
    assert_allclose(band.band(x), expected, atol=1e-8)


def test_a_long_sorted_stream_matches_the_exact_band(x, monkeypatch):
    rows = laws.draw("t5", "skewed 0.5", 120_000, seed=0)
    rows = rows[np.argsort(rows[:, 0])]
    band = KotlarskiBand(M=35, method="direct")
    for batch in np.split(rows, [2, 50, 30_000, 90_000]):
        band.partial_fit(batch)
    assert_allclose(band.band(x), clone(band).fit(rows).band(x), atol=1e-9)
    monkeypatch.setattr(lattice, "MOST_CELLS", 10**6)
    exact = clone(band).fit(rows).band(x)
    assert_allclose(band.band(x), exact, atol=0.02 * np.mean(exact.upper - exact.lower))


def test_only_a_question_solves_and_only_once(direct, Y, monkeypatch):
    solves, real = [], METHODS["direct"]

    def counted(*arguments):
        solves.append(1)
        return real.fit(*arguments)

    monkeypatch.setitem(METHODS, "direct", Method(counted, real.largest_q, real.claim))
    progress = [direct.partial_fit(batch).n_rows_used_ for batch in np.split(Y, 3)]
    assert (progress, solves) == ([200, 400, 600], [])
    direct.band(direct.loc_)
    direct.predict(1)
    assert solves == [1]


def test_a_stream_can_be_looked_at_before_it_has_enough_rows(direct, Y):
    direct.partial_fit(Y[:1])
    assert (direct.n_rows_used_, direct.n_rows_dropped_) == (1, 0)
    assert not hasattr(direct, "q_")
    assert "KotlarskiBand" in estimator_html_repr(direct)
    with pytest.raises(DataError, match="at least 3"):
        direct.band(0)
    with pytest.raises(DataError, match="at least 3"):
        _ = direct.M_


def test_it_continues_a_fit_and_fit_starts_afresh(direct, Y):
    assert direct.fit(Y[:200]).partial_fit(Y[200:]).n_rows_used_ == 600
    assert direct.fit(Y[:200]).n_rows_used_ == 200


def test_a_bad_batch_leaves_the_stream_as_it_was(direct, Y, x):
    frame = pd.DataFrame(Y, columns=["a", "b"])
    before = direct.set_params(weight_type="counts").partial_fit(frame).band(x)
    for batch, weights in [
        (frame[["b", "a"]], None),
        (frame.assign(c=1.0), None),
        (frame.assign(b=np.inf), None),
        (frame, 0.5),
    ]:
        with pytest.raises(DataError):
            direct.partial_fit(batch, sample_weight=weights)
        assert_array_equal(direct.band(x), before)


def test_warnings_come_once_with_the_answer_and_count_rows_across_batches(direct, Y, warned):
    direct.partial_fit(Y).partial_fit([[0, 0], [50, 50]])
    with pytest.raises(OutlierWarning):  # raised, so not yet given
        direct.band(0)
    assert "row 601 (" in warned(direct.band, 0)[OutlierWarning]
    assert warned(direct.band, 0) == {}

"""Pairing the means of each row's two halves."""

import pickle
from pathlib import Path

import dask.array
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk._data.errors import ErrorData
from kotlarski_sk._tallies import kept_rows
from kotlarski_sk._tallies.tally import Tally

LAW, LEVELS = stats.gamma(6, 20, 2), np.linspace(0.02, 0.98, 25)


def rows(n=600, k=8, missing=0.0, sd=6.0, offset=0.0, seed=0):
    rng = np.random.default_rng(seed)
    errors = sd * (rng.gamma(4, size=(n, k)) - 4) / 2
    Y = LAW.rvs((n, 1), rng) + errors + offset * np.arange(k)
    return np.where(rng.random((n, k)) < missing, np.nan, Y)


def data_of(Y, **parameters):
    return KotlarskiBand(**parameters).partial_fit(Y)._data


def moments(sample):
    mean, covariance = sample.mean_and_covariance(lambda a, b: np.stack([a, b, a * b]))
    return np.r_[mean, covariance.ravel(), sample.origin_error]


@settings(derandomize=True, database=None, deadline=None, max_examples=10)
@given(st.integers(0, 2**32), st.integers(6, 11), st.sampled_from([0, 0.15]))
def test_halves_match_a_row_by_row_version(seed, k, missing):
    Y = rows(200, k, missing, offset=5, seed=seed)
    data = data_of(Y)
    values = [row[~np.isnan(row)] for row in Y - data.pairs.offsets]
    halves = np.array(
        [[row[: row.size // 2].mean(), row[row.size // 2 :].mean()] for row in values]
    )
    assert data.halved
    assert data.centre == pytest.approx(data.unhalved.centre)
    assert_allclose(data.sample.covariance, np.cov(halves.T, bias=True))


def test_the_origin_and_its_variance_are_the_first_columns():
    Y = rows(offset=3)
    sample = data_of(Y).sample
    variance = sample.covariance_of_means(sample.first[None]).item() + sample.origin_error**2
    assert_allclose([sample.means[0], variance], [Y[:, 0].mean(), Y[:, 0].var() / len(Y)])


@pytest.mark.parametrize("missing", [0, 0.2])
def test_more_columns_narrow_the_band(missing, covers):
    Y, x = rows(1000, 16, missing, offset=2), LAW.ppf(LEVELS)
    many, few = (KotlarskiBand(method="adaptive").fit(part) for part in (Y, Y[:, :3]))
    assert np.diff(many.band(x), axis=0).mean() < 0.75 * np.diff(few.band(x), axis=0).mean()
    assert covers(many.cdf_band(x), LEVELS)


def test_halves_are_not_used_where_they_lose_or_mislead():
    shared, more_if_high = rows(2000), rows(2000)
    shared[:, 1:] += np.random.default_rng(1).normal(0, 4, (2000, 1))
    more_if_high[more_if_high[:, 0] < 30, 3:] = np.nan
    for Y in (rows(sd=np.append(0.5, np.full(7, 6))), shared, more_if_high, rows(k=3)):
        assert not data_of(Y).halved


def test_beyond_the_kept_rows_the_lattice_gives_the_same(monkeypatch):
    Y = rows(2000, offset=4)
    Y[:500, 5:] = Y[:200, 3:] = np.nan
    expected = moments(data_of(Y).sample)
    monkeypatch.setattr(kept_rows, "MOST_ROWS", 400)
    data = data_of(dask.array.from_array(Y, chunks=(700, 8)))
    assert not data.table.whole
    assert_allclose(moments(pickle.loads(pickle.dumps(data)).sample), expected)
    # With holes anywhere, a group's mean offset would leave an error that the halves share.
    assert data_of(rows(2000, missing=0.2)).halved
    assert not data_of(rows(2000, missing=0.2, offset=np.tile([9, -9], 4))).halved


def test_kept_rows_are_drawn_evenly_from_all_batches(monkeypatch):
    monkeypatch.setattr(kept_rows, "MOST_ROWS", 500)
    tally, numbers = Tally.empty(3), np.arange(5000.0)
    for part in np.split(numbers, [1, 300, 4000, 4010]):
        tally = tally.add(np.tile(part[:, None], 3))
    kept = tally.kept.columns[0]
    assert np.unique(kept).size == 500
    assert stats.kstest(kept / 5000, "uniform").pvalue > 0.01


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", ["streaming", "clusters", "power"])
def test_a_fit_of_format_2_goes_on_without_halves_or_single_rows(name):
    stored = Path(__file__).parents[1] / "stored" / "format_2_release" / "objects.pickle"
    band = pickle.loads(pickle.loads(stored.read_bytes())[f"band_five_columns_{name}"])
    Y, design = 20 + rows(k=5), {"clusters": np.arange(600) % 12} if name == "clusters" else {}
    Y[:100, 1:] = np.nan
    data = pickle.loads(pickle.dumps(band.partial_fit(Y, **design)))._data
    assert (data_of(Y).halved, data_of(Y).n_singles) == (True, 100)
    assert (data.halved, data.n_singles) == (False, 0)
    assert (data.measured is None) == (name == "power")


def test_held_out_rows_are_paired_alike():
    data = data_of(rows())
    assert_allclose(moments(data.sample_like(data.tally)), moments(data.sample))


def test_li_vuong_keeps_the_first_column():
    Y = rows()
    found, expected = (
        pickle.loads(pickle.dumps(LiVuong().fit(each))).predict([30, 35])
        for each in (Y, np.c_[Y[:, 0], Y[:, 1:].mean(axis=1)])
    )
    assert_allclose(found, expected)


@pytest.mark.parametrize(("k", "column"), [(2, 0), (2, 1), (6, 4)])
def test_the_data_of_a_columns_error_have_its_variance(k, column):
    sd = np.linspace(2, 5, k)
    error = ErrorData.of(data_of(rows(8000, k, 0.2, sd, offset=5)), column)
    assert (error.centre, error.spread) == pytest.approx((0, sd[column]), rel=0.06, abs=1e-9)

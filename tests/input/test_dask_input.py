import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback
from distributed import Client, LocalCluster, get_worker
from numpy.testing import assert_allclose
from sklearn.base import clone

from benchmarks import laws
from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk._input import dask_input
from kotlarski_sk.exceptions import DataError, OutlierWarning


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def frame(Y):
    table = pd.DataFrame(Y, columns=["a", "b"], copy=True)
    table = table.assign(w=np.exp(Y[:, 0] / 3), key=np.arange(600) % 37)
    table.loc[::50, "b"] = np.nan
    return table


TABLES = {
    "array": lambda frame: da.from_array(frame[["a", "b"]].to_numpy(), chunks=(100, 1)),
    "frame": lambda frame: dd.from_pandas(frame[["a", "b"]].astype("Float64"), npartitions=6),
    "unknown lengths": lambda frame: dd.from_pandas(frame[["a", "b"]], 6).to_dask_array(),
}
WEIGHTS = {
    "none": lambda weights: None,
    "list": lambda weights: weights.tolist(),
    "array cut elsewhere": lambda weights: da.from_array(weights.to_numpy(), chunks=250),
    "series": lambda weights: dd.from_pandas(weights, npartitions=6),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
@pytest.mark.parametrize("weights", WEIGHTS.values(), ids=WEIGHTS)
def test_a_collection_gives_the_band_of_its_rows(direct, frame, x, table, weights):
    lazy = weights(frame.w)
    expected = clone(direct).fit(frame[["a", "b"]], sample_weight=None if lazy is None else frame.w)
    direct.fit(table(frame), sample_weight=lazy)
    assert direct.n_rows_dropped_ == 12
    assert_allclose(direct.band(x), expected.band(x), atol=1e-9)


def test_empty_partitions_names_and_the_other_entry_points(direct, frame, x):
    lazy = dd.from_pandas(frame.sort_values("a", ignore_index=True), npartitions=8)
    lazy, rows = lazy[lazy.a > -1][["a", "b"]], frame[frame.a > -1][["a", "b"]]
    assert direct.partial_fit(lazy).feature_names_in_.tolist() == ["a", "b"]
    assert direct.score(lazy) == pytest.approx(clone(direct).fit(rows).score(rows))
    assert_allclose(LiVuong().fit(lazy).predict(x), LiVuong().fit(rows).predict(x), atol=1e-9)


@pytest.mark.parametrize("step", ["shuffle", "join"])
def test_weights_stay_with_their_rows_when_the_order_is_not_fixed(direct, frame, step):
    expected = clone(direct).fit(frame[["a", "b"]], sample_weight=frame.w).loc_
    lazy = dd.from_pandas(frame, npartitions=6)
    if step == "shuffle":
        lazy = lazy.shuffle("key", shuffle_method="disk")
    else:
        keys = dd.from_pandas(pd.DataFrame({"key": range(37), "factor": 2.0}), npartitions=3)
        lazy = lazy.merge(keys, on="key", shuffle_method="disk", broadcast=False)
        lazy["w"] = lazy.w * lazy.factor
    assert direct.fit(lazy[["a", "b"]], sample_weight=lazy.w).loc_ == pytest.approx(expected)


def test_faults_are_located(direct, frame, warned):
    lazy = dd.from_pandas(frame, npartitions=6)
    with pytest.raises(DataError, match="2 partitions and Y has 6"):
        direct.fit(lazy[["a", "b"]], sample_weight=lazy.w.repartition(npartitions=2))
    with pytest.raises(DataError, match="600 rows"):
        direct.fit(lazy[["a", "b"]], sample_weight=np.ones(599))
    with pytest.raises(DataError, match="2-D"):
        direct.fit(lazy.a)
    frame.loc[333, "a"] = -9999
    assert "row 333 (" in warned(direct.fit, TABLES["array"](frame))[OutlierWarning]
    frame.loc[333, "a"] = np.inf
    with pytest.raises(DataError, match=r"partition 3: .*row 33,"):
        direct.fit(TABLES["array"](frame))


@pytest.mark.parametrize("as_frame", [False, True])
def test_the_rows_are_never_collected(direct, as_frame, monkeypatch):
    rows = np.round(laws.draw("normal", "normal 0.5", 40_000, seed=0), 1)
    table = pd.DataFrame(rows, columns=["a", "b"]).assign(w=0.5)
    lazy, lengths = dd.from_pandas(table, npartitions=8), []
    Y, weights = lazy[["a", "b"]], lazy.w
    if not as_frame:
        Y, weights = da.from_array(rows, chunks=(5000, 1)), da.full(40_000, 0.5, chunks=3000)
    for collection in (da.Array, dd.DataFrame, dd.Series):
        monkeypatch.setattr(collection, "compute", None)
        monkeypatch.setattr(collection, "__array__", None)

    def record(key, result, *state):
        lengths.extend(getattr(result, "shape", ())[:1])

    def summary(block, weights, power, real=dask_input.tally_table):
        lengths.append(len(block))
        return real(block, weights)

    monkeypatch.setattr(dask_input, "tally_table", summary)
    with Callback(posttask=record):
        direct.fit(Y, sample_weight=weights)
    assert direct.n_rows_used_ == 40_000
    assert 0 < max(lengths) <= 5000


def test_a_cluster_that_loses_a_worker_midway(x, tmp_path):
    marker = tmp_path / "lost"

    def partition(number):
        import os

        if number == 7 and not marker.exists():
            marker.write_text(get_worker().address)
            os._exit(1)  # this worker's process, with all the summaries that it holds
        return np.random.default_rng(number).normal(size=(500, 3)) @ [[1, 1], [0.5, 0], [0, 0.5]]

    parts = [da.from_delayed(dask.delayed(partition)(i), (500, 2), float) for i in range(12)]
    lazy = da.concatenate(parts)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
        dask.config.set(scheduler=client),
    ):
        # The worker is not replaced: some versions of distributed then hang on closing.
        for nanny in cluster.workers.values():
            nanny.close_gracefully()
        band = KotlarskiBand(method="direct").fit(lazy, sample_weight=1 + da.cos(lazy[:, 0]) / 9)
    assert marker.read_text().startswith("tcp://127.0.0.1:")
    rows = lazy.compute()
    expected = clone(band).fit(rows, sample_weight=1 + np.cos(rows[:, 0]) / 9)
    assert band.n_rows_used_ == 6000
    assert_allclose(band.band(x), expected.band(x), atol=1e-9)

"""The rows without their power."""

import pickle

import dask.array
import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.exceptions import UninformativeDataWarning, ZerosWarning


def amounts(n=600, eaten=0.9):
    rng = np.random.default_rng(0)
    Y = rng.lognormal(0, 0.8, (n, 1)) * rng.lognormal(0, 0.3, (n, 3)) * (rng.random((n, 3)) < eaten)
    Y[:10], Y[20:60, 1] = 0, np.nan
    return Y, rng.uniform(1, 3, n), rng.integers(30, size=n)


def data_of(Y, power=None, **arguments):
    return KotlarskiBand(power=power).partial_fit(Y, **arguments)._data


def assert_same(found, expected):
    assert (found.power, found.tally.n_used) == (None, expected.tally.n_used)
    first, second = (
        each.sample.mean_and_covariance(lambda a, b: np.stack([a, a * b]))
        for each in (found, expected)
    )
    assert_allclose(np.vstack(first), np.vstack(second))


@pytest.mark.parametrize("clustered", [False, True])
def test_the_measured_rows_survive_batches_and_pickles(clustered):
    Y, weights, clusters = amounts()
    arguments = {"sample_weight": weights} | ({"clusters": clusters} if clustered else {})
    band = KotlarskiBand(power=0)
    for at in (slice(5), slice(5, 300), slice(300, None)):
        band.partial_fit(Y[at], **{name: values[at] for name, values in arguments.items()})
        band = pickle.loads(pickle.dumps(band))
    plain = data_of(Y, **arguments)
    assert plain.measured is plain
    assert_same(band._data.measured, plain)
    assert band._data.n_zero_rows == np.count_nonzero(np.nansum(Y, axis=1) == 0)


def test_the_measured_rows_come_from_dask_with_an_empty_partition():
    Y = amounts()[0]
    parts = dask.array.from_array(Y, chunks=((0, 250, 0, 350), 3))
    assert_same(data_of(parts, 0).measured, data_of(Y))


def test_zeros_are_named_where_they_hide_the_covariance():
    Y = amounts(eaten=0.2)[0][:, [0, 2]]
    with pytest.warns((ZerosWarning, UninformativeDataWarning)) as caught:
        band = KotlarskiBand(power=0).fit(Y)
    assert all("are zeros" in str(each.message) for each in caught)
    assert band._solved().moments[0] == pytest.approx(Y[:, 0].mean())


def test_the_origins_error_uses_the_design():
    clusters, centres, variances = np.arange(1200) % 30, [], []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        Y = rng.gamma(2, size=(1200, 1)) + 0.4 * rng.normal(size=(1200, 3)) + [0, 2, 5]
        Y[:, 0] += rng.normal(0, 0.8, 30)[clusters]
        Y[rng.random(1200) < 0.7, 0] = np.nan
        sample = data_of(Y, clusters=clusters).sample
        centres.append(sample.means[0])
        variances.append(sample.covariance_of_means(sample.first[None]) + sample.origin_error**2)
    assert np.sqrt(np.mean(variances)) == pytest.approx(np.std(centres), rel=0.2)


def test_batches_of_a_survey_are_joined_only_when_they_are_needed():
    (Y, weights, clusters), band = amounts(), KotlarskiBand()
    for at in np.array_split(np.arange(len(Y)), 7):
        assert "survey_rows" not in vars(
            band.partial_fit(Y[at], None, weights[at], clusters=clusters[at])._data
        )
    assert_same(band._data, data_of(Y, sample_weight=weights, clusters=clusters))

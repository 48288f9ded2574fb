import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.real_studies import clustered, positive_data
from kotlarski_sk import KotlarskiBand, compare
from kotlarski_sk._band import difference
from kotlarski_sk.exceptions import ParameterError, UninformativeDataWarning

LAW = stats.gamma(5, 20, 2)
X, P = LAW.ppf(np.linspace(0.02, 0.98, 25)), np.array([0.1, 0.5, 0.9])


def rows(seed, n=2000):
    rng = np.random.default_rng(seed)
    return LAW.rvs((n, 1), rng) + rng.normal(0, 2, (n, 2))


@pytest.fixture(scope="module", params=["inversion", "direct", "adaptive"])
def shifted(request):
    fits = (KotlarskiBand(method=request.param).fit(Y) for Y in (rows(0) + 2.5, rows(1)))
    return compare(*fits, names=("$a$", "_b"))


def test_the_bands_hold_the_first_less_the_second(shifted, covers):
    assert covers(shifted.band(X), LAW.pdf(X - 2.5) - LAW.pdf(X))
    assert covers(shifted.cdf_band(X), LAW.cdf(X - 2.5) - LAW.cdf(X))
    assert covers(shifted.quantile_band(P), 2.5)
    assert shifted.cdf_band(30).upper < 0 < shifted.quantile_band(0.5).lower
    assert "_b has a larger share than $a$ below" in " ".join(str(shifted.summary()).split())


def test_swapping_the_groups_mirrors_the_bands(shifted):
    swapped = compare(shifted.b, shifted.a)
    assert_allclose(swapped.cdf_band(X), -np.array(shifted.cdf_band(X))[::-1])


def test_only_inversion_is_wider_than_the_two_bands_side_by_side(shifted):
    both = np.ptp(shifted.a.cdf_band(30)) + np.ptp(shifted.b.cdf_band(30))
    ratio = np.ptp(shifted.cdf_band(30)) / both
    assert 1 < ratio < 1.2 if shifted.a.method == "inversion" else 0.69 < ratio < 0.95


def test_extreme_points_and_levels_give_bounds(shifted):
    assert_allclose(shifted.cdf_band([-np.inf, np.inf, np.nan]), [[0, 0, np.nan]] * 2, atol=1e-9)
    lower, upper = shifted.quantile_band([0, 1])
    assert (lower < 2.5).all()
    assert (upper > 2.5).all()


def test_the_record_and_the_figure_show_the_bands(shifted):
    record = json.loads(json.dumps(shifted.to_dict(X, above=30), allow_nan=False))
    assert_allclose([record["band"]["lower"], record["band"]["upper"]], shifted.band(X))
    assert record["shares"][0]["lower"] == -shifted.cdf_band(30).upper
    display = shifted.plot(X, kind="cdf")
    display.figure_.canvas.draw()
    plt.close(display.figure_)
    assert_allclose(display.difference[[0, 2]], shifted.cdf_band(X))
    assert len(display.axes_[0].get_legend().get_texts()) == 4


def test_a_comparison_is_stored_and_outlives_its_fits():
    a, b = (KotlarskiBand(method="direct", M=300).fit(rows(seed, 300)) for seed in (0, 1))
    found, expected = compare(a, b), compare(a, b).band(X)
    a.fit(rows(5, 300) + 9)
    assert_allclose(pickle.loads(pickle.dumps(found)).band(X), expected)


@pytest.mark.parametrize("design", ["clusters", "replicate_weights"])
def test_the_correlation_from_shared_clusters_matches_simulation(design):
    estimates, claimed = [], []
    for seed in range(40):
        Y, labels = clustered(40, 30, 0.15, seed)
        given = labels if design == "clusters" else (labels[:, None] != np.arange(40)) * 40 / 39
        first = np.arange(len(Y)) % 2
        band = KotlarskiBand(method="direct", M=15, q=16)
        fits = [band.fit(Y, None, 1.0 * w, **{design: given})._solved() for w in (first, 1 - first)]
        estimates.append([np.mean(fit.cdf_band(np.zeros(1))) for fit in fits])
        found = difference.Difference(tuple(fits))
        a, b = (difference._noise(fit, fit.result, "cdf", np.zeros(1))[1][0] for fit in fits)
        claimed.append(a @ found._cross_correlation @ b)
    assert np.mean(claimed) == pytest.approx(np.corrcoef(np.transpose(estimates))[0, 1], abs=0.2)
    assert np.mean(claimed) > 0.4


def test_shared_clusters_narrow_the_difference_and_opposed_ones_widen_it():
    Y, labels = clustered(60, 60, 0.3, seed=0)

    def width(second, names):
        a = KotlarskiBand(method="direct", M=15).fit(Y[::2], clusters=labels[::2])
        b = KotlarskiBand(method="direct", M=15).fit(second, clusters=names)
        return np.ptp(compare(a, b).quantile_band(0.5))

    apart = width(Y[1::2], labels[1::2] + 60)
    assert width(Y[1::2], labels[1::2]) < 0.75 * apart
    assert width(-Y[1::2], labels[1::2]) > 1.15 * apart


def test_groups_with_powers_of_their_own_are_compared_as_measured(covers):
    data = [positive_data(kind, 0.5, 3000, 0) for kind in ("gamma × gamma", "square root")]
    fits = [KotlarskiBand(method="direct", power="auto").fit(Y) for Y, _, _ in data]
    truth = (data[0][1] - data[1][1])[[9, 49, 89]]
    assert covers(compare(*fits).quantile_band(P), truth)


def test_a_group_without_a_band_gives_a_difference_that_says_nothing(direct):
    with pytest.warns(UninformativeDataWarning):
        small = KotlarskiBand(method="direct").fit(rows(0, 10))
    found = compare(direct.fit(rows(1, 300)), small)
    assert found.band(30).lower == -np.inf
    assert "gave warnings" in str(found.summary())


def test_fits_that_do_not_go_together_are_refused(direct):
    direct.fit(rows(0, 300))
    with pytest.raises(ParameterError, match="same alpha"):
        compare(direct, KotlarskiBand(method="direct", alpha=0.1).fit(rows(1, 300)))
    with pytest.raises(ParameterError, match="fitted KotlarskiBand"):
        compare(direct, rows(0))


def test_the_figure_notes_a_warning_of_either_fit(fit):
    found = compare(fit(rows(0, 300)), fit(np.vstack([rows(1, 300), [-9999, 30]])))
    assert found.plot(X).note_.get_label() == "Warning: outliers"
    assert found.plot(X, note=False).note_ is None
    plt.close("all")

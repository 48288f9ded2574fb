"""Each warning on its own case, and none on ordinary data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from benchmarks import laws
from kotlarski_sk import KotlarskiBand, LiVuong
from kotlarski_sk import exceptions as ex
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._input.preparing import prepare
from kotlarski_sk.datasets import load_blood_pressure, make_measurements


def normal(n=2000, errors=0.5, **options):
    return make_measurements(n, errors=errors, **options).Y


def nearly_sorted():
    rows = np.sort(normal(), axis=1)
    rows[::90] = rows[::90, ::-1]
    return rows


def proportional(law):
    rng = np.random.default_rng(0)
    return law.rvs((2000, 1), random_state=rng) * rng.normal(1, 0.25, (2000, 2))


def piled_up(errors):
    rng = np.random.default_rng(0)
    x = rng.normal(1, 1, (3000, 1)) * (rng.random((3000, 1)) < 0.4)
    return x + rng.normal(0, errors, (3000, 2))


def misclassified():
    rng = np.random.default_rng(0)
    return rng.integers(5, size=(3000, 1)) + rng.choice([-1, 0, 1], (3000, 2), p=[0.15, 0.7, 0.15])


def sparse_first_column():
    rows = normal(n_measurements=3)
    rows[10:, 0] = np.nan
    return rows


def unlinked_columns():
    rows = normal(n_measurements=4)
    rows[:1000, :2] = rows[1000:, 2:] = np.nan
    return rows


def two_visits():
    visits = np.random.default_rng(1).normal(0, 0.4, (2000, 2))
    return normal(errors=0.3, n_measurements=4) + np.repeat(visits, 2, axis=1)


def lasting(k, rho=0.6):
    errors = np.random.default_rng(1).normal(0, 0.7, (2000, k))
    return normal(errors=0.01)[:, :1] + lfilter([1], [1, -rho], errors)


def with_holes(rows):
    return np.where(np.random.default_rng(2).random(rows.shape) < 0.3, np.nan, rows)


def loaded(*loadings):
    return 30 + normal(n_measurements=len(loadings)) * loadings


def slow_and_skewed():
    rng = np.random.default_rng(0)
    return rng.gamma(18, 44, (2000, 1)) * (0.6 + rng.exponential(0.4, (2000, 2)))


def coded(code):
    rows = np.round(50 + 10 * normal(errors=0.4))
    return np.where(np.random.default_rng(1).random(rows.shape) < 0.05, code, rows)


CASES = {
    "sorted": (lambda: np.sort(normal(), axis=1), ex.SortedPairsWarning, "100.0%.*shuffle"),
    "sorted, descending": (lambda: -np.sort(normal(60), axis=1), ex.SortedPairsWarning, "100.0%"),
    "sorted but for 1%": (nearly_sorted, ex.SortedPairsWarning, r"98\.\d%"),
    "proportional": (lambda: proportional(stats.gamma(5)), ex.LevelDependentErrorWarning, "logs"),
    "proportional, heavy-tailed": (
        lambda: proportional(stats.lognorm(1.2)),
        ex.LevelDependentErrorWarning,
        "grow",
    ),
    "shrinking": (lambda: -proportional(stats.gamma(5)), ex.LevelDependentErrorWarning, "shrink"),
    "tied": (lambda: np.round(normal(errors=0.15)), ex.DiscreteWarning, r"tied in \d\d%"),
    "misclassified": (misclassified, ex.DiscreteWarning, "steps of 1,"),
    "piled up": (lambda: piled_up(0.2), ex.DiscreteWarning, "piled up"),
    "piled up, one exact": (lambda: piled_up([0, 0.2]), ex.DiscreteWarning, "piled up"),
    "copy": (lambda: normal()[:, [0, 0]], ex.IdenticalColumnsWarning, "100.0%"),
    "copy among three": (lambda: normal()[:, [0, 1, 1]], ex.IdenticalColumnsWarning, "1 and .* 2"),
    "shifted copy": (lambda: normal()[:, [0, 0]] + [0, 5], ex.IdenticalColumnsWarning, "constant"),
    "inches": (lambda: normal() * [2.54, 1], ex.UnitsWarning, "sd 2.8"),
    "grams": (lambda: normal() * [1, 1000], ex.UnitsWarning, "one unit"),
    "noisy": (lambda: normal(errors=2.5), ex.LowReliabilityWarning, r"0\.1\d"),
    "first column sparse": (sparse_first_column, ex.OriginWarning, "only 10 of 2,000"),
    "unlinked columns": (unlinked_columns, ex.OriginWarning, "link it to column 2"),
    "two visits": (two_visits, ex.DependentErrorsWarning, "column (0 and column 1|2 and column 3)"),
    "lasting": (lambda: lasting(4), ex.DependentErrorsWarning, "keep only column 0 and column 3"),
    "lasting, many": (
        lambda: with_holes(lasting(12, 0.3)),
        ex.DependentErrorsWarning,
        r"^The errors seem to last.*keep only column 0, column \d.* and column 11",
    ),
    "gain": (lambda: loaded(1, 1, 1.2), ex.LoadingsWarning, r"column 2 .* 1\.[12]\d? times.*auto"),
    "gains, holes": (
        lambda: with_holes(loaded(0.6, 1, 1, 1, 1.1, 0.7)),
        ex.LoadingsWarning,
        r"column 0 .* 0\.[56]",
    ),
    "reversed": (
        lambda: loaded(1, 1, 1, -1, 1),
        ex.LoadingsWarning,
        "of column 3 seem .* reversed",
    ),
    "reversed first": (
        lambda: loaded(-1, 1, 1),
        ex.LoadingsWarning,
        "of column 0 seem .* reversed",
    ),
    "slow and skewed": (slow_and_skewed, ex.LevelDependentErrorWarning, "power='auto'"),
    "code 0": (lambda: coded(0), ex.OutlierWarning, r"row \d+ \((0, \d+|\d+, 0)\)"),
    "code 99": (lambda: coded(99), ex.OutlierWarning, r"row \d+ \((99, \d+|\d+, 99)\)"),
    "zeros for holes": (lambda: np.nan_to_num(load_blood_pressure()), ex.OutlierWarning, "code"),
}


@pytest.mark.parametrize(("make", "category", "message"), CASES.values(), ids=CASES)
@pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")
def test_each_fault_is_named_with_the_value_seen(direct, make, category, message):
    with pytest.warns(category, match=message):
        direct.fit(make())


def test_loadings_and_lasting_errors_are_told_apart(direct, warned):
    assert set(warned(direct.fit, loaded(0.7, 1, 1.3, 1.3, 0.7))) == {ex.LoadingsWarning}
    assert set(warned(direct.fit, lasting(6))) == {ex.DependentErrorsWarning}


@pytest.mark.parametrize("given", ["auto", [1, 1.15, -1, 1]])
def test_loadings_that_were_applied_are_not_questioned(direct, warned, given):
    assert warned(direct.set_params(loadings=given).fit, loaded(1, 1.3, -1, 1)) == {}


def test_errors_of_whole_clusters_are_no_sign_of_loadings_or_lags():
    clusters, found = np.arange(3000) % 20, np.zeros(2)
    for seed in range(6):
        shared = np.random.default_rng(seed).normal(0, 0.7, (20, 5))[clusters]
        rows = normal(3000, n_measurements=5, random_state=seed) + shared
        for at, design in enumerate([{}, {"clusters": clusters}]):
            found[at] += len(data_warnings(KotlarskiBand().partial_fit(rows, **design)._data))
    assert found[0] > 2 > found[1]


def test_sorting_is_not_taken_for_a_change_of_units(direct, warned):
    rows = np.sort(proportional(stats.lognorm(0.8)), axis=1)
    found = warned(direct.fit, rows)
    assert ex.SortedPairsWarning in found
    assert ex.UnitsWarning not in found


@pytest.mark.parametrize("columns", [[0], [1], [0, 1]])
@pytest.mark.parametrize("n", [200, 60_000])
def test_missing_value_codes_are_named_by_row(direct, warned, n, columns):
    rows = 120 + 20 * normal(n)
    rows[2, 0] = np.nan  # a row that is left out still counts
    rows[np.ix_([5, n - 1], columns)] = -9999
    message = warned(direct.fit, rows)[ex.OutlierWarning]
    assert "row 5 (" in message
    assert f"row {n - 1} (" in message
    assert message.count("row ") == 2


def test_many_codes_are_summed_up(direct, warned):
    rows = normal()
    rows[::20, 1] = 99
    assert "5.00% in all" in warned(direct.fit, rows)[ex.OutlierWarning]


@pytest.mark.parametrize("estimator", [KotlarskiBand(method="direct"), LiVuong()])
def test_a_warning_names_the_columns_and_points_at_the_caller(estimator):
    frame = pd.DataFrame(np.sort(normal(), axis=1), columns=["low", "high"])
    with pytest.warns(ex.SortedPairsWarning, match="'low' and 'high'") as caught:
        estimator.fit(frame)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 1], [0, 2], [2, 1]])
def test_blood_pressure_is_quiet(direct, warned, columns):
    assert warned(direct.fit, load_blood_pressure()[:, columns]) == {}


ORDINARY = {
    "skewed": (laws.Standardised(stats.gamma(2), 0.5), 0),
    "t3": (laws.Standardised(stats.t(3), 0.5), 0),
    "exponential": (laws.Standardised(stats.expon(), 0.75), 0),
    "uniform": (laws.Standardised(stats.uniform(), 0.5), 0),
    "unequal": ([0.1, 0.9], 0),
    "offset": ([0.5, stats.norm(1.2, 0.5)], 0),
    "rounded to a quarter": (0.5, 0.25),
    "rounded to one sd": (0.5, 1),
}


def ordinary(name, n, seed):
    errors, step = ORDINARY[name]
    law = laws.LAWS[["normal", "gamma(5)", "t5", "mixture ±2"][seed % 4]]
    rows = make_measurements(n, law, errors=errors, random_state=seed).Y
    return np.round(rows / step) * step if step else rows


def test_false_alarms_are_rare():
    alarms = [
        (name, n, seed, found)
        for name in ORDINARY
        for n in (50, 300, 2000)
        for seed in range(4)
        if (found := data_warnings(prepare(ordinary(name, n, seed), None, None, "auto")))
    ]
    assert len(alarms) <= 2, alarms


@pytest.mark.parametrize("name", ["t3", "exponential", "rounded to one sd"])
def test_large_samples_are_quiet(direct, warned, name):
    assert warned(direct.fit, ordinary(name, 400_000, seed=0)) == {}

"""Selection, double entry, zeros, censoring and whole weights, and what resembles them."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import false_alarms
from kotlarski_sk import KotlarskiBand
from kotlarski_sk import exceptions as ex
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._input.rows import tally_table


def rows(n=2000, k=2, seed=0):
    """Skewed, off centre, and with columns that read at different levels."""
    rng = np.random.default_rng(seed)
    return 50 + 4 * rng.gamma(6, size=(n, 1)) + 5 * rng.normal(size=(n, k)) + 3 * np.arange(k)


def prepared(Y, weights=None, weight_type="auto"):
    return PreparedData(tally_table(Y, weights), None, weight_type, standardize=True)


def found(*arguments):
    return {type(each): str(each) for each in data_warnings(prepared(*arguments))}


def alone(Y, column, chosen):
    """Only `column` is kept in the rows whose value there is `chosen`."""
    Y[np.ix_(chosen(Y[:, column]), np.arange(Y.shape[1]) != column)] = np.nan
    return Y


def mirrored(Y, share=1.0):
    return np.random.default_rng(0).permutation(np.vstack([Y, Y[: int(share * len(Y)), ::-1]]))


def with_zeros(share, zero=0.0):
    Y = np.exp(rows() / 15)
    return np.where(np.random.default_rng(1).random((len(Y), 1)) < share, zero, Y)


FAULTS = {
    "again if high": (lambda: alone(rows(), 0, lambda y: y < 75), ex.SelectionWarning, "column 0"),
    "again if low": (
        lambda: alone(rows(300), 1, lambda y: y > 85),
        ex.SelectionWarning,
        "column 1",
    ),
    "again if high, of 7": (
        lambda: alone(rows(k=7), 3, lambda y: y < 80),
        ex.SelectionWarning,
        "column 3 average 7",
    ),
    "again if unusual": (
        lambda: alone(rows(), 0, lambda y: abs(y - 75) < 8),
        ex.SelectionWarning,
        r"0\.[23]\d times the sd",
    ),
    "both orders": (lambda: mirrored(rows(40)), ex.DoubleEntryWarning, "100%"),
    "both orders, rounded": (lambda: mirrored(np.round(rows() / 4)), ex.DoubleEntryWarning, "100%"),
    "most in both orders": (lambda: mirrored(rows(), 0.8), ex.DoubleEntryWarning, "89%"),
    "both orders, binned": (lambda: mirrored(rows(30_000)), ex.DoubleEntryWarning, "100%"),
    "top-coded": (lambda: np.minimum(rows(), [90, 999]), ex.CensoringWarning, "largest value, 90,"),
    "top-coded, rounded": (
        lambda: np.minimum(rows().round(), 95),
        ex.CensoringWarning,
        "column 1 pile up at its largest value, 95,",
    ),
    "top-coded last of 6": (
        lambda: np.minimum(rows(k=6), [999] * 5 + [110]),
        ex.CensoringWarning,
        "column 5",
    ),
    "winsorised, binned": (
        lambda: np.minimum(rows(60_000), [104, 999]),
        ex.CensoringWarning,
        r"1\.\d% of",
    ),
    "half the limit": (
        lambda: np.where(rows() < 60, 55, rows()),
        ex.CensoringWarning,
        "smallest value, 55,",
    ),
    "some zeros": (lambda: with_zeros(0.05), ex.ZerosWarning, r"\d\.\d% of .* zeros"),
    "zeros of SAS": (lambda: with_zeros(0.5, 16.0**-65), ex.ZerosWarning, r"\d\d% of"),
}


@pytest.mark.parametrize(("make", "category", "message"), FAULTS.values(), ids=FAULTS)
def test_each_fault_is_named_with_the_value_seen(make, category, message):
    assert re.search(message, found(make())[category])


def test_mostly_zeros_get_no_advice_to_take_logs_and_an_estimate_inside_the_band(fit):
    rng = np.random.default_rng(3)
    chance = np.where(rng.random((4000, 1)) < 0.75, 0, rng.random((4000, 1)))
    Y = (rng.random((4000, 2)) < chance) * rng.lognormal(
        rng.normal(3, 0.7, (4000, 1)), 0.6, (4000, 2)
    )
    ((category, message),) = found(Y).items()
    assert category is ex.ZerosWarning
    assert "log" not in message
    table = fit(Y, method="inversion").to_frame()
    assert table.estimate.between(table.lower - 1e-3, table.upper + 1e-3).all()


def test_a_table_of_counts_shows_the_faults_of_its_rows():
    Y = np.minimum(np.round(rows(5000) / 2), 45)
    for table, category in [(Y, ex.CensoringWarning), (mirrored(Y), ex.DoubleEntryWarning)]:
        distinct, counts = np.unique(table, axis=0, return_counts=True)
        assert found(distinct, counts, "counts")[category] == found(table)[category]


@pytest.mark.parametrize("form", false_alarms.FORMS)
def test_rounding_and_random_gaps_are_quiet(form):
    for seed, law in enumerate(["uniform", "lognormal(1)", "t3", "exponential"]):
        alarms = false_alarms.alarms(form, law, "skewed 0.5", 1000, seed)
        assert not any(alarms[kind] for kind in false_alarms.SITUATIONS), law


@pytest.mark.parametrize(
    ("values", "warns"), [([1], False), ([0, 1, 2], False), ([3], True), ([1] * 30 + [20], True)]
)
def test_whole_weights_warn_if_the_other_reading_is_far_wider(values, warns):
    weights = np.resize(values, 2000)
    assert (ex.WeightsWarning in found(rows(), weights)) == warns
    assert found(rows(), weights, "counts") == found(rows(), weights, "survey") == {}


def test_messages_give_values_as_they_were_measured(monkeypatch):
    monkeypatch.setattr(PreparedData, "as_measured", lambda self, value: 1000 * value)
    assert "value, 90000," in found(np.minimum(rows(), [90, 999]))[ex.CensoringWarning]
    assert "(-999000, " in found(np.vstack([rows(), [-999, 70]]))[ex.OutlierWarning]
    selected = found(alone(rows(), 0, lambda y: y < 75))[ex.SelectionWarning]
    assert re.search(r"average 6\d{4}\b.* against 8\d{4}\b", selected)


def test_batches_and_pickles_keep_the_warnings(fit):
    Y = np.minimum(alone(rows(), 0, lambda y: y < 65), 95)
    streamed = KotlarskiBand(method="direct")
    for part in np.array_split(Y[np.argsort(Y[:, 0])], 7):
        streamed = pickle.loads(pickle.dumps(streamed.partial_fit(part)))
    with pytest.warns(ex.KotlarskiWarning) as caught:
        messages = streamed.diagnostics_.warnings
    assert {ex.SelectionWarning, ex.CensoringWarning} <= {each.category for each in caught}
    assert messages == fit(Y).diagnostics_.warnings


def test_a_summary_of_format_1_keeps_its_silence_and_takes_more_rows():
    Y = mirrored(np.minimum(alone(rows(), 0, lambda y: y < 60), 100))
    data = prepared(Y, np.resize([1, 4], len(Y)))
    old = replace(data.tally, ends=None, singles=None)
    assert len(data_warnings(data)) >= 3
    for summary in (old, old.add(Y)):
        assert data_warnings(replace(data, tally=summary)) == ()

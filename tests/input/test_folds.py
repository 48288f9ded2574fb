import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn import model_selection as ms

from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.folds import folds
from kotlarski_sk._input.rows import Rows
from kotlarski_sk.exceptions import DataError, ParameterError

SPLITTERS = [
    3,
    ms.KFold(3),
    ms.RepeatedKFold(n_splits=2, n_repeats=2, random_state=0),
    ms.ShuffleSplit(2, test_size=0.3, random_state=0),
    ms.StratifiedKFold(2),
    ms.GroupKFold(4),
    ms.LeaveOneGroupOut(),
]
ROWS = Rows(np.ones((120, 2)))


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.sampled_from(SPLITTERS), st.integers(0, 2), st.integers(0, 99))
def test_no_cluster_is_on_both_sides(cv, kind, seed):
    rng = np.random.default_rng(seed)
    cluster, weights = rng.permutation(120) % 12, rng.choice([0, 1.5, 40], 120, p=[0.1, 0.4, 0.5])
    jackknife = weights[:, None] * (cluster[:, None] != np.arange(12)) * 12 / 11
    groups, design = [
        ([f"school {each}" for each in cluster], DesignArguments()),
        (None, DesignArguments(clusters=cluster % 2, strata=cluster // 2)),
        (None, DesignArguments(replicate_weights=jackknife)),
    ][kind]
    for fold in folds(cv, Rows(ROWS.values, weights), cluster % 2, groups, design):
        train, held_out = (set(cluster[side[weights[side] > 0]]) for side in fold)
        assert train
        assert held_out
        assert sorted([*train, *held_out]) == list(range(12))


def test_folds_given_by_position_are_kept_or_refused():
    fold = np.arange(120) % 3
    for cv in (ms.PredefinedSplit(fold), list(ms.PredefinedSplit(fold).split())):
        found = folds(cv, ROWS, None, np.arange(120) % 6, DesignArguments())
        assert_array_equal(found[1][1], np.flatnonzero(fold == 1))
        with pytest.raises(ParameterError, match="both sides"):
            folds(cv, ROWS, None, np.arange(120) % 5, DesignArguments())


@pytest.mark.parametrize(
    ("groups", "error", "words"),
    [
        (np.arange(120) % 3, ParameterError, "3 groups or clusters"),
        (np.arange(119), DataError, "120 rows"),
        ([None, *range(119)], DataError, "no label in row 0"),
        (pd.Series(range(120))[::-1], DataError, "another order"),
    ],
)
def test_groups_that_do_not_fit_are_refused(groups, error, words):
    with pytest.raises(error, match=words):
        folds(5, Rows.read(pd.DataFrame(ROWS.values)), None, groups, DesignArguments())

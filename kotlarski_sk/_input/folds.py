"""Splitting rows into folds, so that no group or cluster is on both sides."""

import numbers
from typing import Any

import numpy as np
from sklearn import model_selection

from kotlarski_sk import _parameters as parameters
from kotlarski_sk._arrays import Array
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._input.design import DesignArguments
from kotlarski_sk._input.labels import as_column, as_labels
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._survey.design import Replicates
from kotlarski_sk.exceptions import DataError, ParameterError

Fold = tuple[Array, Array]

_BLIND_TO_GROUPS = (
    model_selection.KFold,
    model_selection.RepeatedKFold,
    model_selection.ShuffleSplit,
    model_selection.TimeSeriesSplit,
    model_selection.LeaveOneOut,
    model_selection.LeavePOut,
    model_selection.StratifiedKFold,
    model_selection.RepeatedStratifiedKFold,
    model_selection.StratifiedShuffleSplit,
)
_MOST_FOLDS = 10_000


def folds(cv: Any, rows: Rows, y: Any, groups: Any, design: DesignArguments) -> list[Fold]:
    """The positions of the training and the held-out rows of each fold."""
    codes = _group_codes(rows, groups, design)
    if isinstance(cv, numbers.Number | str):
        count = parameters.whole("cv", cv, 2, _MOST_FOLDS)
        cv = (model_selection.KFold if codes is None else model_selection.GroupKFold)(count)
    try:
        found = _split(model_selection.check_cv(cv), rows.shape[0], y, codes)
    except (TypeError, ValueError, IndexError) as error:
        units = "rows" if codes is None else f"rows' {codes.max() + 1:,} groups or clusters"
        raise ParameterError(f"cv cannot split the {units}: {error}") from error
    if not found:
        raise ParameterError("cv gave no folds. A generator is used up by one fit, so give a list.")
    if codes is None:
        return found
    used = np.isin(np.arange(codes.size), rows.usable)  # the others need have no label
    found = [(train[used[train]], held_out[used[held_out]]) for train, held_out in found]
    if any(np.isin(codes[held_out], codes[train]).any() for train, held_out in found):
        raise ParameterError(
            "cv puts rows of one group or cluster on both sides of a fold, so the held-out rows "
            "are not new. Give a number of folds, or a splitter such as GroupKFold."
        )
    return found


def _split(splitter: Any, count: int, y: Any, codes: Array | None) -> list[Fold]:
    positions = np.arange(count)
    if codes is not None and isinstance(splitter, _BLIND_TO_GROUPS):
        firsts = np.unique(codes, return_index=True)[1]
        of_groups = splitter.split(firsts[:, None], None if y is None else np.asarray(y)[firsts])
        return [(positions[np.isin(codes, a)], positions[np.isin(codes, b)]) for a, b in of_groups]
    if isinstance(splitter, model_selection.PredefinedSplit):
        codes = None  # which it would warn of
    return [(positions[a], positions[b]) for a, b in splitter.split(positions[:, None], y, codes)]


def _group_codes(rows: Rows, groups: Any, design: DesignArguments) -> Array | None:
    """A number from zero up for each row's group, or else its cluster; None if there are none."""
    used = rows.usable
    if groups is not None:
        column = as_column(groups, "groups")
        check_aligned(column, rows, "groups")
        labels = as_labels(column, "groups").codes[used]
        if (labels < 0).any():
            row = used[np.argmax(labels < 0)]
            raise DataError(f"groups has no label in row {row} (counting from 0). Fill it in.")
    elif design.clusters is not None or design.replicate_weights is not None:
        read = design.read(rows, used)
        if isinstance(read, Replicates):  # rows that they all treat alike are of one cluster
            labels = (read.ratios / np.median(read.ratios.mean(axis=1))).round(1)
        else:
            labels = read.codes
    else:
        return None
    labels = np.unique(labels, return_inverse=True, axis=0)[1].ravel()
    # Rows that are not used may go with any group, and make none of their own.
    codes = np.resize(labels, rows.shape[0])
    codes[used] = labels
    return codes

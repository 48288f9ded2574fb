from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._input.labels import Numbering, as_labels, label_text
from kotlarski_sk.datasets import make_measurements
from kotlarski_sk.exceptions import LabelsWarning


@pytest.mark.parametrize("spelled", [False, True])
@pytest.mark.parametrize(
    "cells",
    [
        [3, 3.0, "3", " 3.0", "3,00", b"3", np.float32(3), Decimal("3.0")],
        ["Zoë", "Zoe\u0308\u00a0", "\ufeffZoë "],
        [2.5, "2.5"],
    ],
)
def test_spellings_of_one_label(cells, spelled):
    labels = as_labels([*cells, None, " ", np.nan], "ids", spelled=spelled)
    assert labels.codes.tolist() == [0] * len(cells) + [-1] * 3


@pytest.mark.parametrize("pair", [("007", "7"), ("1.1", "1.10"), ("1e+05", "100000"), ("-0", 0)])
def test_equal_numbers_are_one_cluster_but_may_be_two_ids(pair):
    assert as_labels(pair, "clusters").codes.tolist() == [0, 0]
    with pytest.warns(LabelsWarning, match=f"In unit, '{pair[1]}' and"):
        assert as_labels(pair[::-1], "unit", spelled=True).codes.tolist() == [0, 1]


@pytest.mark.parametrize("pair", [("Male", "male"), ("a b", "a\u00a0b"), ("ab", "a\u200cb")])
def test_labels_that_look_alike_stay_apart_with_a_warning(pair):
    with pytest.warns(LabelsWarning, match="spell them alike"):
        assert as_labels(pair, "clusters").names == list(pair)


def test_different_labels_stay_apart_in_silence():
    cells = [2**70, 2**70 + 1, str(10**40 + 1), str(10**40 + 2), "1", "1.000", "1E0", "+", "-"]
    assert as_labels(cells, "clusters").codes.tolist() == list(range(len(cells)))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.text("01.,- e+", max_size=6)), st.booleans())
def test_cells_share_a_number_exactly_when_they_share_a_text(cells, spelled):
    numbering, texts = Numbering(spelled), [label_text(cell, spelled) for cell in cells]
    codes = [*numbering.codes(cells[:2]), *numbering.codes(cells[2:])]
    assert [codes.index(code) for code in codes] == [texts.index(text) for text in texts]


def test_clusters_spelled_in_several_ways_give_the_same_band():
    Y, clusters = make_measurements(400).Y, np.arange(400) // 10
    spellings = [["{}", "{}.0", "{:03} "][at % 3].format(c) for at, c in enumerate(clusters)]
    a, b = (KotlarskiBand(method="direct").fit(Y, clusters=c) for c in (clusters, spellings))
    assert_allclose(a.band([0.0]), b.band([0.0]))

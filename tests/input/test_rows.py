import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from kotlarski_sk import KotlarskiBand, KotlarskiDenoiser
from kotlarski_sk._input import frames, validation
from kotlarski_sk._input.rows import Rows


@pytest.mark.parametrize("kind", [KotlarskiBand, KotlarskiDenoiser])
def test_a_fit_with_a_power_and_a_design_converts_and_checks_each_value_once(kind, Y, monkeypatch):
    converted, checked = [], []

    def measurements(column, real=frames.measurements):
        converted.append(len(column))
        return real(column)

    def checked_blocks(table, *rest, real=validation.checked_blocks):
        checked.append(table.shape[0])
        return real(table, *rest)

    monkeypatch.setattr(frames, "measurements", measurements)
    monkeypatch.setattr(validation, "checked_blocks", checked_blocks)
    design = {"clusters": np.arange(len(Y)) % 40} if kind is KotlarskiBand else {}
    kind(power="auto").fit(pd.DataFrame(np.exp(Y / 3)), **design)
    assert (sum(converted), sum(checked)) == (Y.size, len(Y))


def test_rows_know_which_are_usable(Y):
    rows = Rows.read([[1, 2], [3, None], [4, 5], [6, 7]], [1, np.nan, 0, 2])
    assert_array_equal(rows.weights, [1, 0, 0, 2])
    assert_array_equal(rows.usable, [0, 3])
    assert Rows.read(Y).values is Y

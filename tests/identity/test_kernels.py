import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from kotlarski_sk._identity.kernels import KERNELS


def piecewise_flat_top(t):
    if abs(t) <= 0.05:
        return 1.0
    if abs(t) >= 1:
        return 0.0
    return math.exp(-math.exp(-1 / (abs(t) - 0.05) ** 2) / (abs(t) - 1) ** 2)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.floats(-1.2, 1.2))
@example(0.05)
@example(-0.7)
@example(1.0)
@example(1e300)
def test_the_flat_top_follows_its_piecewise_formula(t):
    assert KERNELS["flat_top"].transform(np.array(t)) == pytest.approx(piecewise_flat_top(t))


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_the_second_moment_is_minus_the_curvature_of_the_transform(kernel):
    left, middle, right = kernel.transform(np.array([-1e-4, 0, 1e-4]))
    assert middle == 1
    assert (2 - left - right) / 1e-8 == pytest.approx(kernel.second_moment, abs=1e-5)

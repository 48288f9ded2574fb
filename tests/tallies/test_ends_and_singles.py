"""The tallies of columns' ends and of single values, against sums taken directly."""

from functools import reduce

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from kotlarski_sk._tallies.tally import Tally


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.integers(0, 2**32), st.integers(2, 5), st.integers(-1, 6), st.sampled_from([60, 4000]))
def test_tallies_do_not_depend_on_order_or_batches(seed, k, digits, n):
    rng = np.random.default_rng(seed)
    Y, weights = np.round(1e6 + 9 * rng.gamma(2, size=(n, k)), digits), rng.choice([0, 0.5, 3], n)
    Y[rng.random(Y.shape) < 0.4] = np.nan
    parts = np.split(rng.permutation(n), np.sort(rng.integers(n + 1, size=3)))
    summaries = (Tally.empty(k).add(Y[part], weights[part]) for part in parts)
    summary, counts = reduce(Tally.merge, summaries), np.isfinite(Y).sum(axis=1)
    powers = summary.singles.about(np.full(k, 1e6))
    for j, y in enumerate(Y.T):
        single, used = (np.isfinite(y) & (weights > 0) & c for c in (counts == 1, counts > 1))
        assert summary.singles.rows[j] == single.sum()
        expected = [weights[single] @ (y[single] - 1e6) ** p for p in range(5)]
        assert_allclose(powers[:, j], expected, rtol=1e-7, atol=1e-5)
        for end, signed in enumerate([y, -y]):
            for rank, value in enumerate(np.unique(signed[used])[:2]):
                held = weights[used & (signed == value)]
                assert summary.ends.values[end, j, rank] == value
                assert_allclose(summary.ends.sums[:, end, j, rank], [held.sum(), held @ held])

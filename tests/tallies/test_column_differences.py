from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk._tallies.tally import Tally


@pytest.mark.parametrize(("k", "missing"), [(2, 0), (4, 0), (4, 0.3)])
def test_comparisons_match_column_by_column_sums_at_a_high_level(k, missing):
    rng = np.random.default_rng(0)
    rows = 1e9 + rng.gamma(2, size=(300, k)) * np.arange(1, k + 1)
    rows[rng.random(rows.shape) < missing] = np.nan
    weights = rng.uniform(1, 3, 300)
    found = Tally.empty(k).add(rows[:70], weights[:70]).add(rows[70:], weights[70:]).differences
    means, variances = found.means_and_variances()
    for i, j in permutations(range(k), 2):
        gap = rows[:, i] - rows[:, j]
        both = np.isfinite(gap)
        assert (found.rows[i, j], found.above[i, j]) == (both.sum(), np.sum(gap > 0))
        assert_allclose(means[i, j], np.average(gap[both], weights=weights[both]))
        assert_allclose(variances[i, j], np.cov(gap[both], aweights=weights[both], ddof=0))


@pytest.mark.parametrize("batches", [1, 7, 300])
def test_extremes_are_the_ends_with_their_row_numbers(batches):
    rows = np.random.default_rng(0).standard_t(3, (9000, 2))
    rows[::10, 0] = np.nan
    summary = Tally.empty(2)
    for block in np.array_split(rows, batches):
        summary = summary.add(block)
    expected = set()
    for values in (rows[:, 0] + rows[:, 1], rows[:, 0] - rows[:, 1]):
        expected |= {*np.argsort(values)[:12], *np.argsort(-values)[:12]}
    assert set(summary.extremes.positions) == expected
    assert_allclose(summary.extremes.columns.T, rows[summary.extremes.positions])

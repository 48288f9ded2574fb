import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk._tallies.pairing import first_columns, paired


@pytest.mark.parametrize("k", [2, 3, 5, 6, 9])
@pytest.mark.parametrize("missing", [0, 0.4])
def test_pairs_match_a_row_by_row_version(k, missing):
    rng = np.random.default_rng(k)
    rows = np.where(rng.random((100, k)) < missing, np.nan, rng.normal(size=(100, k)))
    rows = rows[np.isfinite(rows).sum(axis=1) >= 2]
    weights = rng.uniform(1, 2, len(rows))
    pairs, groups, found = paired(rows.T, np.isfinite(rows.T) if missing else None, weights)
    groups, composition = np.broadcast_to(groups, len(rows)), 0 * found
    for row, pair, group, weight in zip(rows, pairs.T, groups, weights, strict=True):
        first, *others = np.flatnonzero(np.isfinite(row))
        assert_allclose(pair, [row[first], row[others].mean()])
        assert first_columns(k)[group] == first
        composition[group, others] += weight / len(others)
    assert_allclose(found, composition)

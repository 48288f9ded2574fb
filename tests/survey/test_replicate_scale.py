import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import hadamard

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._diagnostics.design import doubtful_design
from kotlarski_sk._survey.design import Replicates
from kotlarski_sk.exceptions import DataError, ParameterError

ROWS = 960
SIGNS = hadamard(32)


def jackknife(sizes):
    """Each cluster's factors, with a replicate for each cluster, and the textbook's scales."""
    stratum = np.repeat(np.arange(len(sizes)), sizes)
    size = np.array(sizes)[stratum]
    inside = (1 - np.eye(size.size)) * size / (size - 1)
    return np.where(stratum[:, None] == stratum, inside, 1.0), (size - 1) / size


def bootstrap(strata, size, count):
    draws = np.random.default_rng(0).multinomial(size - 1, np.full(size, 1 / size), (count, strata))
    return draws.reshape(count, -1).T * size / (size - 1), 1 / count


def paired(changes):
    return 1 + np.vstack([changes, -changes])


SCHEMES = {
    "jackknife": jackknife([40]),
    "stratified jackknife": jackknife([14, 2, 2, 3, 5, 2, 2, 2]),
    "one replicate a stratum": (paired(np.eye(24)), 1.0),
    "half-samples": (paired(SIGNS[1:25]), 1 / 32),
    "Fay, with a constant stratum": (paired(0.5 * SIGNS), 4 / 32),
    "successive differences": (1 + 2**-1.5 * np.diff(SIGNS[1:], axis=0), 4 / 32),
    "a third sure to be sampled": (np.vstack([paired(SIGNS[1:17]), np.ones((16, 32))]), 1 / 32),
    "bootstrap": bootstrap(12, 5, 200),
}


def survey(scheme, seed=0):
    """Rows, weights, replicate weights and their scale."""
    factors, scale = SCHEMES[scheme]
    rng, cluster = np.random.default_rng(seed), np.arange(ROWS) % len(factors)
    x = 20 + rng.gamma(2, size=len(factors))[cluster] + rng.gamma(3, size=ROWS)
    weights = rng.lognormal(5, 0.4, ROWS)
    Y = x[:, None] + rng.normal(size=(ROWS, 2))
    return Y, weights, weights[:, None] * factors[cluster], scale


def prepared(Y, weights, replicates, scale=None):
    design = {"replicate_weights": replicates, "replicate_scale": scale}
    return KotlarskiBand().partial_fit(Y, sample_weight=weights, **design)._data


def variance_and_degrees(*arguments):
    sample = prepared(*arguments).sample
    return sample.covariance_of_means(sample.first[None]).item(), sample.degrees_of_freedom


def messages(*arguments):
    return " ".join(map(str, doubtful_design(prepared(*arguments))))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme_gives_its_textbook_variance_without_a_warning(scheme):
    Y, weights, replicates, scale = survey(scheme)
    changes = Y[:, 0] @ replicates / replicates.sum(0) - np.average(Y[:, 0], weights=weights)
    expected = np.sum(scale * changes**2)
    assert variance_and_degrees(Y, weights, replicates, scale)[0] == pytest.approx(expected)
    found = variance_and_degrees(Y, weights, replicates)[0]
    assert found == pytest.approx(expected, rel=0.02 if scheme == "bootstrap" else 1e-9)
    assert not messages(Y, weights, replicates) + messages(Y, weights, replicates, scale)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.sampled_from(list(SCHEMES)), st.floats(0.7, 1.4), st.integers(0, 20), st.integers(0, 99))
def test_a_factor_on_the_weights_or_a_few_odd_rows_move_nothing(scheme, factor, count, seed):
    Y, weights, replicates, _ = survey(scheme, seed)
    assert_allclose(
        variance_and_degrees(Y, factor * weights, replicates),
        variance_and_degrees(Y, weights, replicates),
    )
    rng, odd = np.random.default_rng(seed), np.ones(ROWS)
    odd[rng.choice(ROWS, count)] = rng.choice([0.02, 0.2], count)
    assert_allclose(
        variance_and_degrees(Y, factor * odd * weights, replicates),
        variance_and_degrees(Y, odd * weights, odd[:, None] * replicates),
        rtol=0.05,
    )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_calibration_rounding_and_a_mistyped_weight_hardly_move_the_scale(scheme):
    _, weights, replicates, scale = survey(scheme)
    for cell in np.random.default_rng(0).permutation(ROWS).reshape(6, -1):
        replicates[cell] *= weights[cell].sum() / replicates[cell].sum(axis=0)
    replicates[3, 5], replicates[4] = 100 * weights[3], 0
    found = Replicates(replicates.round() / weights[:, None], None).scales
    # Calibration moves the rows that were sure to be sampled, which errs toward a wide band.
    assert 0.97 < np.mean(found / scale) < (1.55 if "third" in scheme else 1.05)


def test_a_subgroup_of_a_stratified_jackknife_has_the_scales_of_its_strata():
    factors, scales = SCHEMES["stratified jackknife"]
    found = Replicates(factors[[0, 1, 2, 14, 18, 19]], None).scales
    assert_allclose(found[:16], scales[:16])
    assert_allclose(found[18:21], scales[18:21])


def test_one_scale_for_unequal_strata_is_warned_of():
    assert "from 0.5 to 0.929" in messages(*survey("stratified jackknife")[:3], 0.5)


def test_a_small_bootstrap_is_not_taken_for_a_jackknife(monkeypatch):
    monkeypatch.setitem(SCHEMES, "small", bootstrap(1, 6, 20))
    assert "replicate_scale" not in messages(*survey("small"))
    scales = Replicates(SCHEMES["small"][0], None).scales
    assert 1.3 * scales.min() < 1 / 20


def test_weights_that_do_not_go_with_the_replicates_are_warned_of():
    Y, weights, replicates, _ = survey("jackknife")
    assert "brought in step" in messages(Y, None, replicates / weights.mean())


def test_a_replicate_whose_scale_is_zero_is_left_out(direct):
    Y, weights, replicates, scale = survey("half-samples")
    arguments = {"Y": Y, "sample_weight": weights}
    expected = direct.fit(**arguments, replicate_weights=replicates, replicate_scale=scale).band(25)
    arguments["replicate_weights"] = np.column_stack([replicates, 0 * weights, weights[::-1]])
    direct.fit(**arguments, replicate_scale=[scale] * 32 + [0, 0])
    assert_allclose(direct.band(25), expected)
    with pytest.raises(ParameterError, match="some may be zero"):
        direct.fit(**arguments, replicate_scale=[0] * 34)


def test_replicates_that_are_all_alike_are_refused(direct):
    Y, weights, _, _ = survey("jackknife")
    alike = np.tile((weights * np.linspace(0.9, 1.1, ROWS))[:, None], 20)
    with pytest.raises(DataError, match="no variance"):
        direct.fit(Y, sample_weight=weights, replicate_weights=alike)

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand


def test_the_figures_of_two_columns(fitted, Y):
    found, covariance = fitted.diagnostics_, np.cov(Y.T, ddof=0)
    assert (found.n_rows, found.n_used, found.n_dropped, found.effective_n) == (600, 600, 0, 600)
    assert (found.weight_type, found.warnings) == ("none", ())
    assert found.reliability == pytest.approx(covariance[0, 1] / np.diag(covariance).mean())
    assert_allclose(found.error_variances, np.diag(covariance) - covariance[0, 1])
    assert found.mean_difference == pytest.approx(np.mean(Y[:, 0] - Y[:, 1]))
    assert found.specification_pvalue > 0.05
    assert abs(found.level_dependence) < 0.1


def test_each_column_has_its_own_variance_and_offset(direct):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(8000, 1)) + rng.normal([0, 5, -2, 0], [0.3, 0.5, 0.8, 1], (8000, 4))
    rows[rng.random(rows.shape) < [0.2, 0.2, 0.2, 1]] = np.nan
    found = direct.fit(rows).diagnostics_
    assert found.n_used == np.sum(np.isfinite(rows).sum(axis=1) >= 2) == 8000 - found.n_dropped
    assert_allclose(found.error_variances, [0.09, 0.25, 0.64, np.nan], atol=0.04)
    assert_allclose(found.column_offsets, [0, 5, -2, np.nan], atol=0.04)


def test_the_warnings_are_kept_and_the_model_is_rejected(warned):
    rng = np.random.default_rng(0)
    rows = rng.gamma(5, size=(4000, 1)) * rng.normal(1, 0.25, (4000, 2))
    band = KotlarskiBand(method="direct")
    messages = warned(band.fit, rows)
    assert band.diagnostics_.warnings == tuple(messages.values()) != ()
    assert band.diagnostics_.specification_pvalue < 0.05
    assert band.diagnostics_.level_dependence > 0.3


def test_one_long_series_does_not_sway_the_reliability():
    rng = np.random.default_rng(0)
    Y = rng.normal(size=(2000, 1)) + rng.normal(0, 0.5, (2000, 300))
    Y[1:, 2:] = np.nan
    diagnostics = KotlarskiBand(method="direct").fit(Y).diagnostics_
    assert diagnostics.reliability == pytest.approx(0.8, abs=0.03)

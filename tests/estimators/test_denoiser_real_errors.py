"""KotlarskiDenoiser where its model is wrong or hard to pin down, and its score and warnings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV

from benchmarks.denoiser import covered, linear_predictor, squared_error
from kotlarski_sk import KotlarskiDenoiser, exceptions
from kotlarski_sk.exceptions import DataError

quiet = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")


def normal(n, n_columns=2, sd=0.7, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    return x[:, None] + sd * rng.normal(size=(n, n_columns)), x


def own_laws(kind, n, rng):
    """Pairs whose errors have mean zero for each unit, and nothing else in common."""
    if kind == "ratings":
        chances = rng.dirichlet([1, 1.5, 2, 2, 1.5], n)
        Y = 1 + (rng.random((n, 2, 1)) > chances.cumsum(axis=1)[:, None]).sum(axis=2)
        return Y.astype(float), chances @ np.arange(1, 6)
    if kind == "a share of a maximum":
        highest = rng.uniform(0.05, 1, n)
        return highest[:, None] * rng.beta(0.6, 0.6, (n, 2)), highest / 2
    x = rng.gamma(2, 1, n)
    return x[:, None] * rng.exponential(size=(n, 2)), x


@quiet
@pytest.mark.parametrize("kind", ["ratings", "a share of a maximum", "waiting times"])
def test_errors_that_belong_to_the_unit_cost_little_against_the_linear_predictor(kind):
    Y, x = own_laws(kind, 600, np.random.default_rng(2))
    units = KotlarskiDenoiser().fit(Y)
    assert units.linear_share_ > 0.5
    assert squared_error(units.transform(Y), x) < 1.1 * squared_error(linear_predictor(Y), x)
    assert covered(units, Y, x) > 0.83


@quiet
def test_the_density_has_its_whole_mass_when_the_blends_parts_are_far_apart():
    rng = np.random.default_rng(0)
    Y = rng.lognormal(0, 1, (500, 1)) * rng.lognormal(0, 0.4, (500, 2))
    units = KotlarskiDenoiser().fit(Y)
    x, step = np.linspace(-6, 6, 6001, retstep=True)
    below = np.cumsum(units.pdf([[0.1, 0.12]], x)[0]) * step
    assert_allclose(
        np.interp(units.interval([[0.1, 0.12]], 0.1), x, below).ravel(), [0.05, 0.95], atol=0.01
    )


@pytest.mark.parametrize(("gain", "sd"), [(1.02, 0.12), (0.96, 0.2), (1.01, 0.03)])
def test_a_small_gain_is_not_taken_for_a_column_without_error(gain, sd):
    Y, x = normal(2000, sd=sd)
    Y[:, 1] += (gain - 1) * x
    units = KotlarskiDenoiser().fit(Y)
    assert_allclose(units.error_sds_, sd, rtol=0.15)
    assert 0.86 < covered(units, Y, x) < 0.94


def test_stated_loadings_let_a_precise_column_be_believed():
    x = normal(4000)[1]
    Y = x[:, None] + [0.1, 0.3] * np.random.default_rng(1).normal(size=(4000, 2))
    stated, unstated = (
        squared_error(KotlarskiDenoiser(loadings=each).fit_transform(Y), x)
        for each in ([1, 1], None)
    )
    assert stated < 1.2 * 0.009 < unstated < 1.05 * squared_error(Y.mean(axis=1), x)


@quiet  # the checks see the pairs alone
@pytest.mark.parametrize("chosen", [lambda y: y > 2.5, lambda y: y < -2.4, lambda y: abs(y) > 2.8])
def test_units_that_were_retested_for_their_first_value_regress_to_the_mean(chosen):
    Y, x = normal(20_000)
    again = chosen(Y[:, 0])
    Y[~again, 1] = np.nan
    units = KotlarskiDenoiser().fit(Y)
    assert abs(units.column_offsets_[1]) < 0.1
    assert squared_error(units.transform(Y[again]), x[again]) < 1.2 * 0.197
    assert covered(units, Y[again], x[again]) > 0.83


def test_the_score_is_the_r2_of_each_value_from_the_rest_of_its_row():
    Y = normal(3000, 3)[0] + [0, 5, -2]
    units, new = KotlarskiDenoiser().fit(Y[:1500]), Y[1500:]
    assert units.score(new) == pytest.approx(1 - (0.49 + 1 / (1 + 2 / 0.49)) / 1.49, abs=0.03)
    counts = np.arange(1500) % 3
    assert units.score(new, sample_weight=counts) == pytest.approx(
        units.score(new.repeat(counts, 0))
    )
    with pytest.raises(DataError, match="nothing to score"):
        units.score([[1, np.nan, np.nan], [np.nan, 2, np.nan]])


@quiet
def test_a_grid_search_ranks_fits_by_the_score():
    Y = normal(600, 3, 0.5)[0] * [1, 3, -1]
    search = GridSearchCV(KotlarskiDenoiser(), {"loadings": [None, "auto"]}, cv=2, refit=False)
    assert search.fit(Y).best_params_ == {"loadings": "auto"}
    assert search.best_score_ == pytest.approx(1 - (0.25 + 1 / 9) / 1.25, abs=0.05)


@pytest.mark.parametrize("order", [[0, 0, 1, 1], [0, 1, 0, 1, 1]])
def test_two_quantities_in_one_table_draw_a_warning(warned, order):
    rng = np.random.default_rng(0)
    x = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 600)
    found = warned(KotlarskiDenoiser().fit, x[:, order] + rng.normal(size=(600, len(order))))
    assert "measure two things" in found[exceptions.DependentErrorsWarning]


def test_single_rows_without_a_weight_draw_a_warning_if_they_differ(warned):
    Y, weights = normal(600)[0], np.linspace(1, 2, 600)
    Y[:300, 1] = weights[:300] = np.nan
    assert not warned(KotlarskiDenoiser().fit, Y, sample_weight=weights)
    Y[:300, 0] += 2
    found = warned(KotlarskiDenoiser().fit, Y, sample_weight=weights)
    assert "50% of the rows" in found[exceptions.SelectionWarning]
    assert "higher" in found[exceptions.SelectionWarning]
    subgroup = np.arange(600) % 2
    assert not warned(KotlarskiDenoiser().fit, Y, sample_weight=subgroup)

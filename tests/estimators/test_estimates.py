"""The table of estimates: its figures, its intervals, and where it meets the other features."""

import json
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import trapezoid

from kotlarski_sk import Estimates, KotlarskiBand, compare
from kotlarski_sk.exceptions import (
    KotlarskiWarning,
    ModelRejectedWarning,
    ParameterError,
    StandardLawWarning,
)

X = stats.gamma(4, 5, 2)
ASKED = {"quantiles": [0.1, 0.5], "below": [9], "above": [20], "ratios": [(0.9, 0.1)], "gini": True}


def rows(n=1000, seed=0, k=2):
    rng = np.random.default_rng(seed)
    return X.rvs((n, 1), rng) + 2 * rng.normal(size=(n, k))


def quiet(Y, parameters=(), **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", KotlarskiWarning)
        return KotlarskiBand(**{"method": "adaptive", **dict(parameters)}).fit(Y, **arguments)


@pytest.fixture(scope="module")
def band():
    return KotlarskiBand().fit(rows())


def test_every_term_is_near_its_closed_form(band, covers):
    table, x = band.estimates(**ASKED), np.linspace(5, 80, 4000)
    gini = trapezoid(X.cdf(x) * X.sf(x), x) / X.mean()
    truth = [13, 4, 0.8, *X.ppf([0.1, 0.5]), X.cdf(9), X.sf(20), X.ppf(0.9) / X.ppf(0.1), gini]
    assert " ".join(table.term) == "mean sd reliability quantile quantile below above ratio gini"
    assert covers(table, truth)
    assert (table.upper - table.lower < 6 * table.se).all()
    assert table.estimate[:2] == pytest.approx([band.mean_, band.sd_])
    assert table.estimate[3:6] == pytest.approx([*band.quantile([0.1, 0.5]), band.cdf(9)])
    assert np.diff(band.quantile_band(0.5)) > 1.3 * (table.upper - table.lower)[4]
    assert band.to_dict(**ASKED)["estimates"] == json.loads(json.dumps(table.to_records()))


@pytest.mark.parametrize("power", [None, 0.5])
def test_the_density_has_the_identified_moments(power):
    Y = rows(300, 1)
    fitted, x = quiet(Y, {"power": power}), np.linspace(0, 60, 3001)
    mean, variance = Y[:, 0].mean(), np.cov(Y.T, bias=True)[0, 1]
    assert (fitted.mean_, fitted.sd_**2) == pytest.approx((mean, variance))
    found = [trapezoid(fitted.pdf(x) * term, x) for term in (1, x, (x - mean) ** 2)]
    assert found == pytest.approx([1, mean, variance], rel=0.01)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(-1e3, 1e3), st.sampled_from([1e-20, 0.3, 1e20]))
def test_the_figures_follow_the_units(seed, shift, unit):
    Y = rows(150, seed)
    plain = quiet(Y).estimates(quantiles=0.3, below=12)
    moved = quiet((Y + shift) * unit).estimates(quantiles=0.3, below=(12 + shift) * unit)
    for name in ("estimate", "lower", "upper"):
        back = getattr(moved, name) / [unit, unit, 1, unit, 1] - [shift, 0, 0, shift, 0]
        assert back == pytest.approx(getattr(plain, name), rel=1e-3)


def test_the_mean_has_the_standard_error_of_its_design():
    rng, Y = np.random.default_rng(2), rows(600)
    clusters, weights = np.arange(600) % 24, rng.uniform(1, 5, 600)
    Y += rng.normal(size=24)[clusters, None]
    table = quiet(Y, sample_weight=weights, clusters=clusters, strata=clusters // 2).estimates()
    mean = np.average(Y[:, 0], weights=weights)
    totals = np.bincount(clusters, weights * (Y[:, 0] - mean)) / weights.sum()
    assert table.se[0] == pytest.approx(np.linalg.norm(totals[::2] - totals[1::2]))
    assert table.upper[0] - mean > stats.t(12).ppf(0.975) * table.se[0] * 0.999


def test_shared_clusters_cancel_in_a_difference():
    rng, clusters = np.random.default_rng(3), np.arange(1200) % 30
    Y, men = rows(1200) + 3 * rng.normal(size=30)[clusters, None], np.arange(1200) < 600
    a, b = (quiet(Y, sample_weight=1.0 * group, clusters=clusters) for group in (men, ~men))
    table, own = compare(a, b).estimates(quantiles=0.5), a.estimates(quantiles=0.5)
    gaps = np.bincount(clusters, np.where(men, 1, -1) * Y[:, 0]) / 20
    assert table.se[0] == pytest.approx(stats.sem(gaps))
    assert table.se[3] < own.se[3]
    assert table.estimate == pytest.approx(own.estimate - b.estimates(quantiles=0.5).estimate)


def test_errors_that_belong_to_the_unit_are_allowed_for(covers):
    rng, levels = np.random.default_rng(4), np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    law = stats.beta(5, 2)
    Y = rng.binomial(6, law.rvs((4000, 1), rng), (4000, 2)) / 6
    fitted = quiet(Y, {"method": "inversion"})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelRejectedWarning)
        table = fitted.estimates(quantiles=levels, below=law.ppf(levels))
    assert covers(table, [law.mean(), law.std(), 0.46, *law.ppf(levels), *levels])
    assert np.abs(table.estimate[8:] - levels).max() < 0.06
    assert fitted.quantile(0.999) <= 1.02
    assert "Warnings\n  None" not in str(fitted.summary())


def test_a_band_that_moves_the_estimate_far_is_not_followed():
    rng = np.random.default_rng(5)
    Y = rng.uniform(0, 1, (8000, 1)) * rng.exponential(size=(8000, 2))
    fitted = quiet(Y)
    with pytest.warns(ModelRejectedWarning, match="does not fit inside the band"):
        table = fitted.estimates(quantiles=[], below=[0.1, 0.25, 0.5, 0.75])
    truth = table.at[3:]
    assert np.abs(table.estimate[3:] - truth).max() < np.abs(fitted.cdf(truth) - truth).max()
    assert "does not fit inside" in " ".join(str(fitted.summary()).split())
    x = np.linspace(-1, 3, 200)
    assert (fitted.pdf(x) <= fitted.band(x).upper + 1e-9).all()


@pytest.mark.parametrize("power", [None, "auto"])
def test_mostly_zeros_give_the_moments_and_quantiles_that_agree_with_them(power):
    rng = np.random.default_rng(6)
    chance = rng.beta(0.4, 1.2, (3000, 1))
    Y = (rng.random((3000, 2)) < chance) * rng.gamma(3, 10, (3000, 2))
    fitted = quiet(Y, {"power": power})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelRejectedWarning)
        table = fitted.estimates(quantiles=[0.02, 0.5, 0.95])
    assert table.estimate[:2] == pytest.approx([30 * chance.mean(), 30 * chance.std()], rel=0.1)
    assert table.estimate[3:] == pytest.approx(30 * np.quantile(chance, [0.02, 0.5, 0.95]), abs=4)
    assert table.estimate[3] > -0.5
    assert "zeros" in " ".join(table.warnings)


def test_a_very_heavy_tail_leaves_the_body_where_the_rows_show_it():
    rng = np.random.default_rng(7)
    x = rng.lognormal(0, 2, 2000)
    table = quiet(x[:, None] + 0.3 * rng.normal(size=(2000, 2)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelRejectedWarning)
        found = table.estimates(quantiles=[0.5, 0.95]).estimate[3:]
    assert found == pytest.approx(np.quantile(x, [0.5, 0.95]), rel=0.25)


def test_what_the_rows_cannot_give_is_unknown_or_unbounded():
    few = quiet(rows(40) - 13).estimates(quantiles=[0.01, 0.5], ratios=[(0.9, 0.1)], gini=True)
    assert few.lower[3] == -np.inf
    assert np.isfinite([few.upper[3], few.lower[4]]).all()
    assert np.isnan(few.estimate[5:]).all()
    assert "Gini" in few.warnings[-1]
    assert np.isnan(quiet(rows(10)).estimates().estimate[3:]).all()


def test_without_a_clear_covariance_the_intervals_hold_for_any_shape():
    rng = np.random.default_rng(1)
    fitted = quiet(rng.exponential(size=(200, 1)) + 4 * rng.normal(size=(200, 2)))
    table = fitted.estimates(quantiles=[0.05, 0.95], below=[-4, 0.5], above=[6], gini=True)
    assert table.lower[1] == 0
    assert np.isnan(table.estimate[-1])
    truth = [*stats.expon.ppf([0.05, 0.95]), 0, stats.expon.cdf(0.5), stats.expon.sf(6)]
    assert ((table.lower[3:8] <= truth) & (truth <= table.upper[3:8])).all()
    assert table.upper[5] == pytest.approx(1 / (1 + ((table.lower[0] + 4) / table.upper[1]) ** 2))
    assert table.estimate[3:5] == pytest.approx(fitted.quantile([0.05, 0.95]))
    assert "any shape" in table.warnings[-1]


def test_with_a_power_a_pile_of_zeros_sets_no_floor():
    rng = np.random.default_rng(8)
    x = np.where(rng.random(2000) < 0.3, 0.3, rng.gamma(8, 8, 2000))
    Y = rng.poisson(x[:, None] * rng.gamma(3, 1 / 3, (2000, 2)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelRejectedWarning)
        assert quiet(Y, {"power": 0.5}).estimates(quantiles=0.05).lower[3] < 0.3


def test_batches_counts_and_pickles_give_the_same_table():
    Y, counts = rows(400, k=3), np.resize([1, 2], 400)
    Y[::5, 2] = Y[::9, 1] = np.nan
    whole = quiet(np.repeat(Y, counts, axis=0)).estimates(**ASKED)
    streamed = KotlarskiBand(method="adaptive")
    for part in np.split(np.arange(400), 4):
        streamed.partial_fit(Y[part], sample_weight=counts[part])
    table = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(streamed)).estimates(**ASKED)))
    assert table.estimate == pytest.approx(whole.estimate, rel=1e-4)
    assert table.upper == pytest.approx(whole.upper, rel=1e-3)


@pytest.mark.parametrize(
    "asked", [{"ratios": [0.9, 0.5, 0.1]}, {"ratios": [(90, 10)]}, {"gini": 1}, {"quantiles": 5}]
)
def test_bad_questions_are_refused(band, asked):
    with pytest.raises(ParameterError, match=next(iter(asked))):
        band.estimates(**asked)


def test_text_stays_text_in_every_form():
    one = Estimates(["a|b_<i>$"], [np.nan], [-1.5], [0.25], [-2], [np.inf], warnings=("50% & <b>",))
    table = Estimates.stack({"[x]\n": one, "y": one}, "group*")
    assert (
        "| \\[x\\]\\\\n | a\\|b\\_\\<i\\>\\$ | -1.50 | 0.25 | -2.00 to inf |" in table.to_markdown()
    )
    assert r"y & a\textbar{}b\_\textless{}i\textgreater{}\$ & $-$1.50" in table.to_latex()
    assert r"50\% \&" in table.to_latex()
    assert not {"<i>", "<b>"} & {table._repr_html_()[i : i + 3] for i in range(3000)}
    assert list(table.to_frame()["group*"]) == ["[x]\n", "y"]
    with pytest.raises(ParameterError, match="must differ"):
        Estimates.stack({"a": one}, "se")


def test_a_law_without_parameters_is_pointed_out(band):
    with pytest.warns(StandardLawWarning, match="no parameters set"):
        assert band.test(stats.norm).pvalue < 0.01
    assert band.test(X).pvalue > 0.01

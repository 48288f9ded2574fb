import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand, SieveDimensionSearch, Summary
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk.datasets import load_blood_pressure
from kotlarski_sk.exceptions import SearchWarning


def prose(summary):
    return " ".join(str(summary).split())


def table(summary):
    block = re.search(r"estimate +upper\n(.*)", str(summary), re.DOTALL)[1]
    rows = [line.split() for line in block.splitlines()]
    return np.array([row for row in rows if len(row) == 4], float).T


def test_it_gives_the_data_the_settings_and_the_diagnostics(fit, Y):
    Y[:7, 0] = np.nan
    fitted = fit(pd.DataFrame(Y, columns=["left", "right"]), q=30, alpha=0.025)
    text = prose(fitted.summary())
    assert text.startswith("97.5% confidence band")
    assert "Measurements left, right Rows used 593 of 600 (7 with one measurement" in text
    assert "Sieve degree q 30 (given)" in text
    assert METHODS["direct"].claim in text
    assert f"Reliability {fitted.diagnostics_.reliability:.3f}" in text
    assert "Warnings None. Data" in text


@pytest.mark.parametrize(
    ("M", "words"), [(15, "M = 15. M was given"), ("auto", "automatically"), ("plugin", "noisy")]
)
def test_it_says_where_M_came_from_even_after_set_params(fit, Y, M, words):
    assert words in prose(fit(Y, M=M).set_params(M=99).summary())


def test_it_leads_with_x_beside_one_measurement(fit, Y):
    fitted = fit(10 * Y + 50)
    lines = str(fitted.summary(quantiles=0.9, above=62)).splitlines()
    assert lines[3] == "How X is spread"
    table = fitted.estimates(quantiles=0.9, above=62)
    *_, estimate, se, lower, _, upper, measured = lines[8].split()
    assert float(estimate) == pytest.approx(fitted.quantile(0.9), abs=0.05)
    assert_allclose(
        np.array([se, lower, upper], float), [table.se[3], table.lower[3], table.upper[3]], atol=0.1
    )
    assert float(measured) == pytest.approx(np.quantile(10 * Y[:, 0] + 50, 0.9), abs=0.1)
    measured = lines[9].replace("%", "").split()[-1]
    assert float(measured) == pytest.approx(100 * np.mean(Y[:, 0] > 1.2), abs=0.051)
    *_, lower, _, upper = lines[lines.index("Bounds that hold all at once") + 3].split()
    lower, upper = (float(each.removesuffix("%")) for each in (lower, upper))
    bounds = 100 * np.array(fitted.probability(62))
    assert bounds[0] - 0.1 < lower <= bounds[0] < bounds[1] <= upper < bounds[1] + 0.1


def test_a_small_p_without_a_warning_is_explained(fit):
    assert "Warnings The test of the model fails (p" in prose(fit(load_blood_pressure()).summary())


def test_survey_weights_give_their_effective_n(fit, Y):
    text = prose(fit(Y, np.tile([0.5, 1.5], 300)).summary())
    assert "Effective n 480" in text
    assert "the rows are taken as independent" in text


@pytest.mark.parametrize(("loc", "scale"), [(0, 1), (0, 1e-9), (1e6, 0.1), (0, 1e13)])
def test_the_printed_band_contains_the_band_and_is_close_to_it(fit, Y, loc, scale):
    fitted = fit(loc + scale * Y)
    x, lower, estimate, upper = table(fitted.summary())
    band = fitted.band(x)
    assert 6 <= np.unique(x).size == x.size <= 15
    assert (lower <= band.lower).all()
    assert (band.upper <= upper).all()
    exact = [band.lower, fitted.pdf(x), band.upper]
    assert_allclose([lower, estimate, upper], exact, atol=1e-3 / scale)


def test_given_points_are_shown_and_many_are_thinned(fit, Y):
    fitted = fit(Y)
    assert table(fitted.summary([1.25, -1, 100]))[0].tolist() == [1.25, -1, 100]
    assert table(fitted.summary(0.5))[0].tolist() == [0.5]
    assert "21 of the 101 points" in prose(fitted.summary(np.linspace(-1, 1, 101)))


@pytest.mark.parametrize(
    ("rows", "M", "words"), [(10, 15, "uninformative"), (600, 1e-3, "No band")]
)
def test_without_a_band_it_gives_the_reason_and_the_warning(fit, Y, rows, M, words):
    fitted = fit(Y[:rows], M=M)
    text = prose(fitted.summary())
    assert words in text
    assert fitted.diagnostics_.warnings[0] in text
    assert not re.search(r"\bnan\b|estimate upper", text)


def test_names_stay_text_in_both_forms(fit, Y):
    Y[:, 0] = 1  # so that a warning names the column too
    summary = fit(pd.DataFrame(Y, columns=["<b>&x", "\x1b[2J"])).summary()
    page = ElementTree.fromstring(summary._repr_html_())
    assert page.find(".//b") is None
    assert "".join(page.itertext()).count("<b>&x") == 2
    assert "\x1b" not in str(summary)


def test_the_notebook_form_has_the_words_of_the_text(fit, Y):
    summary = fit(Y).summary()
    page = ElementTree.fromstring(summary._repr_html_())
    assert " ".join(page.itertext()).split() == re.sub("==+", "", repr(summary)).split()


def test_a_search_is_summarised_as_such(Y):
    with pytest.warns(SearchWarning):
        search = SieveDimensionSearch(KotlarskiBand(method="direct"), [8, 16]).fit(Y)
    assert "16 (by search)" in prose(Summary.from_estimator(search))

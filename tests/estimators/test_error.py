import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.exceptions import ParameterError, UninformativeDataWarning

ERRORS = stats.gamma(4, -1.6, 0.4), stats.norm(0, 0.5), stats.t(5, 0, 0.5)
POINTS = np.linspace(-2, 3, 21)


def rows(n=3000, seed=0):
    rng = np.random.default_rng(seed)
    return rng.gamma(5, 0.45, (n, 1)) + np.column_stack([law.rvs(n, rng) for law in ERRORS])


@pytest.fixture(scope="module")
def three():
    Y = rows()
    Y[::3, 1] = np.nan
    frame = pd.DataFrame(Y * [1, 1, -2] + [0, 5, 0], columns=["a", "$b", "c"])
    return KotlarskiBand(method="adaptive", loadings=[1, 1, -2]).fit(frame)


@pytest.mark.parametrize(("column", "law"), [("a", ERRORS[0]), (1, ERRORS[1]), (-1, stats.t(5))])
def test_each_error_is_found_in_its_own_units(three, covers, column, law):
    error = three.error(column)
    assert covers(error.band(POINTS), law.pdf(POINTS))
    assert covers(error.cdf_band(POINTS), law.cdf(POINTS))
    table = error.estimates(quantiles=[0.1, 0.9])
    assert table.term == ("mean", "sd", "quantile", "quantile")
    assert covers(table, [0, law.std(), *law.ppf([0.1, 0.9])])
    assert error.sd_ == pytest.approx(table.estimate[1])


def test_holes_and_single_rows_suit_the_direct_method_too(covers):
    Y = rows(1500)
    Y[::3, 0] = Y[1::5, 1:] = np.nan
    error = KotlarskiBand(method="direct", M=60).fit(Y).error(0)
    assert covers(error.band(POINTS), ERRORS[0].pdf(POINTS))


def test_a_reversed_column_keeps_the_sign_of_its_skewness():
    error = KotlarskiBand(M=60, method="direct", loadings=[1, -1]).fit(rows()[:, 1::-1] * [1, -1])
    low, median, high = error.error(1).quantile([0.05, 0.5, 0.95])
    assert median - low > 1.2 * (high - median)


def test_it_outlasts_a_new_fit_and_a_pickle():
    fitted = KotlarskiBand(method="direct", M=60, power=0).fit(np.exp(rows(1000) / 4))
    error = fitted.error(0)
    before = error.band(0)
    fitted.fit(np.exp(rows(500)))
    assert pickle.loads(pickle.dumps(error)).band(0) == pytest.approx(before)
    assert error.sd_ == pytest.approx(0.2, rel=0.1)


def test_an_error_too_small_to_see_says_so():
    Y = rows(300)[:, :2]
    Y[:, 0] = np.random.default_rng(1).normal(size=300)
    Y[:, 1] = Y[:, 0] + np.random.default_rng(2).normal(size=300)
    fitted = KotlarskiBand(method="direct", M=15).fit(Y)
    with pytest.warns(UninformativeDataWarning, match="error of column 0 is too small"):
        error = fitted.error(0)
    assert error.band(0) == (0, np.inf)
    assert "any shape" in error.estimates().warnings[-1]


def test_the_figure_has_a_panel_for_each(three):
    panels = three.plot_errors(["$b"])
    assert [panel.ax_.get_xlabel() for panel in panels][1:] == ["Error of $b"]
    assert panels[0].figure_ is panels[1].figure_
    plt.close("all")
    for call in (lambda: three.error("d"), lambda: three.error(3), lambda: three.error(0.0)):
        with pytest.raises(ParameterError, match="from 0 to 2, or one of 'a'"):
            call()
    with pytest.raises(ParameterError, match="no histogram"):
        three.error(0).plot(histogram=True)

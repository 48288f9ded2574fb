import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.exceptions import NotFittedError

from kotlarski_sk import (
    BandDisplay,
    KotlarskiBand,
    KotlarskiError,
    KotlarskiWarning,
    LiVuong,
    SearchDisplay,
    SensitivityDisplay,
    SieveDimensionSearch,
)
from kotlarski_sk.datasets import make_measurements

X = np.linspace(-2, 2, 9)


@pytest.fixture
def ax():
    return Figure().subplots()


def outline(band):
    """The lowest and highest point of a shaded band, at each of its x."""
    x, y = band.get_paths()[0].vertices.T
    return np.array([[y[x == at].min(), y[x == at].max()] for at in np.unique(x)]).T


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def searched(Y):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", KotlarskiWarning)
        return SieveDimensionSearch(KotlarskiBand(method="direct"), [4, 8, 16]).fit(Y)


def test_the_artists_show_what_the_estimators_give(fit, Y, ax):
    fitted = fit(Y, M=15, alpha=0.1)
    display = fitted.plot(X[::-1], ax=ax, li_vuong=True, true_density=stats.norm())
    assert (display.ax_, display.figure_) == (ax, ax.figure)
    assert_allclose(outline(display.band_), fitted.band(X))
    assert_allclose(outline(display.stochastic_), fitted._solved().stochastic_band(X))
    assert_allclose(display.estimate_.get_data(), [X, fitted.pdf(X)])
    assert_allclose(display.li_vuong_.get_ydata(), LiVuong().fit(Y).pdf(X))
    assert_allclose(display.truth_.get_ydata(), stats.norm.pdf(X))
    assert legend(ax)[0] == "90% band (M = 15)"
    assert display.histogram_ is display.notice_ is None


def test_a_new_figure_is_made_and_can_be_drawn_again(fit, Y, ax):
    display = fit(Y).plot()
    figure = display.figure_
    plt.close(figure)
    assert figure is not ax.figure
    assert display.plot(ax).band_.axes is ax


def test_a_stochastic_part_that_hides_the_band_is_drawn_only_on_request(fit, Y, ax):
    fitted = fit(Y, method="inversion", M=15)
    assert fitted.plot(ax=ax).stochastic_ is None
    assert fitted.plot(ax=ax, stochastic=True).stochastic_ is not None
    assert fit(Y).plot(ax=ax, stochastic=False).stochastic_ is None


def test_everything_becomes_a_distribution_function(fit, Y, ax):
    fitted = fit(Y)
    display = fitted.plot(X, ax=ax, kind="cdf", histogram=True, true_density=stats.norm.pdf)
    assert_allclose(outline(display.band_), fitted.cdf_band(X))
    assert_allclose(display.truth_.get_ydata(), stats.norm.cdf(X), atol=1e-5)
    assert_allclose(display.estimate_.get_ydata(), stats.norm.cdf(X), atol=0.05)
    heights, edges = display.histogram
    middles = (edges[:-1] + edges[1:]) / 2
    assert_allclose(
        heights, (Y.mean(axis=1) - np.diff(Y).mean() / 2 <= middles[:, None]).mean(axis=1)
    )


@pytest.mark.parametrize("k", [2, 4, 7])
def test_the_histogram_is_of_the_weighted_row_means(fit, ax, k):
    rng = np.random.default_rng(0)
    Y, weights = make_measurements(500, n_measurements=k).Y, rng.uniform(1, 9, 500)
    if k > 2:
        Y[::3, 0] = Y[::5, 2] = np.nan
    fitted = fit(Y + 6 * np.arange(k), weights)
    Y += 6 * np.arange(k) - fitted.diagnostics_.column_offsets
    display = fitted.plot([-1, 1], ax=ax, histogram=True)
    heights, edges = display.histogram
    sums = np.histogram(np.nanmean(Y, axis=1), edges, weights=weights)[0]
    assert_allclose(heights * np.diff(edges), sums / weights.sum())
    assert display.histogram_.get_label() == "Row means, weighted"


def test_a_far_value_does_not_widen_the_bins(fit, Y, ax):
    Y[0] = 300
    assert fit(Y).plot([-3, 3], ax=ax, histogram=True).histogram[0].size > 12


@pytest.mark.parametrize(("step", "k", "log"), [(0.25, 2, False), (0.1, 3, False), (0.1, 2, True)])
def test_rounded_values_give_no_comb(fit, ax, step, k, log):
    Y = make_measurements(40_000, stats.uniform(5, 4), errors=0.05, n_measurements=k).Y
    Y = np.round(Y / step) * step
    heights, edges = fit(np.log(Y) if log else Y).plot(ax=ax, histogram=True).histogram
    if log:
        heights, edges = heights * np.diff(edges) / np.diff(np.exp(edges)), np.exp(edges)
    inside = (edges[:-1] > 5.3) & (edges[1:] < 8.7)
    assert inside.sum() > 10
    assert_allclose(heights[inside], 0.25, rtol=0.12)


def test_constant_data_and_outliers_keep_the_histogram_small(fit, Y, ax):
    Y[0] = 1e9
    for table in (Y, np.full((30, 2), 7.0)):
        heights, edges = fit(table).plot([-1e10, 1e10], ax=ax, histogram=True).histogram
        assert heights.size < 100
        assert heights @ np.diff(edges) == pytest.approx(1)


def test_an_uninformative_band_fills_the_axes_and_has_no_estimate(fit, Y, ax):
    display = fit(Y[:10]).plot(ax=ax, li_vuong=True)
    lower, upper = outline(display.band_)
    assert (lower == 0).all()
    assert (upper > ax.get_ylim()[1]).all()
    assert "uninformative" in display.notice_.get_text()
    assert display.estimate_ is display.li_vuong_ is display.stochastic_ is None


def test_an_empty_band_is_not_drawn_and_the_figure_says_why(fit, Y, ax):
    display = fit(Y, M=1e-3).plot(ax=ax)
    assert display.band_ is None
    assert "M = 0.001" in ax.get_title()
    assert legend(ax) == ["Estimate"]


def test_a_band_below_zero_and_earlier_curves_stay_in_view(ax):
    ax.plot([0, 1], [5, 5])
    BandDisplay([0, 1], [-0.2, 0], [1, 1]).plot(ax)
    bottom, top = ax.get_ylim()
    assert bottom < -0.2
    assert top >= 5


def under_legend(ax):
    """The pixels in the legend's box that are not blank without it."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert ax.figure.bbox.contains(*box.min)
    assert ax.figure.bbox.contains(*box.max)
    ax.figure.set_layout_engine("none")
    ax.get_legend().set_visible(False)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    return np.count_nonzero(pixels[int(box.y0) : int(box.y1), int(box.x0) : int(box.x1)] < 255)


@pytest.mark.parametrize(("size", "columns"), [((3.5, 2.6), 1), ((7, 2.2), 3), ((6.4, 4), 1)])
@pytest.mark.parametrize("kind", ["density", "cdf", "sensitivity", "search"])
def test_the_legend_covers_no_data(fit, Y, kind, size, columns):
    ax = Figure(size, layout="constrained").subplots(1, columns, squeeze=False)[0, 0]
    if kind == "search":
        SearchDisplay([3, 4, 5, 6], [0.06, 0.05, 0.06, 0.06], threshold=0.055, best_q=5).plot(ax)
    elif kind == "sensitivity":
        fit(Y).sensitivity(X, M=[1e-3, 15, 150, 1500]).plot(ax)
    else:
        ax.scatter([2], [0.3])
        fit(Y).plot(ax=ax, kind=kind, histogram=True, li_vuong=True)
    ax.set_title("Added later")
    assert not ax.get_legend().get_frame_on()
    assert under_legend(ax) == 0


def test_a_legend_that_fits_leaves_the_limits_alone(fit, Y):
    display = fit(Y).plot(histogram=True)
    plt.close(display.figure_)
    assert display.ax_.get_ylim()[1] < 1.1 * display.upper.max()


def test_a_lower_band_on_shared_axes_does_not_cut_off_the_first():
    left, right = Figure().subplots(1, 2, sharey=True)
    BandDisplay([0, 1], [0, 0], [5, 5]).plot(left)
    BandDisplay([0, 1], [0, 0], [1, 1]).plot(right)
    assert under_legend(left) == 0
    assert left.get_ylim()[1] > 5


def test_column_names_are_not_read_as_mathematics(fit, Y, ax):
    fitted = fit(pd.DataFrame(Y, columns=[r"$\nosuch", "cost_$"]))
    for display in (fitted.plot(ax=ax), fitted.sensitivity(M=[15]).plot(Figure().subplots())):
        display.figure_.savefig(io.BytesIO(), format="svg")
        assert r"$\nosuch, cost_$" in display.ax_.get_xlabel()


def test_the_parts_differ_in_greyscale(fit, Y, ax):
    display = fit(Y, M=15).plot(ax=ax, li_vuong=True, true_density=stats.norm())
    shades = ["white", *display.band_.get_facecolor(), *display.stochastic_.get_facecolor()]
    greys = [np.dot(to_rgb(shade), [0.3, 0.59, 0.11]) for shade in shades]
    assert (np.diff(greys) < -0.1).all()
    assert len({line.get_linestyle() for line in ax.lines}) == 3


def test_sensitivity_puts_narrow_bands_on_top_and_names_rejected_bounds(fit, Y, ax):
    display = SensitivityDisplay.from_estimator(fit(Y), X, [15, 1e-3, 1500], ax=ax)
    found, (narrow, rejected, wide) = display.sensitivity, display.bands_
    assert_allclose(outline(narrow), [found.lower[0], found.upper[0]])
    assert rejected is None
    assert list(ax.collections) == [wide, narrow]
    assert "M = 0.001: rejected by the data" in legend(ax)


def test_a_search_is_drawn_and_stands_for_its_best_band(Y, ax):
    search = searched(Y)
    display = search.plot(ax)
    assert_array_equal(display.line_.get_data(), [[4, 8, 16], search.cv_results_["distance"]])
    assert display.threshold_.get_ydata()[0] == search.threshold_ < ax.get_ylim()[1]
    assert display.choice_.get_xdata()[0] == search.best_q_
    assert_allclose(outline(BandDisplay.from_estimator(search, X, ax=ax).band_), search.band(X))


def test_a_search_without_bands_says_so(Y, ax):
    display = searched(Y[:10]).plot(ax)
    assert display.line_ is None
    assert "No distances" in ax.get_title()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pdf"}, "'density' or 'cdf'"),
        ({"x": [1, 1, np.nan]}, "two different finite points"),
        ({"true_density": [0.1, 0.2]}, "density function"),
        ({"histogram": "yes"}, "True or False"),
        ({"x": Figure().subplots()}, "ax=ax"),
        ({"x": Figure().subplots(2)}, "ax=ax"),
        ({"ax": Figure().subplots(2)}, "one matplotlib Axes"),
    ],
)
def test_mistakes_are_named_and_leave_no_figure(fit, Y, options, message):
    before = plt.get_fignums()
    with pytest.raises(KotlarskiError, match=message):
        fit(Y).plot(**options)
    assert plt.get_fignums() == before


def test_axes_in_place_of_points_are_named_for_sensitivity_too(fit, Y, ax):
    with pytest.raises(KotlarskiError, match="ax=ax"):
        SensitivityDisplay.from_estimator(fit(Y), ax)


def test_the_estimator_must_be_the_right_one_and_fitted():
    with pytest.raises(NotFittedError):
        BandDisplay.from_estimator(KotlarskiBand())
    with pytest.raises(KotlarskiError, match="not LiVuong"):
        BandDisplay.from_estimator(LiVuong())
    with pytest.raises(KotlarskiError, match="not KotlarskiBand"):
        SearchDisplay.from_estimator(KotlarskiBand())

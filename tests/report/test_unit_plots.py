import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand, KotlarskiDenoiser, PosteriorDisplay
from kotlarski_sk.exceptions import DataError, ParameterError, UninformativeDataWarning


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


@pytest.fixture
def units(Y):
    return KotlarskiDenoiser().fit(Y)


def test_each_posterior_is_shaded_over_its_interval(units, Y):
    display = units.plot(Y[:3], alpha=0.2)
    shaded = [each.get_paths()[0].vertices[:, 0] for each in display.intervals_]
    assert_allclose([(x.min(), x.max()) for x in shaded], np.transpose(units.interval(Y[:3], 0.2)))
    assert_allclose(display.estimates_.get_xdata(), units.transform(Y[:3])[:, 0])
    assert_allclose(display.measurements_.get_xdata(), Y[:3].ravel())
    assert display.intervals_[0].get_label() == "80% interval"


def test_a_wild_reading_does_not_stretch_the_axis(units):
    assert units.plot([0.5, 1e6]).ax_.get_xlim()[1] < 10


def test_a_frame_names_its_units_and_the_names_stay_text(Y):
    frame = pd.DataFrame(Y, [rf"$\bad{i}$" for i in range(len(Y))], ["a", "b"])
    units = KotlarskiDenoiser().set_output(transform="pandas").fit(frame)
    for rows in (frame[1:2], frame.iloc[1]):
        display = units.plot(rows)
        display.figure_.canvas.draw()
        assert [label.get_text() for label in display.ax_.get_yticklabels()] == [r"$\bad1$"]


def test_shrinkage_is_drawn_by_the_number_of_measurements(units, Y):
    rows = Y[:20].copy()
    rows[:5, 0] = rows[0, 1] = np.nan
    single, double = units.plot_shrinkage(rows).points_
    assert_allclose(single.get_xdata(), rows[1:5, 1])
    assert_allclose(double.get_xydata().T, [rows[5:].mean(axis=1), units.transform(rows[5:])[:, 0]])


def test_skewed_positive_data_get_logarithmic_axes(Y):
    ax = KotlarskiDenoiser(power=0).fit(np.exp(Y)).plot_shrinkage(np.exp(Y)).ax_
    assert (ax.get_xscale(), ax.get_ylabel()) == ("log", "Estimated long-run mean")


def test_mistakes_are_named_before_a_figure_is_made(units, Y):
    with pytest.raises(DataError, match=r"Y\[:5\]"):
        units.plot(Y)
    with pytest.raises(ParameterError, match="each of Y's 2 rows"):
        units.plot(Y[:2], labels=["one"])
    with pytest.raises(ParameterError, match="not KotlarskiBand"):
        PosteriorDisplay.from_estimator(KotlarskiBand(), Y[:2])
    with pytest.raises(DataError, match="nothing to draw"):
        units.plot_shrinkage([[np.nan, np.nan]])
    assert not plt.get_fignums()


def test_the_figures_name_the_warnings_of_the_fit(Y):
    with pytest.warns(UninformativeDataWarning):
        units = pickle.loads(pickle.dumps(KotlarskiDenoiser().fit(Y[:10])))
    for plot in (units.plot, units.plot_shrinkage):
        assert plot(Y[:2]).note_.get_label() == "Warning: uninformative data"
        assert plot(Y[:2], note=False).note_ is None

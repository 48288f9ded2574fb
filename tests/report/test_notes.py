"""A figure from a fit that warned says so."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from kotlarski_sk import KotlarskiBand, SieveDimensionSearch
from kotlarski_sk import exceptions as ex

pytestmark = pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning")

FIGURES = {
    "band": lambda band, Y: band.fit(Y),
    "sensitivity": lambda band, Y: band.fit(Y).sensitivity(M=[150]),
    "search": lambda band, Y: SieveDimensionSearch(band, [8, 9, 20]).fit(Y),
}


def legend(result, **options):
    ax = result.plot(ax=Figure().subplots(), **options).ax_
    return " | ".join(text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts())


@pytest.mark.parametrize("make", FIGURES.values(), ids=FIGURES)
def test_only_a_fit_that_warned_has_a_note_and_it_can_be_turned_off(Y, make):
    warned = make(KotlarskiBand(M=150, method="direct"), np.sort(Y, axis=1))
    assert "Warning: sorted pairs" in legend(warned)
    assert "Warning" not in legend(warned, note=False)
    assert "Warning" not in legend(make(KotlarskiBand(M=150, method="direct"), Y))


def test_a_note_stays_short(direct, Y):
    many = [ex.OutlierWarning(), ex.OutlierWarning(), ex.ZerosWarning(), ex.LowReliabilityWarning()]
    found = legend(direct.fit(Y), note=[*many, ex.UnitsWarning(), ex.WeightsWarning()])
    assert found.endswith("Warning: outliers; excess zeros; low reliability; 2 more")
    with pytest.raises(ex.ParameterError, match="note"):
        legend(direct, note="no")

import numpy as np
import pytest

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._methods.common import smoothness_rules, standardising
from kotlarski_sk.exceptions import EmptyBandWarning, ModelRejectedWarning


@pytest.mark.parametrize("shift", [-8 * np.pi, 25.0, 100.0])
def test_data_a_period_away_get_no_band_around_zero(method, Y, shift):
    band = KotlarskiBand(M=1000, method=method, standardize=False)
    with pytest.warns(EmptyBandWarning):
        assert np.isnan(band.fit(Y + shift).band(0)).all()
    with pytest.warns(ModelRejectedWarning):
        assert band.set_params(M="auto").fit(Y + shift).band(0) == (0, np.inf)


def test_the_allowance_for_standardising_is_what_a_normal_law_needs():
    def added(mean, sd):
        return smoothness_rules.normal_smoothness(mean, sd) - smoothness_rules.normal_smoothness(
            0, 1
        )

    d = 1e-3
    assert added(d, 1) / d**2 == pytest.approx(standardising._M_OF_SHIFT, rel=0.02)
    stretched = (added(0, 1 + d) + added(0, 1 - d)) / 2
    assert stretched / d**2 == pytest.approx(standardising._M_OF_STRETCH, rel=0.02)

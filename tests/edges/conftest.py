import warnings

import pytest

from kotlarski_sk import KotlarskiBand, KotlarskiWarning
from kotlarski_sk.datasets import make_measurements


@pytest.fixture(scope="session")
def fit():
    """Fit the fast method, whatever warnings the data deserve."""

    def fit(Y, sample_weight=None, **parameters):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", KotlarskiWarning)
            estimator = KotlarskiBand(**{"method": "direct", **parameters})
            return estimator.fit(Y, sample_weight=sample_weight)

    return fit


@pytest.fixture
def Y():
    return make_measurements(600).Y

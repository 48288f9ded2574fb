import warnings

import numpy as np
import pytest

from benchmarks import laws
from kotlarski_sk import KotlarskiBand
from kotlarski_sk.exceptions import KotlarskiWarning


@pytest.fixture(scope="session")
def Y():
    """Standard normal X with errors of sd 0.5. Read-only, so that no fit may write to it."""
    rows = laws.draw("normal", "normal 0.5", 600, seed=1)
    rows.flags.writeable = False
    return rows


@pytest.fixture(scope="session")
def x():
    return np.linspace(-2, 2, 21)


@pytest.fixture(scope="session", params=["inversion", "direct", "paper"])
def method(request):
    return request.param


@pytest.fixture(scope="session")
def fitted(Y, method):
    return KotlarskiBand(M=15, method=method).fit(Y)


@pytest.fixture
def direct():
    """The fast method, for what does not depend on the method."""
    return KotlarskiBand(method="direct")


@pytest.fixture(scope="session")
def covers():
    def check(band, truth):
        return bool(np.all((band.lower <= truth) & (truth <= band.upper)))

    return check


@pytest.fixture(scope="session")
def warned():
    """Run a call, and give the message of each of our warnings by its class."""

    def run(call, *args, **kwargs):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", KotlarskiWarning)
            call(*args, **kwargs)
        ours = [each for each in caught if issubclass(each.category, KotlarskiWarning)]
        return {each.category: str(each.message) for each in ours}

    return run

import pytest

from kotlarski_sk.datasets import make_measurements


@pytest.fixture
def Y():
    return make_measurements(600).Y

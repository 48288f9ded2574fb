import pytest

from kotlarski_sk._command import figure
from kotlarski_sk.datasets import make_measurements


@pytest.fixture(autouse=True)
def coarse_figures(monkeypatch):
    monkeypatch.setattr(figure, "_DOTS_PER_INCH", 30)


@pytest.fixture
def Y():
    return make_measurements(600).Y

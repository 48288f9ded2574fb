import numpy as np
import pytest

from kotlarski_sk._regression import tilting


class WrongUnits:
    """A quick stand-in for the denoiser: normal posteriors, too wide and too little shrunk."""

    def nodes(self, values, count):
        scores, precision = np.linspace(-3.5, 3.5, count), 0.6 + 0.8 * np.isfinite(values).sum(1)
        weights = np.exp(-(scores**2) / 2)
        means = 0.8 * np.nansum(values, axis=1) / precision
        return means[:, None] + np.outer(precision**-0.5, scores), weights / weights.sum()


@pytest.fixture
def wrong_units(monkeypatch):
    monkeypatch.setattr(tilting, "fit_units", lambda *_, **__: WrongUnits())

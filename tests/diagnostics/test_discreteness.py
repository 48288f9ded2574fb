import re

import numpy as np
import pytest

from benchmarks.laws import LAWS, draw
from kotlarski_sk import KotlarskiBand
from kotlarski_sk._diagnostics import discreteness
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._diagnostics.discreteness import point_masses, smooth_ceiling
from kotlarski_sk.datasets import load_blood_pressure
from kotlarski_sk.exceptions import LevelDependentErrorWarning, SharpPeakWarning


def test_the_ceiling_is_just_above_two_modes_six_sd_apart():
    t = np.linspace(0, 12, 1201)
    room = smooth_ceiling(t) - np.abs(np.cos(3 * t / 10**0.5)) * np.exp(-(t**2) / 20)
    assert 0 < room.min() < 0.06


def point_mass_warnings(x, error_sd):
    rows = x[:, None] + error_sd * np.random.default_rng(1).normal(size=(x.size, 2))
    return [str(each) for each in point_masses(KotlarskiBand().partial_fit(rows)._data)]


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_point_mass_behind_large_errors_is_named(share):
    rng = np.random.default_rng(0)
    x = 50 + np.where(rng.random(5000) < share, 0, 2 * rng.normal(size=5000))
    (message,) = point_mass_warnings(x, 1.0)
    found = re.search(r"roughly (\d+)% near ([\d.]+)\. ", message)
    assert [float(found[1]) / 100, float(found[2])] == pytest.approx([share, 50], abs=0.11)


def test_a_point_mass_whose_transform_falls_by_chance_is_still_sought(monkeypatch):
    monkeypatch.setattr(discreteness, "_keeps_falling", lambda *_: True)
    rng = np.random.default_rng(0)
    (message,) = point_mass_warnings(1.2 * rng.normal(size=5000) * (rng.random(5000) > 0.3), 0.5)
    assert "point mass" in message


@pytest.mark.parametrize("law", ["exponential", "lognormal(1)", "t3"])
def test_a_sharp_peak_is_no_point_mass(law):
    assert point_mass_warnings(LAWS[law].rvs(2000, np.random.default_rng(0)), 0.5) == []


@pytest.mark.parametrize(("sigma", "expected"), [(1.0, []), (1.5, [SharpPeakWarning])])
def test_a_skewed_law_in_many_rows_is_no_point_mass(sigma, expected):
    rng = np.random.default_rng(0)
    x = rng.lognormal(0, sigma, (30_000, 1))
    data = KotlarskiBand().partial_fit(x + 0.2 * x.std() * rng.normal(size=(30_000, 2)))._data
    assert [type(each) for each in point_masses(data)] == expected


def test_errors_that_grow_with_the_level_are_not_called_a_point_mass():
    rng = np.random.default_rng(0)
    rows = rng.lognormal(6.4, 0.43, (4000, 1)) * rng.lognormal(-0.1, 0.45, (4000, 2))
    data = KotlarskiBand().partial_fit(rows)._data
    (misled,) = point_masses(data)
    assert re.search(r"narrower than \d+0, ", str(misled))
    assert [type(each) for each in data_warnings(data)] == [LevelDependentErrorWarning]


def test_noise_at_high_frequencies_starts_no_search(monkeypatch):
    searches = []
    monkeypatch.setattr(discreteness, "likeliest_point_mass", searches.append)
    KotlarskiBand(method="direct", M=500).fit(load_blood_pressure())
    assert searches == []


def test_the_resolution_is_where_the_errors_transform_meets_the_noise():
    fitted = KotlarskiBand(method="direct", M=15).fit(10 * draw("normal", "normal 1", 1600, 0))
    assert fitted.resolution_ == pytest.approx(10 * np.pi / (2 * np.sqrt(np.log(10))), rel=0.15)
    assert f"{fitted.resolution_:.0f} (a much narrower" in str(fitted.summary())

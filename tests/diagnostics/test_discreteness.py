import numpy as np

from kotlarski_sk._diagnostics.discreteness import smooth_ceiling


def test_the_ceiling_is_just_above_two_modes_six_sd_apart():
    t = np.linspace(0, 12, 1201)
    room = smooth_ceiling(t) - np.abs(np.cos(3 * t / 10**0.5)) * np.exp(-(t**2) / 20)
    assert 0 < room.min() < 0.06

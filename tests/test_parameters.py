"""Parameters out of range, and at its very ends."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from kotlarski_sk import KotlarskiBand
from kotlarski_sk.exceptions import LowConfidenceWarning, ParameterError

BAD = {
    "q": [-1, 501, 7.5, True, "7", None],
    "M": [0, -1, np.nan, np.inf, 1e13, "Auto", [15]],
    "alpha": [0, 1, 95, np.nan, "0.05"],
    "method": ["bootstrap", None, ["direct"]],
    "critical_value": ["normal", 1.96],
    "max_frequency": [0, 41, np.inf],
    "n_frequencies": [0, 201, 2.5],
    "standardize": ["False", None],
    "random_state": [-1, "seed", 0.5],
    "weight_type": ["frequency"],
    "n_bootstrap": [99, 10**9],
    "max_iter": [0],
}


@pytest.mark.parametrize(("name", "value"), [(name, v) for name in BAD for v in BAD[name]])
def test_a_bad_parameter_is_named_before_the_data_are_read(name, value):
    with pytest.raises(ParameterError, match=f"^{name}.* must be .*, not "):
        KotlarskiBand(**{name: value}).fit(None)


def test_the_limit_on_q_is_the_methods_own(Y):
    with pytest.raises(ParameterError, match=r"'paper'.*0 to 60"):
        KotlarskiBand(q=61, method="paper").fit(Y)


def test_numpy_scalars_are_parameters_too(Y, x):
    given = {"q": np.int8(20), "M": np.float32(15), "method": np.str_("direct")}
    plain = KotlarskiBand(q=20, M=15, method="direct").fit(Y)
    assert_array_equal(KotlarskiBand(**given, standardize=np.True_).fit(Y).band(x), plain.band(x))


EXTREMES = [
    {"q": 0},
    {"M": 1e12},
    {"n_frequencies": 1},
    {"max_frequency": 0.05},
    {"max_frequency": 40, "n_frequencies": 20},
    {"alpha": 1e-9},
]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, settings) for name in ("inversion", "direct", "paper") for settings in EXTREMES),
        ("inversion", {"q": 500}),
        ("inversion", {"n_frequencies": 200, "max_frequency": 40, "q": 4, "max_iter": 3}),
        ("inversion", {"max_iter": 1, "n_bootstrap": 100, "alpha": 0.001}),
        ("direct", {"q": 500}),
        ("direct", {"n_frequencies": 200}),
        ("direct", {"max_frequency": 40}),
        ("paper", {"n_frequencies": 200, "q": 2}),
    ],
    ids=str,
)
def test_extreme_settings_give_a_valid_band(name, settings, Y, x, covers):
    band = KotlarskiBand(**{"M": 15, "method": name, **settings}).fit(Y)
    assert np.isfinite(band.band(x)).all()
    assert covers(band.band(x), stats.norm.pdf(x))
    assert covers(band.cdf_band(x), stats.norm.cdf(x))
    assert np.isfinite(band.score(Y))


def test_the_level_given_as_alpha_is_pointed_out(Y):
    with pytest.warns(LowConfidenceWarning, match=r"set alpha=0\.05"):
        KotlarskiBand(alpha=0.95, method="direct").fit(Y)


@pytest.mark.parametrize("source", [int, np.random.RandomState, np.random.default_rng])
def test_the_seed_decides_the_bootstrap(source, Y):
    first, again, other = (
        KotlarskiBand(q=4, M=15, random_state=source(seed)).fit(Y).critical_value_
        for seed in (1, 1, 2)
    )
    assert first == again != other

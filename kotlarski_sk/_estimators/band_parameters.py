"""Checking the parameters of a `KotlarskiBand`, before any long pass over the data."""

from collections.abc import Mapping
from typing import Any

from kotlarski_sk import _limits as limits
from kotlarski_sk import _parameters as parameters
from kotlarski_sk._limits import HIGHEST_FREQUENCY, MOST_FREQUENCIES
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk._methods.common.settings import Settings
from kotlarski_sk._methods.paper import PER_DENSITY
from kotlarski_sk._parameters import choice, real, whole
from kotlarski_sk.exceptions import ParameterError

_AUTO = ["auto"]


def checked_settings(given: Mapping[str, Any]) -> Settings:
    """Check every parameter, and return those that do not concern how the data are read."""
    choice("weight_type", given["weight_type"], parameters.WEIGHT_TYPES)
    parameters.flag("standardize", given["standardize"])
    method = choice("method", given["method"], METHODS)
    if parameters.power(given["power"]) is not None and method == "paper":
        subject = Message(Setting("power"), " does not work with ", Setting("method", method))
        raise ParameterError(Message(subject, ", which is for replication only. Use another."))
    rule = choice("critical_value", given["critical_value"], ["bootstrap", "analytic", PER_DENSITY])
    if rule == PER_DENSITY and method != "paper":
        raise ParameterError(
            f"critical_value={rule!r} is for method='paper' only. With method={method!r}, "
            "leave critical_value at 'bootstrap'."
        )
    q = whole("q", given["q"], 0, METHODS[method].largest_q, _AUTO, method=method)
    highest = real("max_frequency", given["max_frequency"], 0.05, HIGHEST_FREQUENCY, _AUTO)
    count = whole("n_frequencies", given["n_frequencies"], 1, MOST_FREQUENCIES, _AUTO)
    return Settings(
        method=method,
        q=None if q == "auto" else q,
        M=parameters.smoothness_bound(given["M"], ["auto", "plugin"]),
        alpha=real("alpha, which is 1 - level,", given["alpha"], 1e-9, 0.999),
        critical_value=rule,
        max_frequency=None if highest == "auto" else highest,
        n_frequencies=None if count == "auto" else count,
        n_bootstrap=whole("n_bootstrap", given["n_bootstrap"], 100, limits.MOST_BOOTSTRAP_DRAWS),
        max_iter=whole("max_iter", given["max_iter"], 1, 1000),
        seed=parameters.seed_of(given["random_state"]),
    )

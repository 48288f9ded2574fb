"""Checking parameters against their types and the stated limits."""

from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from kotlarski_sk._arrays import Array
from kotlarski_sk._limits import LARGEST_M, SMALLEST_M
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk.exceptions import ParameterError

WEIGHT_TYPES = ("auto", "counts", "survey")


def _refusal(
    name: str, value: Any, wanted: str, words: Collection[str], **context: str
) -> ParameterError:
    choices = " or ".join(filter(None, [wanted, *map(repr, words)]))
    given = [Message(" (with ", Setting(*setting), ")") for setting in context.items()]
    problem = f" must be {choices}, not {repr(value)[:60]}."
    return ParameterError(Message(Setting(name) if name.isidentifier() else name, *given, problem))


def choice(name: str, value: Any, words: Collection[str]) -> str:
    if not (isinstance(value, str) and value in words):
        raise _refusal(name, value, "", words)
    return str(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _refusal(name, value, "True or False", ())
    return bool(value)


def whole(
    name: str, value: Any, low: int, high: int, words: Collection[str] = (), **context: str
) -> Any:
    """A whole number within limits, or one of `words`. `context` is what the limits depend on."""
    if isinstance(value, str) and value in words:
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise _refusal(name, value, f"a whole number from {low} to {high:,}", words, **context)
    return int(value)


def real(name: str, value: Any, low: float, high: float, words: Collection[str] = ()) -> Any:
    """A number within limits, or one of `words`."""
    if isinstance(value, str) and value in words:
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        raise _refusal(name, value, f"a number from {low:g} to {high:g}", words)
    return float(value)


def smoothness_bound(value: Any, words: Collection[str] = ()) -> Any:
    return real("M", value, SMALLEST_M, LARGEST_M, words)


def power(value: Any) -> Any:
    return None if value is None else real("power", value, 0, 1, ["auto"])


def density_function(name: str, law: Any) -> Callable[[Array], Array]:
    """A frozen law's density, or the user's function, checked."""
    density = getattr(law, "pdf", law)
    if not callable(density):
        raise ParameterError(
            f"{name} must be a density function or a continuous SciPy law such as "
            f"stats.norm(0, 1), not {type(law).__name__}."
        )

    def evaluated(x: Array) -> Array:
        try:
            return np.asarray(density(x), dtype=float).reshape(x.shape)
        except (TypeError, ValueError):  # a function of one number at a time
            return np.array([density(point) for point in x], dtype=float)

    return evaluated


def seed_of(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**31 - 1))
    return whole("random_state", random_state, 0, 2**64 - 1)

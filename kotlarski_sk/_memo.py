"""Keeping a statistic with its sample, so that fits with another q or M can reuse it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def computed_once(function: Function) -> Function:
    """Cache `function` on its first argument, which must never change. Arguments go by position."""

    @wraps(function)
    def cached(owner: Any, *arguments: Any) -> Any:
        key = (cached, *(a.tobytes() if isinstance(a, np.ndarray) else a for a in arguments))
        known = vars(owner).setdefault("_computed", {})
        if key not in known:
            known[key] = function(owner, *arguments)
        return known[key]

    return cast(Function, cached)

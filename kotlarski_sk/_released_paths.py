"""The module paths under which releases have pickled public classes.

A pickle names the module of each class in it. Classes are pickled under their public names,
and each path below stays importable for the pickles that the first release wrote. It also
used `band`, `li_vuong`, `search` and `sieve` in `_estimators`, which need an entry if they move.
"""

import copyreg
import sys
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_PACKAGE = "kotlarski_sk"
_MOVED_TO = {
    "._edges": "",
    "._edges.command": "._command",  # the target of an installed `kotlarski` script
    "._edges.datasets": ".datasets",
    "._edges.layout": "._report.layout",
    "._edges.long_form": "",
    "._edges.plots": "",
    "._edges.plots.band": "",
    "._edges.plots.search": "",
    "._edges.plots.sensitivity": "",
    "._edges.summary": "",
    "._estimators.diagnostics": "",
    "._estimators.results": "",
}


def publish(module: str, names: Iterable[str]) -> None:
    """Make the functions among `names`, and instances of the classes, pickle under this `module`.

    A class keeps its own `__module__`, by which `inspect` finds its source.
    """
    for name in names:
        value = getattr(sys.modules[module], name)
        if getattr(value, "__module__", "").startswith(f"{_PACKAGE}._"):
            if isinstance(value, type):
                copyreg.pickle(value, partial(_reduced, module))
            else:
                value.__module__ = module


def _reduced(module: str, instance: Any) -> tuple[Any, ...]:
    _, (kind, *arguments), *state = instance.__reduce_ex__(2)
    return _instance_of, (module, kind.__name__, *arguments), *state


def _instance_of(module: str, name: str, *arguments: Any) -> Any:
    """Pickles call this as `kotlarski_sk._instance_of`."""
    kind = getattr(import_module(module), name)
    return kind.__new__(kind, *arguments)


_instance_of.__module__ = _PACKAGE


def keep_importable() -> None:
    for old, new in _MOVED_TO.items():
        module = sys.modules[_PACKAGE + old] = ModuleType(_PACKAGE + old)
        vars(module)["__getattr__"] = partial(_moved, _PACKAGE + new)


def _moved(module: str, name: str) -> Any:
    if name.startswith("_"):  # tools that scan sys.modules ask for __file__ and the like
        raise AttributeError(name)
    return getattr(import_module(module), name)

"""The module paths under which releases have pickled public classes.

A pickle names the module of each class in it. Classes are pickled under their public names,
and each path below stays importable for the pickles that release 0.1.0 wrote. That release also
used `band`, `li_vuong`, `search` and `sieve` in `_estimators`, which need an entry if they move.
"""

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
    """Make the classes and functions among `names` report, and pickle under, this `module`."""
    for name in names:
        value = getattr(sys.modules[module], name)
        if getattr(value, "__module__", "").startswith(f"{_PACKAGE}._"):
            value.__module__ = module


def keep_importable() -> None:
    for old, new in _MOVED_TO.items():
        module = sys.modules[_PACKAGE + old] = ModuleType(_PACKAGE + old)
        vars(module)["__getattr__"] = partial(_moved, _PACKAGE + new)


def _moved(module: str, name: str) -> Any:
    if name.startswith("_"):  # tools that scan sys.modules ask for __file__ and the like
        raise AttributeError(name)
    return getattr(import_module(module), name)

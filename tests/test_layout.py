"""Imports point one way. Late imports and those for type checkers count too."""

import ast
import graphlib
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import kotlarski_sk

PACKAGE = Path(kotlarski_sk.__file__).parent
BASE = [
    *("exceptions", "_arrays", "_limits", "_censoring", "_memo", "_messages"),
    *("_spelling", "_extras", "_parameters"),
]
MATHEMATICS = [
    *("_power", "_tallies", "_survey", "_first_step", "_data", "_hermite", "_identity", "_methods"),
    *("_posterior", "_estimate", "_band", "_regression"),
]
LAYERS = [
    *("_interrupts", "_released_paths"),
    *(*BASE, *MATHEMATICS, "_input", "_diagnostics", "_report", "_storage", "_estimators"),
    *("_datasets", "datasets", "_files", "__init__", "_command", "__main__"),
]
OPTIONAL = {
    "dask",
    "distributed",
    "matplotlib",
    "pandas",
    "polars",
    "pyarrow",
    "pyreadstat",
    "python_calamine",
    "tqdm",
    "xlrd",
}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}


def imported(source, package):
    """The module behind each name that is imported anywhere in the source."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = []
            if isinstance(node, ast.ImportFrom):
                start = [resolve_name("." * node.level + (node.module or ""), package)]
            for alias in node.names:
                name = ".".join([*start, alias.name])
                options = [name, f"{name}.__init__", *start, *(f"{s}.__init__" for s in start)]
                yield next((option for option in options if option in MODULES), name)


IMPORTS = {
    module: set(imported(path.read_text("utf-8"), module.rpartition(".")[0]))
    for module, path in MODULES.items()
}


def layer(module):
    return module.split(".")[1]


def used_by(*layers):
    return {name for module in MODULES if layer(module) in layers for name in IMPORTS[module]}


def packages_behind(*layers):
    """The packages that these layers import, themselves or through any of our modules."""
    names = used_by(*layers)
    while more := {new for name in names & MODULES.keys() for new in IMPORTS[name]} - names:
        names |= more
    return {name.split(".")[0] for name in names} - sys.stdlib_module_names


def test_late_imports_are_seen():
    source = "def f():\n    if TYPE_CHECKING:\n        from .._report.plots import BandDisplay"
    assert list(imported(source, "kotlarski_sk._data")) == ["kotlarski_sk._report.plots.__init__"]


def test_no_layer_imports_a_later_one():
    assert {layer(module) for module in MODULES} == set(LAYERS)
    wrong = [
        (module, name)
        for module in MODULES
        for name in IMPORTS[module] & MODULES.keys()
        if LAYERS.index(layer(name)) > LAYERS.index(layer(module))
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= MODULES.keys()


def test_the_command_fits_and_reports_through_public_names():
    allowed = {*BASE, "_interrupts", "__init__", "datasets", "_files", "_command"}
    names = used_by("_command") - {"kotlarski_sk._methods.catalogue"}  # for the choices of --method
    assert {layer(name) for name in names & MODULES.keys()} <= allowed


@pytest.mark.parametrize("folder", ["_command", "_report"])
def test_no_private_attribute_of_an_estimator_is_used(folder):
    private = [
        (module, node.attr)
        for module, path in MODULES.items()
        if layer(module) == folder
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) not in ("self", "cls")
    ]
    assert private == []


def test_the_mathematics_needs_only_numpy_and_scipy():
    assert packages_behind(*MATHEMATICS) == {"kotlarski_sk", "numpy", "scipy"}


def test_indirect_imports_are_seen():
    assert "sklearn" not in {name.split(".")[0] for name in used_by("_extras")}
    assert "sklearn" in packages_behind("_extras")


def test_importing_and_fitting_load_no_optional_package():
    # scikit-learn itself looks for some of them, so only our own imports are counted.
    script = f"""
import builtins
real, asked = builtins.__import__, set()
def spy(name, globals=None, *rest, **named):
    if (globals or {{}}).get("__name__", "").startswith("kotlarski_sk"):
        asked.add(name.split(".")[0])
    return real(name, globals, *rest, **named)
import sys, sklearn.base, sklearn.utils.parallel
before = set(sys.modules)
builtins.__import__ = spy
import kotlarski_sk
kotlarski_sk.KotlarskiBand(method="direct").fit(kotlarski_sk.datasets.load_blood_pressure())
assert "numpy" in asked
print(sorted((asked | set(sys.modules) - before) & {OPTIONAL!r}))
"""
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=PACKAGE.parent, capture_output=True, text=True
    )
    assert run.stdout.strip() == "[]", run.stderr

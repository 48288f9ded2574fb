"""Imports point one way: edges to estimators to methods to core."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import kotlarski_sk

PACKAGE = Path(kotlarski_sk.__file__).parent
ROOMS = ["_core", "_methods", "_estimators", "_edges"]
FRONT_DOORS = {"plot", "summary", "to_frame"}
OPTIONAL = {
    "dask",
    "distributed",
    "matplotlib",
    "openpyxl",
    "pandas",
    "pyarrow",
    "pyreadstat",
    "tqdm",
}


def imports(node, package, function=None):
    """Each name imported at run time, with the function that does it, if any."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, function) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from ((f"{module}.{alias.name}", function) for alias in node.names)
    for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if for_types else ast.iter_child_nodes(node):
        yield from imports(
            child, package, node.name if isinstance(node, ast.FunctionDef) else function
        )


def imports_of(room):
    found = []
    for path in (PACKAGE / room).rglob("*.py"):
        package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
        tree = ast.parse(path.read_text("utf-8"))
        found += [(path.name, name.split("."), where) for name, where in imports(tree, package)]
    assert found
    return found


@pytest.mark.parametrize("room", ROOMS[:-1])
def test_no_room_imports_a_later_one(room):
    allowed = {"exceptions", *ROOMS[: ROOMS.index(room) + 1]}
    wrong = [
        (file, name)
        for file, name, function in imports_of(room)
        if name[0] == "kotlarski_sk"
        and name[1] not in allowed
        and not (room == "_estimators" and name[1] == "_edges" and function in FRONT_DOORS)
    ]
    assert wrong == []


@pytest.mark.parametrize("room", ["_core", "_methods"])
def test_the_mathematics_needs_only_numpy_and_scipy(room):
    packages = {name[0] for _, name, _ in imports_of(room)} - sys.stdlib_module_names
    assert packages <= {"kotlarski_sk", "numpy", "scipy"}


def test_every_folder_is_a_room():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(ROOMS)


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

"""The examples in the docstrings run, and every public class, function and method has one.

pytest's own collector would miss most of them: public classes report the package as their module.
"""

import doctest
import inspect

import matplotlib.pyplot as plt
import pytest

import kotlarski_sk
from kotlarski_sk import datasets
from kotlarski_sk._estimators.law import FittedLaw

PUBLIC = {
    name: getattr(module, name)
    for module in (kotlarski_sk, datasets)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
DOCSTRINGS = [
    test
    for name, value in (PUBLIC | {"FittedLaw": FittedLaw}).items()
    for test in doctest.DocTestFinder(exclude_empty=False).find(value, name, module=False, globs={})
    if test.name in PUBLIC or inspect.isroutine(getattr(value, test.name.rpartition(".")[2], None))
    if "._" not in test.name and not test.name.endswith("_request")
]


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_the_example_gives_what_it_shows(test):
    assert test.examples
    test.globs.update(PUBLIC)
    report = []
    try:
        doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    finally:
        plt.close("all")
    assert not report, "".join(report)

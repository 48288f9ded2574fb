"""All that a program can be written against: signatures, flags, exceptions and attributes."""

import inspect
from functools import reduce

import kotlarski_sk as ks
from kotlarski_sk._command import arguments


def signature(name):
    found = inspect.signature(reduce(getattr, name.split("."), ks))
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found.parameters.values()
    ]


def flags():
    return {
        (a.option_strings or [a.dest])[-1]: [a.nargs, a.default, a.choices and list(a.choices)]
        for a in arguments._parser()._actions
    }


def callables():
    for prefix, module in (("", ks), ("datasets.", ks.datasets)):
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value) and name not in ks.exceptions.__all__:
                yield prefix + name
                for member in vars(value):
                    own = not member.startswith("_") and not member.endswith("_request")
                    if own and callable(getattr(value, member)):
                        yield f"{prefix}{name}.{member}"


def described():
    band = ks.KotlarskiBand(M=15, method="direct").fit(ks.datasets.make_measurements(200).Y)
    attributes = [name for name in vars(band) if name.endswith("_")]
    return {
        "signatures": {name: signature(name) for name in callables()},
        "flags": flags(),
        "exceptions": {
            name: [base.__name__ for base in getattr(ks.exceptions, name).__bases__]
            for name in ks.exceptions.__all__
        },
        "attributes": [*attributes, "gap_", "resolution_", "diagnostics_"],
    }

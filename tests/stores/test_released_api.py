"""The Python names, arguments and attributes of release 0.1 are all still there.

A line of released-api.txt is `module:name(arguments) has attributes`. It lists what was exported,
and the classes of the results. Only the latter may move to another module. A default of `...` is
not compared.
"""

import ast
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

LINES = (Path(__file__).parent / "released-api.txt").read_text("utf-8").splitlines()
RELEASED = [re.fullmatch(r"([\w.:]+)(\(.*\))?(?: has (.+))?", line).groups() for line in LINES]


def has(cls, attribute):
    return (
        hasattr(cls, attribute)
        or any(attribute in inspect.get_annotations(base) for base in cls.__mro__)
        or any(f"self.{attribute}" in inspect.getsource(base) for base in cls.__mro__[:-1])
    )


def argument_faults(function, arguments):
    then = ast.parse(f"def then{arguments}: ...").body[0].args
    now = {k: p for k, p in inspect.signature(function).parameters.items() if k != "self"}
    positional = [k for k, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    if [argument.arg for argument in then.args] != positional[: len(then.args)]:
        yield "the positional arguments changed"
    required = [None] * (len(then.args) - len(then.defaults))
    names = [argument.arg for argument in then.args + then.kwonlyargs]
    for name, default in zip(names, required + then.defaults + then.kw_defaults, strict=True):
        if (parameter := now.pop(name, None)) is None:
            yield f"{name} is gone"
        elif default and parameter.default is parameter.empty:
            yield f"{name} is now required"
        elif default and ast.literal_eval(default) not in (..., parameter.default):
            yield f"{name} has another default"
    for name, parameter in now.items():
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD:
            yield f"{name} is new and required"


def test_every_name_and_attribute_is_still_there():
    found = [(name, resolve_name(name), (each or "").split()) for name, _, each in RELEASED]
    assert [f"{name}.{a}" for name, cls, each in found for a in each if not has(cls, a)] == []


def test_every_call_still_means_the_same():
    calls = [(name, arguments) for name, arguments, _ in RELEASED if arguments]
    assert [
        f"{name}: {fault}"
        for name, arguments in calls
        for fault in argument_faults(resolve_name(name), arguments)
    ] == []

"""Every public name is documented in numpydoc's form."""

import dataclasses
import inspect
import re

import pytest

import ccalgs
import sweep


def public_callables():
    for package in (ccalgs, sweep):
        for name in package.__all__:
            value = getattr(package, name)
            if callable(value):
                yield pytest.param(value, True, id=f"{package.__name__}.{name}")
            if inspect.isclass(value):
                for key, member in vars(value).items():
                    member = getattr(member, "__func__", member)
                    if inspect.isfunction(member) and not key.startswith("_"):
                        yield pytest.param(member, False, id=f"{name}.{key}")


def entries(docstring):
    """The names that stand at the start of a line of the Parameters and Attributes sections."""
    sections = re.findall(r"(?ms)^(?:Parameters|Attributes)\n-+\n(.*?)(?=^\w+\n-+$|\Z)", docstring)
    lines = re.findall(r"(?m)^([*\w][*\w, ]*?)(?: :.*)?$", "\n".join(sections))
    return {name.strip("* ") for line in lines for name in line.split(",")}


def needed(value):
    if dataclasses.is_dataclass(value):
        return {field.name for field in dataclasses.fields(value)}
    function = vars(value).get("__init__") if inspect.isclass(value) else value
    if function is None or getattr(value, "_is_protocol", False) or value is ccalgs.Oracle:
        return set()  # users never call these constructors
    return set(inspect.signature(function).parameters) - {"self", "cls"}


@pytest.mark.parametrize(("value", "is_top_level"), list(public_callables()))
def test_a_docstring_has_every_parameter_the_result_and_an_example(value, is_top_level):
    docstring = inspect.cleandoc(value.__doc__)
    assert {name for name in needed(value) if name[0] != "_"} <= entries(docstring)
    if inspect.isfunction(value) and value.__annotations__.get("return") not in (None, "None"):
        assert "\nReturns\n-------\n" in docstring
    if is_top_level and inspect.isfunction(value):
        assert "\nExamples\n--------\n" in docstring


@pytest.mark.parametrize("name", ccalgs.ALGORITHMS)
def test_each_algorithms_parameters_are_described(name):
    notes = inspect.cleandoc(ccalgs.Algorithm.__doc__)
    if parameters := ccalgs.Algorithm(name).parameters:
        described = re.search(rf"(?m)^``{name}``\n((?:    .*\n)+)", notes)[1]
        assert "Those of" in described or all(f"``{key}" in described for key in parameters)

"""Telling whether a user's function wants a list for a parameter, or one value at a time."""

import ast
import inspect
import re
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from sweep.user_code.definitions import definitions_of
from sweep.user_code.ownership import is_users

_LIST_TYPES = re.compile(r"list|tuple|set\b|sequence|iterable|collection|array", re.IGNORECASE)
_SINGLE_TYPES = re.compile(r"\b(int|float|str|bool|Literal)\b")
_CALLS_ON_LISTS = {
    *("all", "any", "enumerate", "frozenset", "iter", "len", "list", "max", "min", "reversed"),
    *("set", "sorted", "sum", "tuple", "argmax", "argsort", "array", "asarray", "cumsum", "extend"),
}
"""Of these, a list is the only argument."""
_CALLS_WITH_LISTS = {"zip", "map", "filter", "dot", "isin", "setdiff1d", "dirichlet", "resize"}
_LIST_KEYWORDS = {"weights", "pvals"}
_LIST_METHODS = {"copy", "count", "index", "shape", "size", "sum", "tolist"}
_CALLS_FOLLOWED = 4


def takes_list(function: Callable[..., Any], name: str, depth: int = _CALLS_FOLLOWED) -> bool:
    """The parameter's annotation decides, else its default, else what the code does with it."""
    parameter = inspect.signature(function).parameters.get(name)
    if parameter is None:
        return False
    if parameter.annotation is not parameter.empty:
        if _LIST_TYPES.search(str(parameter.annotation)):
            return True
        if _SINGLE_TYPES.search(str(parameter.annotation)):
            return False
    if isinstance(parameter.default, list | tuple | range | set | frozenset | np.ndarray):
        return True
    if isinstance(parameter.default, int | float | str):
        return False
    function = inspect.unwrap(function)
    return isinstance(function, FunctionType) and any(
        _uses_as_list(node, name) or _hands_on_as_list(node, name, function, depth)
        for definition in definitions_of(function.__code__)
        for node in ast.walk(definition)
    )


def _is_named(node: ast.AST | None, name: str) -> bool:
    """Also in `name or default`."""
    if isinstance(node, ast.BoolOp):
        return any(_is_named(each, name) for each in node.values)
    return isinstance(node, ast.Name) and node.id == name


def _uses_as_list(node: ast.AST, name: str) -> bool:
    match node:
        case ast.For(iter=used) | ast.comprehension(iter=used) | ast.Starred(value=used):
            return _is_named(used, name)
        case ast.Subscript(value=used) | ast.Return(value=ast.expr() as used):
            return _is_named(used, name)
        case ast.Assign(targets=[ast.Tuple()], value=used):
            return _is_named(used, name)
        case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[used]):
            return _is_named(used, name)
        case ast.Attribute(value=used, attr=method):
            return method in _LIST_METHODS and _is_named(used, name)
        case ast.BinOp(left=left, op=ast.MatMult(), right=right):
            return _is_named(left, name) or _is_named(right, name)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            joins_lists = {type(left), type(right)} & {ast.List, ast.ListComp}
            return bool(joins_lists) and (_is_named(left, name) or _is_named(right, name))
        case ast.Call(func=ast.Name(id=called) | ast.Attribute(attr=called)):
            takes_lists = called in _CALLS_WITH_LISTS or (
                called in _CALLS_ON_LISTS and len(node.args) == 1
            )
            keywords = _LIST_KEYWORDS | ({"p"} if called == "choice" else set())
            lists = [each.value for each in node.keywords if each.arg in keywords]
            return any(_is_named(each, name) for each in lists + node.args * takes_lists)
    return False


def _hands_on_as_list(node: ast.AST, name: str, caller: FunctionType, depth: int) -> bool:
    """Whether this is a call that passes it to another function of the user's that takes a list."""
    if not (depth and isinstance(node, ast.Call)):
        return False
    first, *attributes = ast.unparse(node.func).split(".")
    called = caller.__globals__.get(first)
    for attribute in attributes:
        called = getattr(called, attribute, None)
    if not (isinstance(called, FunctionType) and is_users(called.__globals__)):
        return False
    passed = dict(zip(inspect.signature(called).parameters, node.args, strict=False))
    passed |= {keyword.arg: keyword.value for keyword in node.keywords if keyword.arg}
    return any(
        _is_named(argument, name) and takes_list(called, parameter, depth - 1)
        for parameter, argument in passed.items()
    )

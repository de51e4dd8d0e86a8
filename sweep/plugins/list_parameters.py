"""Telling whether a user's function wants a list for a parameter, or one value at a time."""

import ast
import collections.abc
import enum
import functools
import inspect
import numbers
import typing
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType, NoneType, UnionType
from typing import Any

import numpy as np
import numpy.typing

from sweep.plugins.definitions import definitions_of
from sweep.plugins.ownership import is_users, namespace_of

_SINGLE_TYPES = (str, bytes, numbers.Number, np.generic, enum.Enum, Mapping)
_TYPE_NAMES = {"np": np, "numpy": np, "npt": numpy.typing, "typing": typing} | {
    name: getattr(module, name)
    for module in (typing, collections.abc, numpy.typing)
    for name in (
        "Literal",
        "Optional",
        "Sequence",
        "Iterable",
        "Collection",
        "NDArray",
        "ArrayLike",
    )
    if hasattr(module, name)
}
"""For annotations whose names are imported only for a type checker."""
_CALLS_ON_LISTS = {
    *("all", "any", "enumerate", "frozenset", "iter", "len", "list", "max", "min", "reversed"),
    *("set", "sorted", "sum", "tuple", "argmax", "argsort", "array", "asarray", "cumsum", "extend"),
}
"""Of these, a list is the only argument."""
_CALLS_WITH_LISTS = {"zip", "map", "filter", "dot", "isin", "setdiff1d", "dirichlet", "resize"}
_LIST_KEYWORDS = {"weights", "pvals"}
_LIST_METHODS = {"copy", "count", "index", "shape", "size", "sum", "tolist"}
_CALLS_FOLLOWED = 4


def annotated_as_list(function: Callable[..., Any], name: str) -> bool | None:
    """None if the parameter has no annotation, or one that says neither."""
    parameter = inspect.signature(function).parameters.get(name)
    if parameter is None or parameter.annotation is parameter.empty:
        return None
    while isinstance(function, functools.partial):
        function = function.func
    namespace = getattr(inspect.unwrap(function), "__globals__", None) or namespace_of(function)
    return _is_list_type(parameter.annotation, _TYPE_NAMES | dict(namespace))


def defaults_to_list(function: Callable[..., Any], name: str) -> bool | None:
    """None if the parameter has no default, or one that says neither."""
    default = getattr(inspect.signature(function).parameters.get(name), "default", None)
    if isinstance(default, list | tuple | range | set | frozenset | np.ndarray):
        return True
    return False if isinstance(default, int | float | str) else None


def uses_as_list(function: Callable[..., Any], name: str, depth: int = _CALLS_FOLLOWED) -> bool:
    """A guess from what the function's body does with the parameter."""
    if name not in inspect.signature(function).parameters:
        return False
    function = inspect.unwrap(function)
    return isinstance(function, FunctionType) and any(
        _is_list_use(node, name) or _hands_on_as_list(node, name, function, depth)
        for definition in definitions_of(function.__code__)
        for node in ast.walk(definition)
    )


def _takes_list(function: Callable[..., Any], name: str, depth: int) -> bool:
    for declared in (annotated_as_list(function, name), defaults_to_list(function, name)):
        if declared is not None:
            return declared
    return uses_as_list(function, name, depth)


def _is_list_type(kind: Any, namespace: dict[str, Any]) -> bool | None:
    if isinstance(kind, str | typing.ForwardRef):
        try:
            evaluated = eval(kind if isinstance(kind, str) else kind.__forward_arg__, namespace)
        except Exception:
            return None
        return _is_list_type(evaluated, namespace)
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    for alias in ("__value__", "__supertype__", "__bound__"):  # `type`, NewType and TypeVar
        if not isinstance(origin, type) and (meant := getattr(origin, alias, None)):
            return _is_list_type(meant, namespace)
    if origin is typing.Annotated:
        return _is_list_type(arguments[0], namespace)
    if origin in (typing.Union, UnionType):
        members = {_is_list_type(each, namespace) for each in arguments if each is not NoneType}
        return True if True in members else None if None in members else False
    if origin in (typing.Literal, collections.abc.Callable):
        return False
    if not isinstance(origin, type):
        return None
    return False if issubclass(origin, _SINGLE_TYPES) else issubclass(origin, Iterable) or None


def _is_named(node: ast.AST | None, name: str) -> bool:
    """Also in `name or default`."""
    if isinstance(node, ast.BoolOp):
        return any(_is_named(each, name) for each in node.values)
    return isinstance(node, ast.Name) and node.id == name


def _is_list_use(node: ast.AST, name: str) -> bool:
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
        _is_named(argument, name) and _takes_list(called, parameter, depth - 1)
        for parameter, argument in passed.items()
    )

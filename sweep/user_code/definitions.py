"""The source behind a function, checked against the code that will really run."""

import ast
import linecache
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


def definitions_of(code: CodeType) -> list[Definition]:
    """Its syntax tree without docstrings; several for lambdas that share a line.

    There is none if the source is gone, or was edited after Python had read it.
    """
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename))
    return _by_bytecode(source).get(bytecode_of(code), [])


def bytecode_of(code: CodeType) -> str:
    """All that decides what the code does, without its place in a file."""
    arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars)
    constants = [_constant(constant) for constant in code.co_consts]
    instructions = (code.co_code, code.co_exceptiontable, code.co_names)
    return repr((code.co_name, arguments, instructions, constants))


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _constant(constant: object) -> str:
    if isinstance(constant, CodeType):
        return bytecode_of(constant)
    if isinstance(constant, frozenset):  # its order changes from process to process
        return repr(sorted(map(repr, constant)))
    return repr(constant)


@lru_cache(maxsize=64)
def _by_bytecode(source: str) -> dict[str, list[Definition]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # the import has shown them
            tree = ast.parse(source)
            compiled = compile(tree, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return {}
    by_place: dict[tuple[int, str], list[Definition]] = defaultdict(list)
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda):
            by_place[node.lineno, "<lambda>"].append(node)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            first_line = min(each.lineno for each in (node, *node.decorator_list))
            by_place[first_line, node.name].append(node)
            if ast.get_docstring(node) is not None:
                node.body = node.body[1:]
    return {
        bytecode_of(code): by_place[code.co_firstlineno, code.co_name]
        for code in nested_code(compiled)
    }

"""The source behind a function or a module, checked against the code that will really run."""

import ast
import linecache
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_last_definitions: dict[tuple[str, str], list[Definition]] = {}


def source_in(file: str) -> str:
    """What a file or a notebook's cell holds now."""
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


@lru_cache(maxsize=64)
def syntax_tree(source: str) -> ast.Module:
    """Without docstrings, and empty if the source is not Python."""
    try:
        with warnings.catch_warnings(action="ignore"):  # the import has shown them
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([], [])
    for node in ast.walk(tree):
        has_docstring = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Module)
        if has_docstring and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            node.body = node.body[1:]  # type: ignore[attr-defined]
    return tree


def definitions_of(code: CodeType) -> list[Definition]:
    """Its syntax tree; several for lambdas that share a line.

    There is none if the source was gone or edited before it was first looked for. A later edit
    does not change the code in memory, and so must not change its digest.
    """
    key = code.co_filename, bytecode_of(code)
    if found := definitions_in_source(code):
        _last_definitions[key] = found
    return _last_definitions.get(key, [])


def definitions_in_source(code: CodeType) -> list[Definition]:
    return _by_bytecode(source_in(code.co_filename)).get(bytecode_of(code), [])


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


def compiled(source: str, file: str = "") -> CodeType:
    with warnings.catch_warnings(action="ignore"):
        return compile(source, file, "exec", dont_inherit=True)


def literals_in(source: str) -> dict[str, Any]:
    """The globals that a module sets once, to a literal, and changes nowhere in plain sight."""
    tree = syntax_tree(source)
    changes: Counter[str] = Counter()
    for node in ast.walk(tree):
        match node:
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.alias(name=name):
                changes[name] += 1
            case ast.Subscript(value=ast.Name(id=name), ctx=ast.Store() | ast.Del()):
                changes[name] += 1
            case ast.Attribute(value=ast.Name(id=name)):
                changes[name] += 1
    return {
        name: value
        for statement in tree.body
        for name, value in _literal_assignment(statement).items()
        if changes[name] == 1
    }


def memo_setup(function: FunctionType, name: str) -> list[str] | None:
    """If the dict of this name is a cache that the function fills, the statements that create it.

    It is one if the function stores what it did not find there, and if the rest of the file does
    nothing with it but create it from a literal.
    """
    if not (definitions := definitions_of(function.__code__)):
        return None
    lookups, stores, known = 0, 0, set()
    for node in ast.walk(definitions[0]):
        match node:
            case ast.Compare(left=key, ops=[ast.In() | ast.NotIn()], comparators=[used]):
                looks, writes = True, False
            case ast.Subscript(value=used, slice=key, ctx=context):
                looks, writes = False, isinstance(context, ast.Store)
            case ast.Call(ast.Attribute(used, "get" | "setdefault" as method), [key, *_]):
                looks, writes = True, method == "setdefault"
            case ast.ExceptHandler(type=ast.Name(id="KeyError")):
                lookups += 1
                continue
            case _:
                continue
        if getattr(used, "id", None) == name and not isinstance(key, ast.Constant):
            lookups, stores = lookups + looks, stores + writes
            known.add((used.lineno, used.col_offset))
    if not (lookups and stores):
        return None
    nodes = list(ast.walk(syntax_tree(source_in(function.__code__.co_filename))))
    setup = [ast.unparse(node) for node in nodes if name in _literal_assignment(node)]
    others = [
        node
        for node in nodes
        if isinstance(node, ast.Name)
        and node.id == name
        and (node.lineno, node.col_offset) not in known
    ]
    # A default is part of the definition, and a notebook may create the dict in another cell.
    is_default = name in function.__code__.co_varnames
    is_created = setup or is_default or function.__module__ == "__main__"
    return setup if is_created and len(others) == len(setup) else None


def _literal_assignment(statement: ast.AST) -> dict[str, Any]:
    match statement:
        case (
            ast.Assign(targets=[ast.Name(id=name)], value=value)
            | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
        ):
            try:
                return {name: {} if ast.unparse(value) == "dict()" else ast.literal_eval(value)}
            except (ValueError, TypeError):
                pass
    return {}


def _constant(constant: object) -> str:
    if isinstance(constant, CodeType):
        return bytecode_of(constant)
    if isinstance(constant, frozenset):  # its order changes from process to process
        return repr(sorted(map(repr, constant)))
    return repr(constant)


@lru_cache(maxsize=64)
def _by_bytecode(source: str) -> dict[str, list[Definition]]:
    try:
        module = compiled(source)
    except (SyntaxError, ValueError):
        return {}
    by_place: dict[tuple[int, str], list[Definition]] = defaultdict(list)
    for node in ast.walk(syntax_tree(source)):
        if isinstance(node, ast.Lambda):
            by_place[node.lineno, "<lambda>"].append(node)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            first_line = min(each.lineno for each in (node, *node.decorator_list))
            by_place[first_line, node.name].append(node)
    return {
        bytecode_of(code): by_place[code.co_firstlineno, code.co_name]
        for code in nested_code(module)
    }

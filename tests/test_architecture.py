"""Imports run one way, libraries are used as documented, and commands start light."""

import ast
import subprocess
import sys
from collections import defaultdict

import pytest

import ccalgs
from tests.conftest import ROOT

# Each part may import those on its own line and on the lines above.
LAYERS = {
    "ccalgs": [
        "core kernels",
        "output theory models",
        "queries estimation",
        "rules io",
        "api",
        "selection",
        "cli",
        "__init__ __main__",
    ],
    "sweep": [
        "errors child_process",
        "config",
        "plugins",
        "grid",
        "store",
        "execute analysis",
        "plan figures export",
        "report",
        "running lazy",
        "cli",
        "__init__ __main__",
    ],
}


def imports(package):
    """Each source file with each dotted name that it imports, or takes from `ccalgs`."""
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, [*node.module.split("."), each.name]) for each in node.names)
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "ccalgs":
                yield path, ["ccalgs", node.attr]


@pytest.mark.parametrize("package", LAYERS)
def test_imports_go_down_the_layers(package):
    height = {part: level for level, line in enumerate(LAYERS[package]) for part in line.split()}
    for path, name in imports(package):
        if name[0] == package:
            part = path.relative_to(ROOT / package).parts[0].removesuffix(".py")
            assert height[name[1]] <= height[part], f"{path} imports {'.'.join(name)}"


def test_ccalgs_knows_nothing_of_the_sweep():
    roots = {name[0] for _, name in imports("ccalgs")}
    assert "numba" in roots
    assert not roots & {"sweep", "dask", "distributed", "xarray", "zarr", "matplotlib", "pandas"}


def test_the_sweep_uses_only_the_public_api_and_the_output_room():
    used = {name[1] for _, name in imports("sweep") if name[0] == "ccalgs" and name[1:]}
    assert "elect" in used
    assert used <= {*ccalgs.__all__, "__path__", "output"}


# The modules whose names the libraries' API references list. Check there before adding one.
DOCUMENTED = {
    "dask": "array delayed system utils",
    "distributed": "",
    "xarray": "",
    "zarr": "abc.store buffer codecs storage",
    "matplotlib": "artist axes backends.backend_agg backends.backend_pdf collections colors figure "
    "font_manager legend lines style text ticker transforms",
}
# Public-looking ways into a library's insides: the scheduler's RPC, a worker's state, and so on.
BACK_DOORS = {
    "rpc",
    "scheduler_comm",
    "asyncio_loop",
    "worker_spec",
    "new_spec",
    "sync",
    "fastpath",
}
EXCEPTIONS = {"sweep/execute/job_queue.py", "sweep/plugins/wrappers.py"}
"""Each gives its reason in its docstring."""


def undocumented_uses(source):
    nodes = list(ast.walk(ast.parse(source)))
    known = STANDARD | own_names(nodes)
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for each in node.names:
                module = getattr(node, "module", None) or each.name
                library, _, part = module.partition(".")
                if library in DOCUMENTED and (
                    part not in ["", *DOCUMENTED[library].split()]
                    or is_private(each.name)
                    or each.name in BACK_DOORS
                ):
                    yield ast.unparse(node)
        elif isinstance(node, ast.keyword) and node.arg in BACK_DOORS:
            yield node.arg
        elif isinstance(node, ast.Attribute):
            is_rpc = ast.unparse(node).endswith("client.scheduler")
            is_ours = node.attr in known or ast.unparse(node.value) == "self"
            is_foreign = is_private(node.attr) and not is_ours
            if is_rpc or is_foreign or node.attr in BACK_DOORS:
                yield ast.unparse(node)


STANDARD = {"_asdict", "_replace", "_fields", "_exit"}


def own_names(nodes):
    return {
        getattr(node, "attr", None) or getattr(node, "id", None) or node.name
        for node in nodes
        if isinstance(node, ast.FunctionDef) or isinstance(getattr(node, "ctx", None), ast.Store)
        if not isinstance(node, ast.Tuple | ast.List | ast.Subscript | ast.Starred)
    }


def test_the_sweep_uses_only_the_documented_interfaces_of_its_libraries():
    found = {
        path.relative_to(ROOT).as_posix(): uses
        for path in (ROOT / "sweep").rglob("*.py")
        if (uses := list(undocumented_uses(path.read_text(encoding="utf-8"))))
    }
    assert found.keys() == EXCEPTIONS, found


@pytest.mark.parametrize(
    "source",
    [
        "from distributed.utils import sync",
        "from zarr.core.buffer import cpu",
        "from distributed import rpc",
        "import matplotlib._mathtext",
        "client.scheduler.gather(keys=keys)",
        "future._result()",
        "xr.Variable(dims, values, fastpath=True)",
    ],
)
def test_an_undocumented_use_is_noticed(source):
    assert list(undocumented_uses(source))


def room_of(path):
    return path.relative_to(ROOT).parts[:2]


def test_no_module_reaches_into_another_rooms_private_names():
    trees = {
        path: list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        for package in LAYERS
        for path in (ROOT / package).rglob("*.py")
    }
    defined_in = defaultdict(set)
    for path, nodes in trees.items():
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                defined_in[node.name].add(room_of(path))
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined_in[node.attr].add(room_of(path))
    assert ("ccalgs", "core") in defined_in["_bits"]
    for path, nodes in trees.items():
        for node in nodes:
            if isinstance(node, ast.Attribute) and is_private(node.attr):
                rooms = defined_in[node.attr]  # none for a library's own
                assert not rooms or room_of(path) in rooms, f"{path} uses {ast.unparse(node)}"
    for package in LAYERS:
        for path, name in imports(package):
            assert name[0] not in LAYERS or not is_private(name[-1]), f"{path} imports {name}"


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("package", LAYERS)
def test_help_loads_nothing_heavy(package):
    command = [sys.executable, "-X", "importtime", "-m", package, "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Usage" in result.stdout
    assert not {line.split()[-1] for line in result.stderr.splitlines()} & {"numpy", "dask"}

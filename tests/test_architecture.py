"""Imports run one way, and the commands start without the heavy ones."""

import ast
import subprocess
import sys

import pytest

import ccalgs
from tests.conftest import ROOT

# Each part may import those on its own line and on the lines above.
LAYERS = {
    "ccalgs": [
        "errors packing",
        "election matroids kernels",
        "bounds scores seats",
        "queries",
        "rules exact",
        "algorithm trial live data",
        "selection",
        "cli",
        "__init__ __main__",
    ],
    "sweep": [
        "errors text files",
        "config store",
        "grid analysis",
        "tasks export summary progress",
        "figures preparing",
        "report dry_run",
        "running",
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


def test_the_sweep_uses_only_the_public_api():
    used = {name[1] for _, name in imports("sweep") if name[0] == "ccalgs" and name[1:]}
    assert "elect" in used
    assert used <= {*ccalgs.__all__, "__path__"}


@pytest.mark.parametrize("package", LAYERS)
def test_help_loads_nothing_heavy(package):
    command = [sys.executable, "-X", "importtime", "-m", package, "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Usage" in result.stdout
    assert not {line.split()[-1] for line in result.stderr.splitlines()} & {"numpy", "dask"}

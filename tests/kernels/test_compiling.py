"""The kernel cache is an aid: whatever state it is in, a command gives its result."""

import os
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from ccalgs.kernels import compiling, numba_internals
from tests.conftest import ROOT
from tests.test_architecture import imports

SCORE = "import ccalgs; print(ccalgs.cc_score(ccalgs.Election([[1], [0]]), [0]))"
NEWS = "Compiling kernels that this machine has not used before; "


def start(cache, code=SCORE, cwd=ROOT, **variables):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | variables
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code], env=env, cwd=cwd, text=True, **pipes)


def said(process, printed="0.5\n"):
    output, errors = process.communicate()
    assert (process.returncode, output) == (0, printed), errors
    return errors


def kernels(cache):
    return {file: file.stat().st_mtime_ns for file in cache.rglob("*.kernel")}


@pytest.fixture(scope="module")
def first_use(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    messages = [said(process) for process in [start(cache), start(cache)]]
    (cache / "ccalgs" / "announced").unlink()
    return cache, "".join(messages)


@pytest.fixture
def warm(first_use, tmp_path):
    return shutil.copytree(first_use[0], tmp_path / "cache")


def test_compiling_is_announced_and_not_repeated(first_use, warm):
    assert set(first_use[1].splitlines()) == {NEWS + "later runs reuse them."}
    before = kernels(warm)
    assert said(start(warm)) == ""
    assert kernels(warm) == before != {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-99], lambda c: c[:999] + b"\0" * 9 + c[1008:]],
    ids=["emptied", "cut", "altered"],
)
def test_damaged_files_are_rebuilt(warm, damage):
    for file in kernels(warm):
        file.write_bytes(damage(file.read_bytes()))
    assert NEWS in said(start(warm))
    (warm / "ccalgs" / "announced").unlink()
    assert said(start(warm)) == ""


@pytest.mark.slow
def test_another_processor_gets_files_of_its_own(warm):
    before = kernels(warm)
    assert NEWS in said(start(warm, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=""))
    after = kernels(warm)
    assert len(after) == 2 * len(before)
    assert before.items() <= after.items()


@pytest.mark.slow
def test_without_a_writable_folder_it_runs_and_says_so(tmp_path):
    shutil.copytree(ROOT / "ccalgs", tmp_path / "ccalgs", ignore=lambda *_: ["__pycache__"])
    for in_the_way in (tmp_path / "cache", tmp_path / "ccalgs" / "kernels" / "__pycache__"):
        in_the_way.touch()
    assert "NUMBA_CACHE_DIR" in said(start(tmp_path / "cache", cwd=tmp_path))


@pytest.mark.slow
def test_an_edit_to_a_called_kernel_is_noticed(tmp_path):
    shutil.copytree(ROOT / "ccalgs", tmp_path / "ccalgs", ignore=lambda *_: ["__pycache__"])
    folder, head = tmp_path / "ccalgs" / "kernels", "from ccalgs.kernels.compiling import kernel\n"
    outer = "from ccalgs.kernels import inner\n@kernel\ndef f(): return inner.g()"
    (folder / "outer.py").write_text(head + outer)
    for value in (1, 22):
        (folder / "inner.py").write_text(f"{head}@kernel\ndef g(): return {value}")
        code = "from ccalgs.kernels.outer import f; print(f())"
        said(start(tmp_path / "cache", code, cwd=tmp_path), f"{value}\n")


MOVED = "del numba.core.runtime.rtsys"
TAKES_MORE = "numba.core.caching.NullCache.load_overload = lambda self, a, b, c=0: None"


@pytest.mark.parametrize("change", [pytest.param(MOVED, marks=pytest.mark.slow), TAKES_MORE])
def test_a_numba_with_other_internals_gets_its_plain_cache(change, tmp_path):
    """numba needs its own names back to run, so they are changed only while we import."""
    code = f"""
import numba.core.caching, numba.core.runtime
rtsys, load = numba.core.runtime.rtsys, numba.core.caching.NullCache.load_overload
{change}
import ccalgs.kernels.compiling
numba.core.runtime.rtsys, numba.core.caching.NullCache.load_overload = rtsys, load
{SCORE}"""
    assert NEWS in said(start(tmp_path, code))
    assert list(tmp_path.rglob("*.nbc"))
    assert not kernels(tmp_path)
    (tmp_path / "ccalgs" / "announced").unlink()
    assert said(start(tmp_path, code)) == ""


def test_one_module_imports_what_numba_does_not_document():
    documented = ("numba.types", "numba.extending", "numba.core.event", "numba.core.cgutils")
    importers = {
        path.name
        for package in ("ccalgs", "sweep")
        for path, name in imports(package)
        if name[0] == "numba" and name[1:] and not ".".join(name).startswith(documented)
    }
    assert importers == {"numba_internals.py"}


def test_the_clock_of_time_limits_stands_still_while_a_kernel_compiles(monkeypatch):
    now = [time.monotonic()]

    def slowly(*arguments):
        now[0] += 100

    monkeypatch.setattr(compiling, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(compiling._compiling, "seconds", 0.0)
    monkeypatch.setattr(numba_internals.KernelCache, "load_overload", slowly)
    monkeypatch.setattr(numba_internals.KernelCache, "save_overload", slowly)
    before = compiling.working_seconds()
    assert compiling.kernel(lambda number: number + 1)(1) == 2
    now[0] += 5
    assert (now[0] - before, compiling.working_seconds() - before) == pytest.approx((205, 5))

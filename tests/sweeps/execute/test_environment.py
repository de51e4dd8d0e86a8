"""Workers and schedulers that run something else are refused, by means that cannot crash them."""

import os
import pickle
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sweep.tasks.identity import check_versions, checked_call, installed_version

import ccalgs
from tests.sweeps.helpers import config, stored

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")


def claiming(folder, package, version):
    """The environment of a Dask process that reports this version of a package."""
    (folder / "claim.py").write_text(
        "from distributed import versions\n"
        "def claim(names, truth=versions.get_package_info):\n"
        f"    return truth(names) | {{{package!r}: {version!r}}}\n"
        "versions.get_package_info = claim\n"
    )
    preload = repr([str(folder / "claim.py")])
    return {f"DASK_DISTRIBUTED__{role}__PRELOAD": preload for role in ("SCHEDULER", "WORKER")}


@pytest.mark.slow
@needs_posix
def test_an_old_scheduler_is_named_as_such(run, empty_cluster, tmp_path):
    empty_cluster.add_scheduler(**claiming(tmp_path, "distributed", "2024.8.0"))
    with pytest.raises(ccalgs.InputError, match=r"^the scheduler at .* 2024\.8\.0, which is older"):
        run(config(), client=None, scheduler=empty_cluster.file)


@pytest.mark.slow
@needs_posix
@pytest.mark.filterwarnings("ignore:Mismatched versions")
@pytest.mark.parametrize("fault", ["other Python", "no ccalgs", "other code"])
def test_a_wrong_worker_is_refused_before_work_and_lives_on(run, cluster, tmp_path, fault):
    theirs = shutil.copytree(ccalgs.__path__[0], tmp_path / "theirs" / "ccalgs")
    environment = {"PYTHONPATH": os.pathsep.join([str(theirs.parent), *sys.path])}
    if fault == "other Python":
        environment |= claiming(tmp_path, "python", "3.99.1.final.0")
        found = r"has Python 3\.99\.1, which is newer"
    elif fault == "no ccalgs":
        (theirs / "__init__.py").write_text("raise ImportError('not installed')")
        found = "has no working ccalgs.*but this run needs"
    else:
        (theirs / "rules" / "patch.py").write_text("PATCHED = True")
        found = "has ccalgs .*code.*but this run needs"
    worker = cluster.add_worker(**environment)
    cluster.wait_for_workers(1)
    with pytest.raises(ccalgs.InputError, match=found):
        run(config(), client=None, scheduler=cluster.file)
    assert (stored(tmp_path / "out").status == 0).all()
    assert worker.poll() is None


def another_python():
    for minor in sorted(set(range(9, 17)) - {sys.version_info.minor}, reverse=True):
        installed_beside = Path(sys.base_prefix).parent.glob(f"*/bin/python3.{minor}")
        for path in filter(None, [*installed_beside, shutil.which(f"python3.{minor}")]):
            if subprocess.run([path, "-V"], capture_output=True).returncode == 0:
                return path
    return pytest.skip("needs a second version of Python on the PATH")


def test_another_python_reads_a_task_and_declines_it():
    script = "import pickle, sys; f, *a = pickle.load(sys.stdin.buffer); print(f(*a))"
    task = pickle.dumps(checked_call("work", b"", b""))
    done = subprocess.run([another_python(), "-Ic", script], input=task, capture_output=True)
    assert f"but this run has Python {platform.python_version()}" in done.stdout.decode()


def test_a_worker_that_joins_late_checks_each_task_itself(monkeypatch):
    function, *arguments = pickle.loads(pickle.dumps(checked_call("positions")))
    assert function(*arguments) == {}
    monkeypatch.setattr(platform, "python_version", lambda: "3.99.1")
    assert "has Python 3.99.1, but this run has Python" in function(*arguments)


def test_patch_releases_work_together():
    ours = {name: installed_version(name) for name in ("dask", "distributed")}
    ours["python"] = platform.python_version()
    patched = {name: ".".join([*version.split(".")[:2], "99"]) for name, version in ours.items()}
    check_versions("it", {"packages": patched})
    with pytest.raises(ccalgs.InputError, match=r"it has dask 2020\.12\.0, which is older"):
        check_versions("it", {"packages": patched | {"dask": "2020.12.0"}})

"""Workers and schedulers that run something else are refused, and live on."""

import os
import pickle
import shutil
import sys
from importlib.metadata import distribution

import pytest

import ccalgs
from sweep.execute.calls import Measurement
from sweep.execute.environment import check_environment, environment
from sweep.execute.task import Batch, Task, run_task
from sweep.grid.elections import Elections, PackedDataset
from tests.sweeps.helpers import config, stored

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")


def installation(folder, fault):
    """The variables of a process whose packages have this fault."""
    folder.mkdir()
    if fault == "old distributed":
        (folder / "distributed-2024.8.0.dist-info").mkdir()
        metadata = "Metadata-Version: 2.1\nName: distributed\nVersion: 2024.8.0\n"
        (folder / "distributed-2024.8.0.dist-info" / "METADATA").write_text(metadata)
        commands = distribution("distributed").read_text("entry_points.txt")
        (folder / "distributed-2024.8.0.dist-info" / "entry_points.txt").write_text(commands)
    else:
        theirs = shutil.copytree(ccalgs.__path__[0], folder / "ccalgs")
        if fault == "no ccalgs":
            (theirs / "__init__.py").write_text("raise ImportError('not installed')")
        else:
            (theirs / "rules" / "patch.py").write_text("PATCHED = True")
    return {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}


FOUND = {
    "old distributed": r"has distributed 2024\.8\.0, but this run needs distributed",
    "no ccalgs": r"has no working ccalgs \(.*not installed.*\), but this run needs",
    "other code": "has ccalgs .*code.*but this run needs",
}


@pytest.mark.slow
@needs_posix
@pytest.mark.parametrize("fault", ["old distributed", "no ccalgs"])
def test_a_wrong_scheduler_is_named(run, empty_cluster, tmp_path, fault):
    empty_cluster.add_scheduler(**installation(tmp_path / "theirs", fault))
    with pytest.raises(ccalgs.InputError, match=rf"^the scheduler at \S+ {FOUND[fault]}"):
        run(config(), client=None, scheduler=empty_cluster.file)


@pytest.mark.slow
@needs_posix
@pytest.mark.parametrize("fault", ["no ccalgs", "other code"])
def test_a_wrong_worker_is_refused_before_work_and_lives_on(run, cluster, tmp_path, fault):
    worker = cluster.add_worker(**installation(tmp_path / "theirs", fault))
    with pytest.raises(ccalgs.InputError, match=rf"^the worker \S+ {FOUND[fault]}"):
        run(config(), client=None, scheduler=cluster.file)
    assert (stored(tmp_path / "out").status == 0).all()
    assert worker.poll() is None


def test_a_worker_that_joins_late_checks_each_task_itself():
    task = Task([], environment=environment() | {"Python": "3.99.1"})
    with pytest.raises(ccalgs.InputError, match=r"but this run needs Python 3\.99\.1"):
        run_task(task)


def test_a_worker_that_draws_another_election_computes_nothing():
    election = ccalgs.Election([[1, 0]])
    dataset = PackedDataset("town", "another", pickle.dumps(Elections(election, None, None)))
    with pytest.raises(ccalgs.InputError, match="'town' changed while the sweep was running"):
        run_task(Task([Batch(dataset, Measurement(("av",), None), [])]))


def test_patch_releases_work_together():
    ours = {"Python": "3.12.4", "dask": "2026.1.0", "ccalgs": "0.1.0 (code abc)"}
    check_environment("it", ours | {"Python": "3.12.9", "dask": "2026.1.2"}, ours)
    for name, other in (("Python", "3.13.4"), ("ccalgs", "0.1.0 (code abd)")):
        with pytest.raises(ccalgs.InputError, match=f"it has {name} "):
            check_environment("it", ours | {name: other}, ours)

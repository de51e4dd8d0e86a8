"""A store has one writer, by whatever path and from whatever machine others come."""

import errno
import itertools
import os
import shutil
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sweep
from ccalgs import InputError
from sweep.store.files import LocalFiles
from sweep.store.folder import OutputFolder
from sweep.store.lease import Lease, LeaseHeldError
from sweep.store.store import Store
from sweep.store.summary import describe_store
from tests.sweeps.helpers import assert_same, config, files_in, started
from tests.sweeps.store.helpers import opened, refuse_swapping

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs flock and symbolic links")

WRITER = """
import sys, time
from sweep.store.folder import OutputFolder

with OutputFolder.at(sys.argv[1]).claimed():
    print("writing", flush=True)
    time.sleep(1000)
"""


@pytest.fixture
def two_machines(monkeypatch):
    """No process can look another up."""
    hosts = itertools.count()
    monkeypatch.setattr(socket, "gethostname", lambda: f"node-{next(hosts)}")


class NetworkFiles(LocalFiles):
    """A shared folder that one machine can lose."""

    is_reachable = True

    def read(self, key):
        if not self.is_reachable:
            raise OSError(errno.EHOSTDOWN, os.strerror(errno.EHOSTDOWN))
        return super().read(key)


def test_a_store_in_use_is_refused_and_can_be_read(run, tmp_path):
    before = run(config())
    with OutputFolder.at(tmp_path / "out").claimed():
        with pytest.raises(InputError, match="in use by another run"):
            run(config(seed=4))
        assert_same(sweep.open_cube(tmp_path / "out").load(), before)


def test_a_copy_of_a_folder_in_use_is_free(tmp_path):
    with Lease(LocalFiles(tmp_path / "out"), "writer", print) as original:
        shutil.copytree(tmp_path / "out", tmp_path / "copy")
        with Lease(LocalFiles(tmp_path / "copy"), "writer", print, expiry=0.3) as copy:
            copy.confirm()
        original.confirm()


def test_a_run_between_opening_and_checking_is_no_damage(run, tmp_path):
    run(config(), shard="1/2")
    store = opened(tmp_path / "out")
    run(config())
    assert not store.verify()
    run(config(seed=4))
    with pytest.raises(InputError, match="rearranged"):
        store.verify()


@pytest.mark.slow
def test_a_reader_never_takes_a_write_in_progress_for_damage(run, tmp_path):
    run(config() | {"metrics": ["av"]})
    folder, reports, enough = OutputFolder.at(tmp_path / "out"), set(), threading.Event()

    def keep_writing():
        with folder.claimed():
            store = Store.open(folder)
            (region,) = store.grid.chunk_regions()
            cells = {name: store.read(name, region) for name in store.variables}
            for turn in itertools.takewhile(lambda _: not enough.is_set(), itertools.count()):
                cells["queries"] += 1
                cells["status"].flat = np.arange(96) <= turn % 96
                store.write((name, region, values) for name, values in cells.items())

    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(keep_writing)
        try:
            while len(reports) < 10 and not writing.done():
                reports.add(describe_store(OutputFolder.at(tmp_path / "out")))
        finally:
            enough.set()
        writing.result()
    assert [text for text, is_sound in reports if not is_sound] == []


@needs_posix
@pytest.mark.slow
def test_a_linked_store_shares_its_writer_until_that_is_killed(run, tmp_path):
    run(config())
    (tmp_path / "linked").mkdir()
    (link := tmp_path / "linked" / "results.zarr").symlink_to(tmp_path / "out" / "results.zarr")
    with started("-c", WRITER, tmp_path / "out", stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == "writing\n"
        with pytest.raises(InputError, match=rf"in use by another run \(process {writer.pid} on"):
            run(config(seed=4), "linked")
    extended = run(config(seed=4), "linked")
    assert link.is_symlink()
    assert_same(sweep.open_cube(tmp_path / "out").load(), extended)


@needs_posix
def test_the_lock_of_format_1_is_respected(run, tmp_path):
    import fcntl

    run(config())
    with (tmp_path / "out" / ".sweep" / "lock").open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="in use by another run"):
            run(config())


@needs_posix
def test_a_file_system_without_locks_or_links_works_and_has_one_writer(run, tmp_path, monkeypatch):
    def unsupported(*arguments, **options):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    expected = run(config(seed=4), "usual")
    for name in ("fcntl.flock", "fcntl.lockf", "os.link", "os.symlink", "os.chmod"):
        monkeypatch.setattr(name, unsupported)
    refuse_swapping(monkeypatch)
    run(config())
    assert_same(run(config(seed=4)), expected)
    with OutputFolder.at(tmp_path / "out").claimed(), pytest.raises(InputError, match="in use"):
        run(config())


def test_a_folder_that_cannot_be_written_is_refused_with_the_cause(run, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"cannot write to .*out: \w"):
        run(config(), "file/out")


def test_a_live_writer_on_another_machine_is_not_ousted(tmp_path, two_machines):
    with Lease(LocalFiles(tmp_path), "writer", print, expiry=0.5) as first:
        with pytest.raises(LeaseHeldError), Lease(LocalFiles(tmp_path), "writer", print):
            pass
        first.confirm()


def test_a_silent_writer_is_ousted_and_then_writes_nothing(tmp_path, two_machines):
    logged, remote = [], NetworkFiles(tmp_path)
    with Lease(remote, "writer", print, expiry=1) as cut_off:
        remote.is_reachable = False
        with Lease(LocalFiles(tmp_path), "writer", logged.append, expiry=1) as heir:
            remote.is_reachable = True
            with pytest.raises(InputError, match="another run has taken over"):
                cut_off.confirm()
            assert not (tmp_path / "writer.1").exists()
            heir.confirm()
    assert "to see whether process" in logged[0]
    assert files_in(tmp_path) == {}


@pytest.mark.parametrize("left_behind", [False, True])
def test_of_runs_that_start_together_only_one_writes(tmp_path, two_machines, left_behind):
    if left_behind:
        (tmp_path / "writer.7").touch()
    together = threading.Barrier(8)

    def contend(_):
        together.wait()
        try:
            with Lease(LocalFiles(tmp_path), "writer", print, expiry=2):
                together.wait()
                return True
        except LeaseHeldError:
            together.wait()
            return False

    with ThreadPoolExecutor(8) as threads:
        assert sum(threads.map(contend, range(8))) == 1

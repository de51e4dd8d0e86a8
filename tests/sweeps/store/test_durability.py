"""A machine that crashes, a disk that fills, and a file that Windows will not replace."""

import errno
import itertools
import os
import random
import sys
from pathlib import Path

import numpy as np
import pytest

import sweep
from ccalgs import InputError
from ccalgs.output import atomic
from sweep.store import files, folder
from sweep.store.arrays import Arrays
from sweep.store.buffer import Buffer
from sweep.store.damage import find_damage
from sweep.store.files import LocalFiles
from sweep.store.variables import Status
from tests.sweeps.helpers import assert_done_cells_are_right, assert_same, config, files_in, stored

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows syncs no folders")


class Disk:
    """Follows a store's system calls, and keeps what a power cut after each could leave.

    A rename that is not yet synced may or may not have happened. A file that is not may be empty.
    """

    def __init__(self, store, monkeypatch):
        self.images, self.synced = [], set()
        self._store, self._safe, self._renamed = store, files_in(store), {}
        self._replace, self._random = os.replace, random.Random(0)
        monkeypatch.setattr(os, "fsync", self.fsync)
        monkeypatch.setattr(os, "replace", self.replace)

    def fsync(self, descriptor):
        self.synced.add(inode := os.fstat(descriptor).st_ino)
        for key in list(self._renamed):
            if (self._store / key).parent.stat().st_ino == inode:
                self._safe[key] = self._renamed.pop(key)

    def replace(self, source, target):
        self._replace(source, target)
        if self._store in (target := Path(target)).parents:
            content = target.read_bytes() if target.stat().st_ino in self.synced else b""
            self.synced.discard(target.stat().st_ino)
            self._renamed[key := target.relative_to(self._store).as_posix()] = content
            others = {k: data for k, data in self._renamed.items() if self._random.random() < 0.5}
            self.images += [self._safe | {key: content}, self._safe | others]


class Image:
    def __init__(self, content):
        self.read = content.get
        self.sizes = lambda: {key: len(data) for key, data in content.items()}


def is_sound(image, final):
    store = Arrays(Image(image))
    (region,) = store.grid.chunk_regions()
    if find_damage(store):
        return False
    cells, expected = store.read_all(region), final.read_all(region)
    done = cells["status"] == Status.DONE
    measured = ~np.isnan(cells["av"])
    return (cells["av"][measured] == expected["av"][measured]).all() and all(
        np.array_equal(cells[name][done], expected[name][done])
        for name in ("cc", "queries", "committee")
    )


@needs_posix
@pytest.mark.parametrize("syncs", [True, False])
def test_a_power_cut_at_any_moment_leaves_a_sound_store_thanks_to_syncing(
    run, tmp_path, monkeypatch, syncs
):
    run(config(k=[2]) | {"metrics": ["av"]})
    run(config(k=[3], seed=[3]))  # leaves the two other corners pending
    monkeypatch.setattr(Buffer, "flush_if_due", Buffer.flush)
    disk = Disk(tmp_path / "out" / "results.zarr", monkeypatch)
    if not syncs:
        monkeypatch.setattr(files, "sync", lambda paths: None)
    run(config(seed=4) | {"metrics": ["av"]})
    final = Arrays(LocalFiles(tmp_path / "out" / "results.zarr"))
    assert len(disk.images) > 30
    assert all(is_sound(image, final) for image in disk.images) == syncs


@needs_posix
def test_an_extension_is_on_the_disk_before_it_takes_the_stores_place(run, tmp_path, monkeypatch):
    run(config())
    synced, unsynced, exchange = set(), [], folder._exchange

    def checking(staged, store):
        paths = [staged, *staged.rglob("*")]
        unsynced.append([path for path in paths if path.stat().st_ino not in synced])
        return exchange(staged, store)

    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(folder, "_exchange", checking)
    run(config(seed=4))
    assert unsynced == [[]]


@pytest.mark.slow
def test_a_disk_that_fills_at_any_write_loses_nothing(run, tmp_path, monkeypatch):
    expected, write = run(config(seed=5), "at once"), Path.write_bytes
    for writes in itertools.count(0, 9):
        before, room = run(config(), out := str(writes)), iter(range(writes))

        def filling(path, data, room=room):
            if tmp_path in path.parents and next(room, None) is None:
                write(path, data[:5])
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(path, data)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "write_bytes", filling)
            try:
                run(config(seed=5), out)
                break
            except InputError as error:
                said = str(error)
        assert "No space left" in said
        assert_same(stored(tmp_path / out).sel(seed=[0, 1, 2]), before)
        assert_done_cells_are_right(sweep.open_cube(tmp_path / out).load(), expected)
        assert_same(run(config(seed=5), out), expected)
    assert writes > 50


def test_a_file_system_that_cannot_sync_is_used_but_a_failed_sync_is_reported(run, monkeypatch):
    def failing(number):
        def fsync(descriptor):
            raise OSError(number, os.strerror(number))

        return fsync

    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    assert (run(config()).status == 1).all()
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(InputError, match=os.strerror(errno.EIO)):
        run(config(seed=4))


def test_a_run_waits_for_a_reader_as_windows_demands(run, monkeypatch):
    expected, refused, replace = run(config(seed=4), "at once"), set(), os.replace

    def refusing_once(source, target):
        if Path(target).exists() and source not in refused:
            refused.add(source)
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(atomic, "_REFUSES_OPEN_FILES", True)
    monkeypatch.setattr(folder, "_exchange", lambda first, second: False)
    monkeypatch.setattr(os, "replace", refusing_once)
    run(config())
    assert_same(run(config(seed=4)), expected)
    assert refused

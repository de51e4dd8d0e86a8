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
from tests.sweeps.helpers import assert_done_cells_are_right, assert_same, config, files_in, stored
from tests.sweeps.store.helpers import opened, refuse_swapping, write_files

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


def is_sound(image, final):
    store = opened(image)
    (region,) = store.grid.chunk_regions()
    if store.verify():
        return False
    cells = {name: store.read(name, region) for name in store.variables}
    done, measured = cells["status"] == 1, ~np.isnan(cells["av"])
    vouched = {"cc": done, "queries": done, "committee": done, "av": measured}
    return all(
        np.array_equal(cells[name][where], final.read(name, region)[where])
        for name, where in vouched.items()
    )


@needs_posix
@pytest.mark.parametrize("honours_fsync", [True, False])
def test_a_power_cut_at_any_moment_leaves_a_sound_store_thanks_to_syncing(
    run, tmp_path, monkeypatch, honours_fsync
):
    tables = config() | {"metrics": ["av"]}
    run(tables, shard="1/2")
    with monkeypatch.context() as patch:
        disk = Disk(tmp_path / "out" / "results.zarr", patch)
        if not honours_fsync:
            patch.setattr(os, "fsync", lambda descriptor: None)
        run(tables)
    images = dict.fromkeys(frozenset(image.items()) for image in disk.images)
    assert len(images) > 10
    folders = (write_files(tmp_path / str(i), dict(image)) for i, image in enumerate(images))
    final = opened(tmp_path / "out")
    assert all(is_sound(folder, final) for folder in folders) == honours_fsync


@needs_posix
def test_an_extension_is_on_the_disk_before_it_takes_the_stores_place(run, tmp_path, monkeypatch):
    run(config())
    store = tmp_path / "out" / "results.zarr"
    old, synced, at_the_swap = store.stat().st_ino, set(), []

    def fsync(descriptor):
        if store.stat().st_ino != old and not at_the_swap:
            at_the_swap.extend(path.stat().st_ino for path in [store, *store.rglob("*")])
            assert set(at_the_swap) <= synced
        synced.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", fsync)
    run(config(seed=4))
    assert len(at_the_swap) > 50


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
    refuse_swapping(monkeypatch)
    monkeypatch.setattr(os, "replace", refusing_once)
    run(config())
    assert_same(run(config(seed=4)), expected)
    assert refused

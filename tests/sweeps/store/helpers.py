"""Stores of earlier releases, and stand-ins for disks."""

import ctypes
import shutil
from pathlib import Path

from sweep.store.folder import OutputFolder
from sweep.store.store import Store
from tests.sweeps.helpers import assert_same


def unpack(number, folder):
    """Puts the fixture of this format in the folder, and gives its store's path."""
    shutil.unpack_archive(Path(__file__).parents[1] / f"format-{number}.zip", folder)
    return folder / "results.zarr"


def assert_holds(cube, old):
    """All of an older cube's cells and coordinates. Later releases may add coordinates."""
    part = cube.sel({axis: old[axis] for axis in old.dims})
    part["status"] = part.status.assign_attrs(old.status.attrs)
    assert_same(part.drop_vars(part.coords.keys() - old.coords.keys()), old)


def opened(place):
    return Store.open(OutputFolder.around(place))


def faults_of(place):
    return opened(place).verify().faults


def refuse_swapping(monkeypatch):
    """A system that cannot swap two folders in one step."""

    class Library(ctypes.CDLL):
        renameat2 = renamex_np = staticmethod(lambda *arguments: -1)

    monkeypatch.setattr(ctypes, "CDLL", Library)


def write_files(folder, files):
    for key, data in files.items():
        (folder / key).parent.mkdir(parents=True, exist_ok=True)
        (folder / key).write_bytes(data)
    return folder

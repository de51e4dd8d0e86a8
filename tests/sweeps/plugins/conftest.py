import linecache
import sys
import uuid
from textwrap import dedent

import pytest

from sweep.plan import recheck


@pytest.fixture
def study(tmp_path):
    """Write modules into a folder, as `study(mine="...")`, and forget their imports afterwards."""
    folder, names = tmp_path / "study", set()
    folder.mkdir()

    def write(**modules):
        for name, source in modules.items():
            names.add(name)
            (folder / f"{name}.py").write_text(dedent(source), encoding="utf-8")
        return folder

    yield write
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture
def notebook(monkeypatch):
    """Run a cell, and get the notebook's globals."""
    namespace = {"__name__": "__main__"}

    def run(cell, keeps_source=True):
        name = f"<cell {uuid.uuid4()}>"
        if keeps_source:
            monkeypatch.setitem(linecache.cache, name, (len(cell), None, [cell], name))
        exec(compile(cell, name, "exec"), namespace)
        return namespace

    return run


@pytest.fixture
def no_recheck(monkeypatch):
    """So that only the revision can notice an edit."""
    monkeypatch.setattr(recheck, "SECONDS", 0)

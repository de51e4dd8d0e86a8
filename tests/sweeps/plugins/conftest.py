import sys
from textwrap import dedent

import pytest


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

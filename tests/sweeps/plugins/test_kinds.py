"""Each kind of value counts toward a revision, keeps it when nothing is edited, and travels."""

import json
import os
import pickle
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sweep.plugins.plugin import Plugin
from tests.conftest import ROOT
from tests.sweeps.plugins.kinds import KINDS, modules_of

NAMES = {kind: f"kind{number}" for number, kind in enumerate(KINDS)}

OTHER_PROCESS = """
import json, pathlib, pickle, sys

payloads, values = pickle.load(sys.stdin.buffer), {}
for name, payload in payloads.items():
    try:
        values[name] = int(payload.load()[0]())
    except Exception as error:
        values[name] = repr(error)
left = [name for name in sys.modules if name.startswith("kind")]

from sweep.plugins.plugin import Plugin
folder = pathlib.Path(sys.argv[1])
revisions = {name: Plugin.load(f"{name}:f", folder).revision for name in payloads}
print(json.dumps({"values": values, "left": left, "revisions": revisions}))
"""


def write_all(folder, edited):
    for kind, name in NAMES.items():
        for module, source in modules_of(kind, name, edited).items():
            (folder / f"{module}.py").write_text(source)
    return folder


def load_all(folder):
    plugins = {name: Plugin.load(f"{name}:f", folder) for name in NAMES.values()}
    return plugins, {name: int(plugin.function()) for name, plugin in plugins.items()}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """The edited code goes to a process whose working folder holds the code before the edit."""
    old, new, moved = (write_all(tmp_path_factory.mktemp("kinds"), e) for e in (False, True, True))
    seen = SimpleNamespace()
    seen.old, seen.old_values = load_all(old)
    seen.new, seen.new_values = load_all(new)
    seen.once_used = {name: Plugin.load(f"{name}:f", new) for name in NAMES.values()}
    seen.elsewhere = json.loads(
        subprocess.check_output(
            [sys.executable, "-c", OTHER_PROCESS, moved],
            input=pickle.dumps({name: plugin.payload for name, plugin in seen.new.items()}),
            env=os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT)},
            cwd=old,
        )
    )
    yield seen
    for name in [name for name in sys.modules if name.startswith("kind")]:
        del sys.modules[name]


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind(seen, kind):
    name = NAMES[kind]
    revision = seen.new[name].revision
    assert seen.old_values[name] != seen.new_values[name] == seen.elsewhere["values"][name]
    assert seen.old[name].revision != revision == seen.elsewhere["revisions"][name]
    assert seen.once_used[name].revision == revision


def test_nothing_stays_imported_in_the_other_process(seen):
    # numba itself imports that process's own file for these, but runs our copy.
    assert set(seen.elsewhere["left"]) <= {NAMES["an overload"], NAMES["a compiled class"]}

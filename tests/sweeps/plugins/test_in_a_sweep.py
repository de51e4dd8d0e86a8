"""Users' code on its way through a run: what is refused, what is reported, and what is stored."""

import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import sweep
from ccalgs import InputError
from sweep.plugins import plugin, released
from sweep.store.merge import merge_stores
from tests.sweeps.helpers import assert_same
from tests.sweeps.plugins.kinds import PLAIN, modules_of
from tests.sweeps.plugins.studies import ELECTS_F, config_in

pytestmark = pytest.mark.usefixtures("no_recheck")

MINE = """
    import helper

    def rule(oracle, k, rng):
        return range(helper.first(), helper.first() + k)
"""
HOLDERS = {
    "algorithm": ELECTS_F,
    "metric": "def measured(election, committee): return f()",
    "generator": "def drawn(rng, n, m): return np.ones((n, 1)) * (np.arange(m) != f()) > 0",
    "matroid": """
def allowed(election):
    import ccalgs
    return ccalgs.Quota(np.arange(election.m) == f(), upper={False: 0})
""",
    "voter model": """
class Voters:
    def __init__(self, rng, election, p): self.n, self.m = election.n, election.m
    def answer(self, sets, voters): return (sets[:, None] == f()) & (voters[..., None] >= 0)
""",
}
USES = {
    "algorithm": {"algorithm": ["mine:rule"]},
    "metric": {"algorithm": ["greedy"], "metrics": ["mine:measured"]},
    "generator": {"algorithm": ["greedy"], "model": "mine:drawn"},
    "matroid": {"algorithm": [{"name": "local-search", "matroid": "mine:allowed"}]},
    "voter model": {"algorithm": ["greedy"], "noise": ["mine:Voters"]},
}


@pytest.mark.slow
@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    kinds=st.lists(st.sampled_from(list(PLAIN)), min_size=1, max_size=4, unique=True),
    holder=st.sampled_from(list(HOLDERS)),
    imports_late=st.booleans(),
    data=st.data(),
)
def test_after_any_edit_replacing_gives_a_fresh_stores_cube(
    run, study, tmp_path_factory, kinds, holder, imports_late, data
):
    names = {kind: f"part{number}" for number, kind in enumerate(kinds)}
    imports, total = ", ".join(names.values()), " + ".join(f"int({n}.f())" for n in names.values())
    lines = [f"import {imports}", "def f():"]
    head = "\n    ".join(lines[::-1]) if imports_late else "\n".join(lines)

    def path(edited):
        for kind, name in names.items():
            study(**modules_of(kind, name, kind == edited))
        mine = f"import numpy as np\n{head}\n    return {total}\n{HOLDERS[holder]}"
        return config_in(study(mine=mine), **USES[holder])

    out = tmp_path_factory.mktemp("stores")
    before = run(path(None), out / "kept")
    edited = path(data.draw(st.sampled_from(kinds)))
    fresh = run(edited, out / "fresh")
    telling = {"metric": "measured", "generator": "fingerprint"}.get(holder, "committee")
    assert (before[telling].values != fresh[telling].values).any()
    assert_same(run(edited, out / "kept", replace=True), fresh)


def as_format_2(name, function, parameters, snapshot=plugin._snapshot):
    revision = released.released_revision(function, parameters, "source-")
    return plugin._Snapshot(revision, {}, snapshot(name, function, parameters).pickled, [])


def test_a_store_with_a_released_revision_resumes_and_then_merges(
    run, study, monkeypatch, tmp_path, trials
):
    path = config_in(study(mine=MINE, helper="def first(): return 1"), ["mine:rule"])
    with monkeypatch.context() as patch:
        patch.setattr(plugin, "_snapshot", as_format_2)
        assert run(path, "old").revision.item().startswith("source-")
    new = run(path, "new")
    stores = [tmp_path / "old", tmp_path / "new"]
    with pytest.raises(InputError, match=r"'mine:rule': .* run its config once more"):
        merge_stores(stores, tmp_path / "merged", print)
    trials.clear()
    assert_same(run(path, "old"), new)
    assert trials == []
    assert "1 algorithm" in merge_stores(stores, tmp_path / "merged", print)


def test_a_traceback_shows_the_users_file_and_line(run, study, tmp_path):
    folder = study(mine=MINE, helper="def first():\n    return 1 / 0")
    with pytest.raises(sweep.CellsFailedError):
        run(config_in(folder, ["mine:rule"]))
    command = [sys.executable, "-m", "sweep", "status", tmp_path / "out"]
    printed = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert f'{folder / "helper.py"}", line 2, in first' in printed


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def rule(:", r"cannot import 'mine': SyntaxError: .*mine.py, line 1"),
        ("\nimport absent", r"No module named 'absent' \(.*mine.py, line 2\)"),
        ("raise SystemExit(3)", r"cannot import 'mine': SystemExit: 3 \(.*mine.py, line 1\)"),
        ("def rules(oracle, k, rng): pass", "did you mean 'rules'"),
        ("def rule(oracle): pass", r"cannot be called with \(oracle, k, rng\)"),
    ],
)
def test_code_that_cannot_run_is_refused_before_any_work(run, study, tmp_path, source, message):
    with pytest.raises(InputError, match=rf"a.toml: grid.algorithm\[0\]: .*{message}"):
        run(config_in(study(mine=source), ["mine:rule"]))
    assert not (tmp_path / "out").exists()

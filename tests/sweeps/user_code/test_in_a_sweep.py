"""Users' code on its way through a run: what travels, what is noticed, and what is reported."""

import pickle
import subprocess
import sys

import pytest

import sweep
from ccalgs import InputError
from sweep.store.merge import merge_stores
from sweep.user_code.function import UserFunction
from tests.sweeps.helpers import config, written

MINE = """
    import helper

    def rule(oracle, k, rng):
        return range(helper.first(), helper.first() + k)
"""


def own_config(folder):
    return written(config(algorithm=["mine:rule"], M=1, p=0, k=2, seed=1), folder / "a.toml")


def test_an_edited_helper_is_refused_and_then_recomputed(run, study):
    path = own_config(study(mine=MINE, helper="def first(): return 1"))
    assert run(path).committee.min() == 1
    study(helper="def first(): return 2")
    with pytest.raises(InputError, match=r"'mine:rule': its code, or a value that it reads"):
        run(path)
    assert run(path, replace=True).committee.min() == 2


def test_a_store_with_the_released_kind_of_revision_extends(run, study, monkeypatch):
    path = own_config(study(mine=MINE, helper="def first(): return 1"))
    with monkeypatch.context() as patch:
        patch.setattr(UserFunction, "revision", lambda own, arguments: own.released_revision)
        # As the first release computes it for this file.
        assert run(path).revision.item() == "code-633a8a710f7a"
    assert run(path).revision.item().startswith("source-")
    study(helper="def first(): return 2")
    with pytest.raises(InputError, match="has changed"):
        run(path)


def test_a_merge_says_what_the_released_kind_of_revision_needs(run, study, monkeypatch, tmp_path):
    path = own_config(study(mine=MINE, helper="def first(): return 1"))
    with monkeypatch.context() as patch:
        patch.setattr(UserFunction, "revision", lambda own, arguments: own.released_revision)
        run(path, "old")
    run(path, "new")
    stores = [tmp_path / "old", tmp_path / "new"]
    with pytest.raises(InputError, match=r"'mine:rule': revision was .* run its config once more"):
        merge_stores(stores, tmp_path / "merged", print)
    run(path, "old")
    assert "1 algorithm" in merge_stores(stores, tmp_path / "merged", print)


def test_a_traceback_shows_the_users_file_and_line(run, study, tmp_path):
    folder = study(mine=MINE, helper="def first():\n    return 1 / 0")
    with pytest.raises(sweep.CellsFailedError):
        run(own_config(folder))
    command = [sys.executable, "-m", "sweep", "status", tmp_path / "out"]
    printed = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert f'{folder / "helper.py"}", line 2, in first' in printed


def test_the_code_travels_to_a_process_without_the_files(study, tmp_path):
    mine = """
        from helper import cached

        def rule():
            import late
            return cached() + late.VALUE
    """
    helper = "import functools\n@functools.cache\ndef cached(): return 40"
    own = UserFunction("mine:rule", study(mine=mine, helper=helper, late="VALUE = 2"))
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)())"
    command, pickled = [sys.executable, "-P", "-c", script], own.pickled(own.function)
    assert int(subprocess.check_output(command, input=pickled)) == 42
    assert pickle.loads(pickled)() == 42


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def rule(:", r"cannot import 'mine': SyntaxError: .*mine.py, line 1"),
        ("\nimport absent", r"No module named 'absent' \(.*mine.py, line 2\)"),
        ("raise SystemExit(3)", r"cannot import 'mine': SystemExit: 3 \(.*mine.py, line 1\)"),
        ("def rules(oracle, k, rng): pass", "did you mean 'rules'"),
        ("def rule(oracle): pass", r"cannot be called with \(oracle, k, rng\)"),
        (
            "import threading\nLOCK = threading.Lock()\ndef rule(oracle, k, rng): return LOCK",
            "cannot be sent to another process",
        ),
    ],
)
def test_code_that_cannot_run_is_refused_before_any_work(run, study, tmp_path, source, message):
    with pytest.raises(InputError, match=rf"a.toml: grid.algorithm\[0\]: .*{message}"):
        run(own_config(study(mine=source)))
    assert not (tmp_path / "out").exists()

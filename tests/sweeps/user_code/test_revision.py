"""A revision changes with all that a function can reach, and with nothing else."""

import linecache
import os
import shutil
import subprocess
import sys
import uuid

import pytest

from sweep.user_code.function import UserFunction
from tests.conftest import ROOT

# Each is `mine.py` and `helper.py`; the edit turns the 1 of `{edit}` into a 2.
REACHED = {
    "its own body": ("def rule(): return {edit}", ""),
    "a default": ("def rule(a={edit}): return a", ""),
    "a global": ("LIMIT = {edit}\ndef rule(): return LIMIT", ""),
    "a nested global": ("T = dict(a=[{edit}])\ndef rule(): return [T[x] for x in 'a']", ""),
    "an array": ("import numpy\nW = numpy.full(5000, {edit})\ndef rule(): return W", ""),
    "a set": ("S = set(['a', 'b', {edit}])\ndef rule(): return S", ""),
    "a sibling": ("def f(): return {edit}\ndef rule(): return f()", ""),
    "a closure": ("def make(a): return lambda: a\nrule = make({edit})", ""),
    "a partial": ("from functools import partial\nrule = partial(lambda a: a, {edit})", ""),
    "an imported function": ("from helper import f\ndef rule(): return f()", "f = lambda: {edit}"),
    "a module's function": ("import helper\ndef rule(): return helper.f()", "f = lambda: {edit}"),
    "a module's constant": ("import helper\ndef rule(): return helper.A", "A = {edit}"),
    "a module as a whole": ("import helper\ndef rule(): return vars(helper)", "A = {edit}"),
    "a late import": ("def rule():\n    from helper import A\n    return A", "A = {edit}"),
    "an import by name": (
        "import importlib\ndef rule(): return importlib.import_module('helper').A",
        "A = {edit}",
    ),
    "a method": (
        "from helper import C\ndef rule(): return C().f()",
        "class B:\n    def f(self): return {edit}\nclass C(B): pass",
    ),
    "an instance": (
        "from helper import C\nrule = C({edit})",
        "class C:\n    def __init__(self, a): self.a = a\n    def __call__(self): return self.a",
    ),
    "a dataclass": (
        "from helper import C\ndef rule(): return C()",
        "import dataclasses\n@dataclasses.dataclass\nclass C:\n    a: int = {edit}",
    ),
    "a cached function": (
        "from helper import f\ndef rule(): return f()",
        "import functools\n@functools.cache\ndef f(): return {edit}",
    ),
    "a compiled function": (
        "from helper import f\ndef rule(): return f()",
        "import numba\n@numba.njit\ndef f(): return {edit}",
    ),
    "mutual recursion": ("def f(): return rule() + {edit}\ndef rule(): return f()", ""),
}
NOT_REACHED = {
    "a comment": ("def rule(): return 0  # {edit}", ""),
    "a docstring": ('def rule():\n    "Version {edit}."\n    return 0', ""),
    "another function": ("def f(): return {edit}\ndef rule(): return 0", ""),
    "a helper's other name": ("import helper\ndef rule(): return helper.A", "A = 0\nB = {edit}"),
}


def revisions(study, mine, helper):
    for edit in (1, 2):
        folder = study(mine=mine.format(edit=edit), helper=helper.format(edit=edit))
        yield UserFunction("mine:rule", folder).revision()


@pytest.mark.parametrize("case", REACHED)
def test_an_edit_within_reach_is_a_new_revision(study, case):
    before, after = revisions(study, *REACHED[case])
    assert before != after


@pytest.mark.parametrize("case", NOT_REACHED)
def test_any_other_edit_is_none(study, case):
    before, after = revisions(study, *NOT_REACHED[case])
    assert before == after


def test_names_that_are_looked_up_while_running_raise_a_doubt(study):
    folder = study(mine="def pick(name): return globals()[name]\ndef rule(): return pick('f')()")
    (doubt,) = UserFunction("mine:rule", folder).doubts
    assert doubt.startswith("pick calls globals")


def test_a_revision_is_the_same_in_another_process_and_folder(study, tmp_path):
    modules = {}
    for number, (mine, helper) in enumerate(REACHED.values()):
        modules[f"mine{number}"] = mine.format(edit=1).replace("helper", f"helper{number}")
        modules[f"helper{number}"] = helper.format(edit=1)
    moved = shutil.copytree(folder := study(**modules), tmp_path / "moved")
    names = [f"{name}:rule" for name in modules if name.startswith("mine")]
    script = (
        "import pathlib, sys; from sweep.user_code.function import UserFunction\n"
        "for name in sys.argv[2:]: print(UserFunction(name, pathlib.Path(sys.argv[1])).revision())"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", script, moved, *names]
    printed = subprocess.check_output(command, text=True, env=environment)
    assert printed.split() == [UserFunction(name, folder).revision() for name in names]


@pytest.mark.parametrize("keeps_source", [True, False], ids=["notebook", "prompt"])
def test_a_helper_in_another_cell(tmp_path, monkeypatch, keeps_source):
    namespace = {"__name__": "__main__"}

    def revision_after(cell):
        name = f"<cell {uuid.uuid4()}>"
        if keeps_source:
            monkeypatch.setitem(linecache.cache, name, (len(cell), None, [cell], name))
        exec(compile(cell, name, "exec"), namespace)
        return UserFunction(namespace["rule"], tmp_path).revision()

    revision_after("def rule(): return score()\n")
    first = revision_after("def score(): return 1\n")
    assert revision_after("def score(): return 2\n") != first
    assert revision_after("def score(): return 1\n") == first


def test_a_file_edited_after_its_import_raises_a_doubt(study):
    folder = study(mine="def rule(): return 1")
    imported = UserFunction("mine:rule", folder)
    study(mine="def rule(): return 22")
    assert imported.doubts == []
    assert "mine.py was edited after" in UserFunction(imported.function, folder).doubts[0]


def test_two_studies_may_each_have_a_module_of_one_name(study, tmp_path):
    folder = study(mine="from helper import A\ndef rule(): return A", helper="A = 1")
    other = shutil.copytree(folder, tmp_path / "other")
    (other / "helper.py").write_text("A = 2")
    assert [UserFunction("mine:rule", each).function() for each in (folder, other)] == [1, 2]

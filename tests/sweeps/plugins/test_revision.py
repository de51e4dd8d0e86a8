"""What a revision leaves out, what it names when it changes, and what the user is warned of."""

import importlib
import os
import shutil
import sys
import threading

import numpy as np
import pytest

from ccalgs import InputError
from sweep.plugins.plugin import Plugin, describe_changes

NOT_REACHED = {
    "a comment": ("def rule(): return 0  # {edit}", ""),
    "a docstring": ('def rule():\n    "Version {edit}."\n    return 0', ""),
    "a class's docstring": ('class C:\n    "Version {edit}."\ndef rule(): return C()', ""),
    "a wrapped docstring": (
        "import functools, numpy\n@functools.cache\n@numpy.vectorize\n"
        'def f(a):\n    "Version {edit}."\n    return a\ndef rule(): return f(1)',
        "",
    ),
    "a late import's other name": ("def rule():\n    from helper import A", "A = 0\nB = {edit}"),
    "another function": ("def f(): return {edit}\ndef rule(): return 0", ""),
    "a helper's other name": ("import helper\ndef rule(): return helper.A", "A = 0\nB = {edit}"),
}
MEMOS = {
    "a global": "MEMO = {}\ndef rule(n):\n    if n not in MEMO: MEMO[n] = n\n    return MEMO[n]",
    "a default": "def rule(n, memo={}): return memo.setdefault(n, n)",
    "a decorator's": """
        def remembered(f):
            memo = dict()
            def wrapper(n):
                try: return memo[n]
                except KeyError: memo[n] = f(n)
            return wrapper
        rule = remembered(abs)
    """,
}


@pytest.mark.parametrize("case", NOT_REACHED)
def test_an_edit_that_cannot_matter_keeps_the_revision(study, case):
    mine, helper = NOT_REACHED[case]
    folders = (study(mine=mine.format(edit=e), helper=helper.format(edit=e)) for e in (1, 2))
    assert len({Plugin.load("mine:rule", folder).revision for folder in folders}) == 1


@pytest.mark.parametrize("case", MEMOS)
def test_a_memo_may_fill(study, case):
    folder = study(mine=MEMOS[case])
    empty = Plugin.load("mine:rule", folder)
    empty.function(3)
    filled = Plugin.load("mine:rule", folder)
    assert (filled.revision, empty.warnings) == (empty.revision, [])
    assert "seems to keep results in" in filled.warnings[0]


@pytest.mark.parametrize("use", ["OPTIONS.get(key, 0)", "OPTIONS.setdefault('a', 0)"])
def test_a_dict_of_settings_is_no_memo(notebook, tmp_path, use):
    rule = notebook(f"OPTIONS = {{}}\ndef rule(key='a'): return {use}")["rule"]
    before = Plugin.load(rule, tmp_path)
    notebook("OPTIONS['a'] = 2")
    assert describe_changes(before.parts, Plugin.load(rule, tmp_path).parts) == "OPTIONS changed"


def test_a_change_is_named(study):
    mine = "import helper\nSIZE = {}\ndef rule(): return helper.score() + helper.other() + SIZE"
    helper = "def score(): return {}\ndef other(): return 0"

    def parts(size, score):
        folder = study(mine=mine.format(size), helper=helper.format(score))
        return Plugin.load("mine:rule", folder).parts

    assert describe_changes(parts(1, 1), parts(2, 1)) == "mine.SIZE changed"
    assert describe_changes(parts(1, 1), parts(1, "other()")) == "helper.score changed"
    assert describe_changes({}, parts(1, 1)) == "its code, or a value that it reads, has changed"


def test_an_enclosed_value_is_named(notebook, tmp_path):
    make = notebook("def make(share):\n    def rule(): return share\n    return rule")["make"]
    old, new = (Plugin.load(make(share), tmp_path).parts for share in (0.1, 0.2))
    assert describe_changes(old, new) == "share in rule changed"


def test_an_own_revision_speaks_for_the_code_but_not_for_an_array(study):
    mine = "def rule(w): return {}\nrule.revision = 1"
    first, edited = (Plugin.load("mine:rule", study(mine=mine.format(each))) for each in (1, 2))
    assert first.revision == edited.revision == edited.with_parameters({"w": [1]}).revision == "1"
    flat, bump = (first.with_parameters({"w": np.arange(2000) == at}) for at in (-1, 1000))
    assert describe_changes(flat.parts, bump.parts) == "the parameter w changed"
    assert not bump.recognises(flat.revision)
    assert bump.recognises("1")  # as an earlier release stored it
    assert "--recompute it" in bump.note_on("1", "it")


@pytest.mark.parametrize("keeps_source", [True, False], ids=["notebook", "prompt"])
def test_a_helper_in_another_cell(notebook, tmp_path, keeps_source):
    def revision_after(cell):
        return Plugin.load(notebook(cell, keeps_source)["rule"], tmp_path).revision

    revision_after("def rule(): return score()\n")
    first = revision_after("def score(): return 1\n")
    assert revision_after("def score(): return 2\n") != first
    assert revision_after("def score(): return 1\n") == first


@pytest.mark.parametrize(
    "body", ["globals()[name]", "importlib.import_module(name)", "__import__(f'a.{name}')"]
)
def test_names_that_cannot_be_followed_get_a_warning(notebook, tmp_path, body):
    rule = notebook(f"import importlib\ndef rule(name): return {body}")["rule"]
    (warning,) = Plugin.load(rule, tmp_path).warnings
    assert warning.startswith("rule calls globals")


@pytest.mark.parametrize(
    ("old", "new", "has_run"),
    [
        ("A = 1", "A = 22", False),
        ("A = abs(1)", "A = abs(22)", True),
        ("def A(): return 1", "def A(): return 22", False),
    ],
)
def test_a_file_edited_after_its_import_gets_a_warning(
    study, notebook, monkeypatch, old, new, has_run
):
    monkeypatch.syspath_prepend(folder := study(helper=old))
    rule = notebook("import helper\ndef rule(): return helper.A")["rule"]
    if has_run:
        assert Plugin.load(rule, folder).warnings == []
    study(helper=new)
    (warning,) = Plugin.load(rule, folder).warnings
    assert "helper.py was edited after" in warning
    importlib.reload(sys.modules["helper"])
    assert Plugin.load(rule, folder).warnings == []


@pytest.mark.parametrize("new", ["def A():\n    'Docstring.'\n    return 1", "def A(): return 22"])
def test_an_edit_that_was_not_reloaded_leaves_the_revision(study, notebook, monkeypatch, new):
    monkeypatch.syspath_prepend(folder := study(helper="def A(): return 1"))
    rule = notebook("import helper\ndef rule(): return helper.A()")["rule"]
    before = Plugin.load(rule, folder).revision
    study(helper=new)
    edited = Plugin.load(rule, folder)
    assert edited.revision == before
    assert "helper.py was edited after" in edited.warnings[0]
    importlib.reload(sys.modules["helper"])
    assert (Plugin.load(rule, folder).revision == before) == ("Docstring" in new)


def test_a_helper_that_only_the_workers_can_import_gets_a_warning(study):
    folder = study(mine="def rule():\n    import helper", helper="import a_gpu_library")
    (warning,) = Plugin.load("mine:rule", folder).warnings
    assert warning.startswith("helper cannot be imported here (ModuleNotFoundError")


def test_a_value_set_in_memory_counts_and_travels(study, notebook, monkeypatch):
    monkeypatch.syspath_prepend(folder := study(helper="A = 1\ndef f(): return A"))
    os.utime(folder / "helper.py", (0, 0))
    before = Plugin.load(notebook("import helper\ndef rule(): return helper.f()")["rule"], folder)
    after = Plugin.load(notebook("helper.A = 2")["rule"], folder)
    assert (describe_changes(before.parts, after.parts), after.warnings) == ("helper.A changed", [])
    assert [each.payload.load()[0]() for each in (before, after)] == [1, 2]


def test_two_studies_may_each_have_a_module_of_one_name(study, tmp_path):
    folder = study(mine="def rule():\n    from helper import A\n    return A", helper="A = 1")
    other = shutil.copytree(folder, tmp_path / "other")
    (other / "helper.py").write_text("A = 2")
    loaded = [Plugin.load("mine:rule", each).payload.load()[0] for each in (folder, other)]
    assert [rule() for rule in loaded] == [1, 2]


def test_a_study_cannot_borrow_the_module_of_an_earlier_one(study, tmp_path):
    Plugin.load("mine:rule", study(mine="def rule(): pass"))
    with pytest.raises(InputError, match="No module named 'mine'"):
        Plugin.load("mine:rule", tmp_path)


@pytest.mark.parametrize("base", ["", "import threading\nBASE = [threading.Lock()]"])
def test_a_package_with_relative_imports_travels(study, base):
    (package := study() / "pack").mkdir()
    (package / "__init__.py").write_text("")
    (package / "base.py").write_text(f"BASE = [0]\n{base}")
    (package / "late.py").write_text("from .base import BASE\nA = len(BASE)")
    (package / "top.py").write_text(
        "def rule():\n    from . import late\n    import pack.base as b\n"
        "    return late.A, late.BASE is b.BASE"
    )
    payload = Plugin.load("pack.top:rule", package.parent).payload
    for name in ("pack", "pack.base", "pack.late", "pack.top"):
        del sys.modules[name]
    assert payload.load()[0]() == (1, True)
    assert "pack" not in sys.modules


def test_a_copy_leaves_the_original_class_and_older_copies_alone(notebook, tmp_path):
    names = notebook("A = 1\nclass C:\n    def f(self): return A\ndef rule(): return C().f()")
    first = Plugin.load(names["rule"], tmp_path).payload.load()[0]
    second = Plugin.load(notebook("A = 2")["rule"], tmp_path).payload.load()[0]
    assert (first(), second(), notebook("A = 3")["rule"]()) == (1, 2, 3)


def test_compiled_code_follows_an_edited_global(notebook, tmp_path):
    rule = notebook("import numba\nA = 1\n@numba.njit\ndef f(): return A\nrule = lambda: f()")[
        "rule"
    ]
    assert Plugin.load(rule, tmp_path).payload.load()[0]() == 1
    notebook("A = 2")
    assert Plugin.load(rule, tmp_path).payload.load()[0]() == 2


def test_variants_share_one_copy_but_runs_do_not(study):
    first, again = (Plugin.load("mine:rule", study(mine="def rule(a, b): pass")) for _ in "12")
    one, two = (first.with_parameters({"a": a}).payload.load() for a in (1, 2))
    assert one[0] is two[0] is not again.payload.load()[0]
    assert (one[1], two[1]) == ({"a": 1}, {"a": 2})
    assert first.with_parameters({"b": abs, "a": 1}).payload.load()[1] == {"b": abs, "a": 1}


def test_what_cannot_travel_is_named(notebook, tmp_path):
    names = notebook("def rule(): return LOCK")
    names["LOCK"] = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to another process: it needs LOCK \(can"):
        Plugin.load(names["rule"], tmp_path)

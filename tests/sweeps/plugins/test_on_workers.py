"""Edits and unusual code, on worker processes of this machine and on a cluster started elsewhere.

Both outlive all of these runs. Both can import from the folder `library`, as through PYTHONPATH.
"""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Literal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import sweep
from ccalgs import InputError
from sweep.store.merge import merge_stores
from tests.conftest import ROOT
from tests.sweeps.execute.conftest import Cluster
from tests.sweeps.helpers import assert_same, stored
from tests.sweeps.plugins.kinds import modules_of
from tests.sweeps.plugins.studies import ELECTS_F, config_in, elected, tables

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_recheck")]

# With the name that the refusal gives, and what `f` returns before and after the edit.
HARD_TO_SEE = {
    "a ufunc": ("OP", 1, 2),
    "a ufunc of scipy's": ("OP", 5, 0),
    "a regex": ("R", 1, 2),
    "a dict view": ("V", 1, 2),
    "a dressed partial": ("f", 1, 2),
    "a pydantic default": ("C", 1, 2),
    "a dataclass's compare": ("C", 0, 1),
    "a metaclass method": ("Meta.g", 1, 2),
}
HARD_TO_SEND = {
    "a compiled copy": ("plain", 1, 2),
    "a jitable function": ("g", 1, 2),
    "a kernel in a module": ("inner", 1, 2),
    "a singledispatch function": ("_", 1, 2),
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder := tmp_path_factory.mktemp("library"))
        yield folder


@pytest.fixture(scope="module", params=["local", "outside"])
def client(request, library, tmp_path_factory):
    """The local worker has two threads. The outside one, with no nanny, uses a child."""
    with ExitStack() as stack:
        if request.param == "local":
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            cluster = LocalCluster(n_workers=1, threads_per_worker=2, **loopback)
            address = {"address": stack.enter_context(cluster)}
        else:
            outside = Cluster(tmp_path_factory.mktemp("elsewhere"), stack)
            outside.add_scheduler()
            outside.add_worker(PYTHONPATH=os.pathsep.join([str(library), str(ROOT)]))
            address = {"scheduler_file": outside.file}
        yield stack.enter_context(Client(**address, set_as_default=False))


def test_two_studies_at_once_each_get_their_own_helper(run, study, tmp_path, client):
    mine = """
        import time

        def rule(oracle, k, rng):
            time.sleep(0.002)
            import helper
            return [helper.A]
    """
    first = config_in(study(mine=mine, helper="A = 1"), ["mine:rule"], seed=150)
    other = shutil.copytree(first.parent, tmp_path / "other")
    (other / "helper.py").write_text("A = 2")
    with ThreadPoolExecutor() as threads:
        cubes = threads.map(run, [first, other / first.name], ["one", "two"])
    assert [elected(cube) for cube in cubes] == [[1], [2]]

    def looks_for_them(oracle, k, rng):
        return [len({"mine", "helper"} & sys.modules.keys())]

    assert elected(run(tables([looks_for_them]))) == [0]


@pytest.mark.parametrize("guard", ["", "import threading\nA = [A[0], threading.Lock()]"])
def test_a_helper_that_the_workers_could_import_themselves(run, study, library, guard):
    path = config_in(study(mine=f"import far\ndef f(): return far.A[0]{ELECTS_F}"), ["mine:rule"])
    for value in (1, 2):
        (library / "far.py").write_text(f"A = [{value}]\n{guard}")
        assert elected(run(path, replace=True)) == [value]


@pytest.mark.parametrize("edits", [HARD_TO_SEE, HARD_TO_SEND], ids=["hard to see", "hard to send"])
def test_edits_are_named_and_replaced(run, study, edits):
    def path(edited):
        for number, kind in enumerate(edits):
            modules = modules_of(kind, f"kind{number}", edited)
            modules[f"kind{number}"] += ELECTS_F
            study(**modules)
        return config_in(study(), [f"kind{number}:rule" for number in range(len(edits))])

    names, before, after = map(list, zip(*edits.values(), strict=True))
    assert elected(run(path(False))) == before
    with pytest.raises(InputError) as refusal:
        run(path(True))
    for number, name in enumerate(names):
        refusal.match(rf"'kind{number}:rule': kind{number}(_extra)?\.{name} changed")
    assert elected(run(path(True), replace=True)) == after


def test_the_middle_of_an_array_under_an_own_revision(run):
    def rule(oracle, k, rng, weights: np.ndarray):
        return [int(weights[1000])]

    def study(middle):
        return tables([{"name": rule, "weights": middle * (np.arange(2000) == 1000)}])

    rule.revision = 1
    assert elected(run(study(1))) == [1]
    with pytest.raises(InputError, match="the parameter weights changed"):
        run(study(2))
    assert elected(run(study(2), replace=True)) == [2]


def test_a_notebook_hears_that_its_helper_was_edited(run, study, notebook, monkeypatch):
    monkeypatch.syspath_prepend(study(helper="A = 1"))
    rule = notebook(f"import helper\ndef f(): return helper.A{ELECTS_F}")["rule"]
    run(tables([rule]))
    study(helper="A = 22")
    with pytest.warns(UserWarning, match=r"helper\.py was edited after Python imported it"):
        assert elected(run(tables([rule]), replace=True)) == [1]
    notebook("import importlib\nimportlib.reload(helper)")
    assert elected(run(tables([rule]), replace=True)) == [22]


def test_what_is_no_edit_computes_nothing_and_merges(run, notebook, tmp_path, trials):
    cell = """
import numpy as np
from scipy.stats import norm
MEMO = {{}}
@np.vectorize
def g(a):
    "Version {}."
    return a + norm.std()
def f(n=1):
    if n not in MEMO:
        MEMO[n] = g(n)
    return MEMO[n]
"""
    whole = run(tables([notebook(cell.format(1) + ELECTS_F)["rule"]]))
    run(tables([notebook("")["rule"]]), "first", shard="1/2")
    notebook(cell.format(2) + ELECTS_F)
    study = tables([notebook("f(5), norm.rvs()")["rule"]])
    trials.clear()
    assert elected(run(study)) == [2]
    assert trials == []
    run(study, "second", shard="2/2")
    merge_stores([tmp_path / "first", tmp_path / "second"], tmp_path / "merged", print)
    assert_same(stored(tmp_path / "merged"), whole)


def test_the_annotation_makes_a_list_an_axis(run):
    def chosen(oracle, k, rng, mode: Literal["subset", "all"]):
        return [len(mode)]

    def named(oracle, k, rng, mode: str):
        return [len(mode)]

    assert elected(run(tables([{"name": chosen, "mode": ["subset", "all"]}]))) == [6, 3]
    with pytest.raises(InputError, match=r"mode .*more than once"):
        run(tables([{"name": named, "mode": ["some", "all", "all"]}]))


def test_the_example_with_its_own_voters(run, tmp_path, trials):
    """It resumes, shards and merges, and gives the cube of `lazy_cube` in this process."""
    folder = shutil.copytree(ROOT / "examples" / "own_voters", tmp_path / "study")
    path = folder / "study.toml"
    path.write_text(path.read_text().replace("count = 5", "count = 2").replace("= 10", "= 2"))
    run(path, "resumed", shard="1/2")
    run(path, "first", shard="1/2")
    run(path, "second", shard="2/2")
    trials.clear()
    cube = run(path, "resumed")
    assert 0 < len(trials) < cube.cc.count() == 24
    merge_stores([tmp_path / "first", tmp_path / "second"], tmp_path / "merged", print)
    assert_same(stored(tmp_path / "merged"), cube)
    here = sweep.lazy_cube(path).compute(scheduler="synchronous")
    for name in ("committee", "queries", "anytime", "passes"):
        np.testing.assert_array_equal(cube[name], here[name])

    assert (cube.max_per_voter == cube.voter_cap).all()
    assert all((cube.committee % 3 == group).sum("seat").max() == 2 for group in range(3))
    passes = cube.passes.groupby("skipping").mean(...)
    np.testing.assert_allclose(passes, [0, 0.4], atol=0.05)
    np.testing.assert_array_equal(cube.anytime.isel(progress=-1), cube.cc)

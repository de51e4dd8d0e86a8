"""Designs beyond the full product: unions of grids, sampled parameters, and rounding."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

import ccalgs
import sweep
from ccalgs import InputError
from sweep.store.folder import OutputFolder
from sweep.store.merge import merge_stores
from sweep.store.summary import describe_store
from tests.sweeps.helpers import PARTIES, assert_same, config, written

ONE = [PARTIES | {"count": 1}]
PAIRS = [(2, 6), (3, 9), (4, 12)]
PAIRED = {
    "grid": [{"algorithm": "greedy-incomplete", "M": 2, "k": k, "t": t} for k, t in PAIRS],
    "datasets": ONE,
}


def cells_with(status, cube, *axes):
    cells = cube.status.to_dataframe().reset_index()
    return set(cells[cells.status == status][list(axes)].itertuples(index=False, name=None))


def test_paired_values_leave_nothing_pending(run, tmp_path, trials):
    cube = run(written(PAIRED, tmp_path / "pairs.toml"))
    assert cells_with(1, cube, "k", "t") == set(PAIRS)
    assert len(cells_with(4, cube, "k", "t")) == 6
    assert len(trials) == 3
    summary, is_sound = describe_store(OutputFolder.at(tmp_path / "out"))
    assert is_sound
    assert "3 cells: 3 done, 0 infeasible, 0 failed, 0 pending" in summary


def test_a_union_grows_into_the_product_and_its_shards_merge(run, tmp_path):
    union = run(PAIRED)
    for number in "12":
        run(PAIRED, number, shard=f"{number}/2")
    merge_stores([tmp_path / "1", tmp_path / "2"], tmp_path / "merged", print)
    assert_same(sweep.open_cube(tmp_path / "merged").load(), union)
    product = {"grid": PAIRED["grid"][0] | {"k": [2, 3, 4], "t": [6, 9, 12]}, "datasets": ONE}
    assert_same(run(product), run(product, "at once"))


def test_a_baseline_spans_the_axes_that_it_ignores_and_its_table_omits():
    grids = [
        {"algorithm": "greedy", "k": 2},
        {"algorithm": "racing", "k": 2, "M": [2, 3], "seed": 2},
    ]
    cube = sweep.lazy_cube({"grid": grids, "datasets": ONE})
    assert cube.M.values.tolist() == [2, 3]
    assert (cube.status == 1).all()


def subsets(*values):
    return st.lists(st.sampled_from(values), min_size=1, unique=True)


TABLES = st.fixed_dictionaries(
    {
        "algorithm": subsets("greedy", "greedy-incomplete"),
        "M": subsets(1, 2),
        "p": subsets(0.0, 0.1),
        "k": subsets(2, 3),
        "t": subsets(6, 8),
        "seed": subsets(0, 5),
    }
)


@settings(max_examples=10)
@given(st.lists(TABLES, min_size=1, max_size=3))
def test_the_cells_are_the_union_of_the_products_and_each_is_its_own_trial(tables):
    cube = sweep.lazy_cube({"grid": tables, "datasets": ONE}).compute(scheduler="synchronous")
    axes = ("algorithm", "M", "p", "k", "t", "seed")
    union = {cell for table in tables for cell in itertools.product(*map(table.get, axes))}
    assert cells_with(1, cube, *axes) == union
    election = ccalgs.generate("parties", n=80, m=24, parties=4)
    for cell in (dict(zip(axes, values, strict=True)) for values in union):
        assert cube.cc.sel(cell).item() == ccalgs.elect(election, **cell).cc


@pytest.mark.parametrize(
    ("grids", "message"),
    [
        ([], "grid: needs at least one table"),
        ([PAIRED["grid"][0], {"algorithm": "greedy"}], r"grid\[1\]: the key 'k' is missing"),
        ([PAIRED["grid"][0], {"algorithm": "racing", "k": 2}], r"grid\[1\]: racing .* needs M"),
        (
            [{"algorithm": {"name": name, "label": "a"}, "k": 2} for name in ("greedy", "optimal")],
            r"grid\[1\].algorithm\[0\]: 'a' is listed more than once",
        ),
    ],
)
def test_a_mistake_names_its_table(run, grids, message):
    with pytest.raises(InputError, match=message):
        run({"grid": grids, "datasets": ONE})


GREEDY = {"algorithm": "greedy", "k": 2}
SAMPLED = {
    "model": "resampling",
    "n": {"between": [20, 200], "log": True},
    "m": 12,
    "phi": [0.5, 1],
    "q": {"between": [0.05, 0.3]},
}


def test_sampled_parameters_lie_on_a_sobol_sequence_and_count_only_adds(run, trials):
    few = run({"grid": GREEDY, "datasets": [SAMPLED | {"count": 5}]})
    cube = run({"grid": GREEDY, "datasets": [SAMPLED | {"count": 16}]})
    assert len(trials) == 2 * 16
    assert_same(cube.sel(dataset=few.dataset), few)
    assert set(cube.sampled.values) == {"n:log q"}

    half = cube.where(cube.phi == 1, drop=True)
    points = qmc.Sobol(2, rng=np.random.default_rng(0)).random(16)
    np.testing.assert_allclose(half.q, 0.05 + 0.25 * points[:, 1], rtol=1e-5)
    assert sorted((half.q.values - 0.05) / 0.25 * 16 // 1) == list(range(16))
    assert half.n.dtype.kind == "i"
    assert (half.n < 63.4).sum() == 8  # the geometric middle
    last = half.isel(dataset=-1)
    drawn = ccalgs.generate("resampling", seed=15, n=last.n.item(), m=12, phi=1, q=last.q.item())
    assert drawn.fingerprint == last.fingerprint


def test_a_generator_gets_sampled_whole_numbers_with_both_ends():
    def blocks(rng, n, m, width):
        assert type(width) is int
        return np.broadcast_to(np.arange(m) < width, (n, m))

    table = {"model": blocks, "n": 4, "m": 5, "count": 8, "seed": 8}
    table["width"] = {"between": [1, 4], "integer": True}
    cube = sweep.lazy_cube({"grid": GREEDY, "datasets": [table]})
    assert sorted(cube.width.values) == [1, 1, 2, 2, 3, 3, 4, 4]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"q": {"between": [0.3, 0.1]}}, r"q.between: 0.3 is not below 0.1"),
        ({"q": {"between": [0.1]}}, r"q.between: should be two numbers"),
        ({"q": {"between": [0, 1], "log": True}}, "a log scale needs numbers above 0"),
        ({"q": {"between": [0, 1], "logg": True}}, "did you mean 'log'"),
        ({"n": {"between": [10.5, 20]}}, "n.between: needs whole numbers"),
        ({"parties": {"between": [3, 10]}}, "parties: add integer = true"),
        ({"qq": {"between": [0, 1]}}, "unknown key 'qq'"),
        ({"q": {"between": [0.5, 2]}, "count": 9}, r"resampling-phi=0.5-00\d\): .*q"),
        ({"seed": 2**40}, "seeds must stay below"),
    ],
)
def test_a_bad_range_is_refused(run, keys, message):
    with pytest.raises(InputError, match=rf"datasets\[0\].*{message}"):
        run({"grid": GREEDY, "datasets": [SAMPLED | keys]})


def test_values_that_differ_only_by_rounding_are_one_coordinate(run, trials):
    def tables(values):
        algorithm = {"name": "greedy-epsilon", "epsilon": values}
        return config(ONE, algorithm=algorithm, p=values, M=[x + 1 for x in values], k=2, seed=1)

    computed = np.arange(0, 0.35, 0.1)
    assert computed[3] != 0.3
    before, count = run(tables(computed)), len(trials)
    cube = run(tables([0.3]))
    assert len(trials) == count
    assert cube.p.values.tolist() == [0, 0.1, 0.2, 0.3]
    assert cube.sizes == before.sizes
    np.testing.assert_array_equal(cube.cc, before.cc)

    both = [GREEDY | {"p": [0.1 + 0.2]}, GREEDY | {"p": [0.3], "k": 3}]
    cube = run({"grid": both, "datasets": ONE}, "both")
    assert cube.p.values.tolist() == [0.3]
    assert (cube.status == 1).all()

"""A metric that cannot become a variable is refused before any work."""

import pytest

from ccalgs import InputError
from tests.sweeps.helpers import assert_same, config, stored


def named(name):
    def metric(election, committee):
        return len(committee)

    metric.__name__ = name
    return metric


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        (["pv"], "did you mean 'pav'"),
        (["cc"], "cc is in every cube"),
        (["pav", "pav"], "two metrics are named 'pav'"),
        ([named("queries")], "'queries' clashes with one of the cube's own"),
        ([named("seed")], "'seed' clashes with one of the cube's own"),
        ([named("pav")], "'pav' clashes with a built-in metric"),
        ([named("parties")], "'parties' has the name of a parameter"),
        ([lambda election, committee: 1], "cannot name a variable"),
        ([{"name": named("a"), "label": "a/b"}], "cannot name a variable"),
        ([lambda committee: 1], r"cannot be called with \(election, committee\)"),
    ],
)
def test_mistakes_lose_no_cell(run, tmp_path, metrics, message):
    tables = config(algorithm=["greedy"], M=1, p=0, k=2, seed=1)
    before = run(tables)
    with pytest.raises(InputError, match=message):
        run(tables | {"metrics": metrics})
    assert_same(stored(tmp_path / "out"), before)


def test_a_label_names_the_variable(run):
    cube = run(config(seed=1) | {"metrics": [{"name": named("pav"), "label": "seats"}]})
    assert (cube.seats == cube.k).all()


def test_metrics_under_another_table_are_sent_to_the_top(run):
    with pytest.raises(InputError, match="metrics is a top-level key"):
        run(config(metrics=["pav"]))

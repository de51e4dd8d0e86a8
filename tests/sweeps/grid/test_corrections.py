"""A corrected algorithm outdates only the cells that the correction changes."""

import pytest

from ccalgs import InputError
from tests.sweeps.helpers import config


@pytest.fixture
def run_as_released(run, monkeypatch):
    def run_with_revision_1(tables):
        with monkeypatch.context() as patch:
            patch.setattr("sweep.grid.algorithms.revision_at", lambda *_: "1")
            return run(tables)

    return run_with_revision_1


def pav(*sizes, seed=1):
    return config(algorithm=["local-search-pav"], M=1, p=0, k=list(sizes), seed=seed)


def test_large_committees_of_the_old_pav_extend(run, run_as_released):
    run_as_released(pav(8))
    assert run(pav(8, 9, seed=2)).revision.item() == "1"
    assert run(pav(2, 8)).revision.item() == "2"
    assert run(pav(8)).revision.item() == "2"


def test_small_ones_are_refused_until_replace(run, run_as_released):
    run_as_released(pav(2, 8))
    with pytest.raises(InputError, match="corrected since its results at k = 2 were stored"):
        run(pav(2, 8))
    assert run(pav(2, 8), replace=True).revision.item() == "2"

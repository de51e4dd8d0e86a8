import csv
import os
from pathlib import Path

import pytest
from hypothesis import settings

import ccalgs
import sweep

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Each of pytest's workers starts Dask workers of its own."""
    return min(4, os.cpu_count() or 1)


@pytest.fixture(scope="session")
def client():
    """A Dask cluster inside this process, which spares most tests the start of a worker."""
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback)
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def run(client, tmp_path):
    """`sweep.run` without figures, into a folder of the test's own. It loads the cube."""

    def run(config, out="out", **options):
        options = {"client": client, "plots": False, "progress": False} | options
        return sweep.run(config, tmp_path / out, **options).load()

    return run


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout with real elections and reference values."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        reason = "needs the real elections in ../shared/data, which are not part of the repository"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def conversations(shared):
    """The paper's 18 elections, each with its row of reference values."""
    with (shared / "reference" / "complete.csv").open() as file:
        rows = list(csv.DictReader(file))
    paths = sorted((shared / "data" / "paper-matrices").glob("*.cat"))
    assert len(rows) == 18
    return [(ccalgs.read(path), row) for path, row in zip(paths, rows, strict=True)]

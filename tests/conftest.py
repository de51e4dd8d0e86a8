import csv
import os
from pathlib import Path

import pytest
from hypothesis import settings

import ccalgs

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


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

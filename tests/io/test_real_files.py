"""Real exports, against their own headers and summaries."""

import csv
import re
from itertools import compress

import pytest

from ccalgs import PAPER_CONVERSATIONS, read
from ccalgs.io.remote.open_data_index import BLOB_IDS, FILES

EVERYTHING = {"keep_rejected": True, "keep_meta": True}


@pytest.fixture
def exports(shared):
    folders = sorted((shared / "data").glob("polis*/*"))
    assert len(folders) == 17
    return folders


def ballots(election):
    return sorted(map(bytes, election.to_numpy().copy(order="C")))


def test_preprocessing_each_raw_export_gives_the_papers_matrix(shared, conversations):
    assert tuple(row["dataset"] for _, row in conversations) == PAPER_CONVERSATIONS
    raw = {folder.name: folder for folder in (shared / "data" / "polis").iterdir()}
    for election, row in conversations:
        stated = tuple(int(row[key]) for key in ("voters", "candidates", "approvals"))
        assert (election.n, election.m, election.approval_counts.sum()) == stated
        if folder := raw.pop(row["dataset"], None):
            assert ballots(read(folder, preprocess="paper")) == ballots(election), folder
    assert not raw


def test_each_export_has_the_voters_of_its_summary(exports):
    for folder in exports:
        summary = next(folder.glob("*summary.csv")).read_text(encoding="utf-8")
        assert read(folder, **EVERYTHING).n == int(re.search(r"\nvoters,(\d+)", summary)[1]), folder


@pytest.mark.filterwarnings("ignore:.*-1 for agree")
def test_the_log_and_the_matrix_agree(exports):
    def approved_ids(path):
        election = read(path, **EVERYTHING)
        return sorted(sorted(compress(election.ids, row)) for row in election.to_numpy())

    pairs = [paths for folder in exports if len(paths := list(folder.glob("*votes.csv"))) == 2]
    assert len(pairs) == 6
    for first, second in pairs:
        assert approved_ids(first) == approved_ids(second), first


def test_preflib_and_pabulib_files_have_the_counts_of_their_headers(shared):
    patterns = {
        "*/*.cat": (r"NUMBER VOTERS: (\d+)", r"NUMBER ALTERNATIVES: (\d+)"),
        "*/*.pb": (r"num_votes;(\d+)", r"num_projects;(\d+)"),
    }
    sizes = {}
    for glob, headers in patterns.items():
        for path in (shared / "data").glob(glob):
            election, text = read(path), path.read_text(encoding="utf-8")
            assert [election.n, election.m] == [int(re.search(h, text)[1]) for h in headers], path
            sizes[path.name[:5]] = election.n
    assert (len(sizes), sizes["00063"], sizes["00057"]) == (26, 82, 4_633_114)


def test_the_approving_category_need_not_come_first(shared):
    path = next((shared / "data" / "preflib").glob("00069*"))
    assert read(path).fingerprint == read(path, approve="Approved").fingerprint
    assert read(path).fingerprint != read(path, approve="Disapproved").fingerprint


def test_the_pinned_checksums_are_the_references(shared):
    with (shared / "reference" / "polis-files.csv").open() as file:
        reference = dict(csv.reader(file))
    for name, ids in BLOB_IDS.items():
        assert ids == tuple(reference[f"{name}/{file}"] for file in FILES)

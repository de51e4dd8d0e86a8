"""Each kind of source, the options of `read`, and its limits."""

import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ccalgs import Election, InputError, read, write_cat
from ccalgs.io import decoding
from tests.io.samples import (
    APPROVALS,
    CAT,
    PB,
    POLIS_COMMENTS,
    POLIS_LOG,
    POLIS_MATRIX,
    write_export,
)


def saved(path, content):
    path.write_text(content, encoding="utf-8")
    return path


def test_an_export_as_a_folder_a_zip_or_prefixed_files(tmp_path):
    folder = write_export(tmp_path / "export")
    archive = shutil.make_archive(tmp_path / "polis-export-abc-1", "zip", tmp_path, "export")
    (current := tmp_path / "current").mkdir()
    for name, content in {"votes": POLIS_LOG, "comments": POLIS_COMMENTS}.items():
        saved(current / f"2025-08-29-0002-7abc-{name}.csv", content)
    for source in (folder, archive, current):
        election = read(source)
        assert election.to_numpy().tolist() == APPROVALS
        assert election.texts == ("Cafés, not cars", "Two\nlines", "More trees")


def test_rejected_and_meta_statements_stay_out_unless_asked(tmp_path):
    comments = POLIS_COMMENTS.replace("0,1,false", "0,-1,false").replace("1,1,false", "1,1,true")
    folder = write_export(tmp_path / "export", comments=comments)
    assert read(folder).ids == ("2",)
    assert read(folder, keep_rejected=True).ids == ("0", "2")
    assert read(folder, keep_meta=True).ids == ("2", "5")
    with pytest.warns(UserWarning, match="cannot know which statements moderators rejected"):
        assert read(folder / "participants-votes.csv").m == 3


def test_a_log_from_the_weeks_of_the_reversed_sign(tmp_path):
    reversed_log = POLIS_LOG.replace(",-1\n", ",x\n").replace(",1\n", ",-1\n").replace("x", "1")
    path = saved(tmp_path / "2024-10-01-0900-7abc-votes.csv", reversed_log)
    with pytest.raises(InputError, match="-1 for agree"):
        read(path)
    saved(tmp_path / "2024-10-01-0900-7abc-comments.csv", POLIS_COMMENTS)
    with pytest.warns(UserWarning, match="-1 for agree"):
        assert read(tmp_path).to_numpy().tolist() == APPROVALS


def test_importance_flags_are_not_votes(tmp_path):
    with pytest.raises(InputError, match="importance flags"):
        read(saved(tmp_path / "participant-importance.csv", POLIS_MATRIX))


def test_the_papers_preprocessing_counts_the_original_voters():
    ballots = [[1, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 1], [0, 0, 0], [0, 0, 0]]
    assert read(ballots, preprocess="paper").to_numpy().tolist() == [[1, 0], [1, 0], [0, 0], [0, 1]]


def test_categories_from_the_data_or_a_file(tmp_path):
    assert read(saved(tmp_path / "a.pb", PB), categories="data").categories == (
        "food",
        "green",
        None,
    )
    folder = write_export(tmp_path / "export")
    assert read(folder, categories="data").categories == ("0", "1", "0")
    topics = saved(tmp_path / "topics.csv", "id;category\n5;Parks\n0;parks \n")
    assert read(folder, categories=topics).categories == ("Parks", None, "Parks")
    with pytest.raises(InputError, match="line 2: the election has no candidate '9'"):
        read(folder, categories=saved(topics, "id,category\n9,parks\n"))
    with pytest.raises(InputError, match="several categories"):
        read(saved(tmp_path / "a.pb", PB.replace("green", "green,food")), categories="data")


def test_the_approving_category_can_be_named(tmp_path):
    path = saved(tmp_path / "a.cat", CAT)
    assert read(path, approve="no").approval_counts.tolist() == [2, 2, 2]
    with pytest.raises(InputError, match="did you mean 'Yes'"):
        read(path, approve="Yess")


@given(ballots=arrays(bool, st.tuples(st.integers(1, 200), st.integers(1, 6))))
def test_a_written_cat_file_holds_the_same_ballots(tmp_path_factory, ballots):
    path = tmp_path_factory.getbasetemp() / "written.cat"
    write_cat(Election(ballots, texts=["a: {b}\n# c"] * ballots.shape[1]), path)
    assert sorted(read(path).to_numpy().tolist()) == sorted(ballots.tolist())


def test_the_peers_open_a_written_cat_file(tmp_path):
    fileio = pytest.importorskip("abcvoting.fileio", reason="needs the peers extra")
    instances = pytest.importorskip("preflibtools.instances", reason="needs the peers extra")
    write_cat(Election([*APPROVALS, [1, 0, 1]]), path := str(tmp_path / "a.cat"))
    ballots = sorted(sorted(voter.approved) for voter in fileio.read_preflib_file(path))
    assert ballots == [[], [0, 1], [0, 2], [0, 2], [1]]
    assert sum(instances.CategoricalInstance(path).multiplicity.values()) == 5


def test_arrays_and_frames():
    votes = np.where(APPROVALS, 1, [-1, np.nan, 0])
    wide = pd.DataFrame(votes, columns=["a", "b", "c"], index=pd.Index(list("wxyz"), name="voter"))
    long = wide.reset_index().melt("voter", var_name="candidate", value_name="vote")
    for source in (votes, wide, wide == 1, long):
        assert read(source).to_numpy().tolist() == APPROVALS
    assert read(wide).ids == read(long).ids == ("a", "b", "c")
    with pytest.raises(InputError, match="row 0: in column 1, 7 is not a vote"):
        read([[1, 7]])


def test_counts_past_the_limit_are_refused_before_allocating(tmp_path):
    huge = CAT.replace("# NUMBER VOTERS: 4\n", "").replace("1: 2,", f"{10**15}: 2,")
    with pytest.raises(InputError, match="past the limit"):
        read(saved(tmp_path / "a.cat", huge))


def test_a_zip_is_limited_by_what_it_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 10**6)
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("votes.csv", "0" * 2 * 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\3\4broken", "damaged zip"), (b"\x80\x04\x95\0\0pickle", "a.bin"), (None, "no such")],
)
def test_what_is_no_election_at_all(tmp_path, content, message):
    if content:
        (tmp_path / "a.bin").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.bin")


def test_comments_with_other_columns_are_told_which_they_need(tmp_path):
    folder = write_export(tmp_path / "export", comments="id,text\n0,Trees\n")
    with pytest.raises(InputError, match="comment-id and comment-body, but it has 'id', 'text'"):
        read(folder)

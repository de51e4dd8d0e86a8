"""Readers say which votes were unseen or a pass, wherever the format tells."""

import numpy as np
import pytest

import ccalgs

CAT = """# DATA TYPE: cat
# NUMBER ALTERNATIVES: 2
# CATEGORY NAME 1: Disapproved
# CATEGORY NAME 2: {}
# CATEGORY NAME 3: Approved
1: 2, {{}}, 1
1: {{}}, 1, {{}}
"""
POLIS_LOG = "timestamp,comment-id,voter-id,vote\n1,0,0,1\n2,1,0,1\n3,1,0,-1\n4,0,1,0\n"


def answers(election):
    """For each candidate: how many agree, disagree, passed, and did not see it."""
    return np.transpose(election.vote_counts).tolist()


@pytest.mark.filterwarnings("ignore:.*comments.csv")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("voter,a,b\nann,1,-1\nbo,0,\n", [[1, 0, 1, 0], [0, 1, 0, 1]]),
        ("voter,a,b\nann,1,0\nbo,0,\n", [[1, 1, 0, 0], [0, 1, 0, 1]]),
        ("voter,a,b\nann,yes,no\nbo,pass,NA\n", [[1, 0, 1, 0], [0, 1, 0, 1]]),
        ("voter,a,b\nann,x,\nbo,,x\n", [[1, 1, 0, 0], [1, 1, 0, 0]]),
        ("voter,candidate\nann,a\nbo,b\n", [[1, 1, 0, 0], [1, 1, 0, 0]]),
        ("voter,candidate,vote\nann,a,1\nbo,b,1\n", [[1, 1, 0, 0], [1, 1, 0, 0]]),
        ("voter,candidate,vote\nann,a,1\nbo,b,0\n", [[1, 0, 0, 1], [0, 1, 0, 1]]),
        ("participant,group-id,0,1\n0,,1,\n1,,0,1\n", [[1, 0, 1, 0], [1, 0, 0, 1]]),
        (POLIS_LOG, [[1, 0, 1, 0], [0, 1, 0, 1]]),
        (CAT.format("Neutral/Skipped"), [[1, 0, 1, 0], [0, 1, 0, 1]]),
        (CAT.format("No answer"), [[1, 0, 0, 1], [0, 1, 0, 1]]),
    ],
)
def test_files_tell_unseen_votes_from_noes_and_passes(tmp_path, text, expected):
    (path := tmp_path / "ballots.txt").write_text(text)
    assert answers(ccalgs.read(path)) == expected


def test_nan_and_masked_votes_are_unseen():
    expected = [[1, 1, 0, 0], [0, 1, 0, 1]]
    assert answers(ccalgs.read([[1, 0], [0, np.nan]])) == expected
    assert answers(ccalgs.read(np.ma.array([[1, 0], [0, 1]], mask=[[0, 0], [0, 1]]))) == expected


def test_a_written_election_reads_back_complete(tmp_path):
    ccalgs.write_cat(ccalgs.Election([[1, 0], [0, 0]]), tmp_path / "a.cat")
    assert ccalgs.read(tmp_path / "a.cat").is_complete

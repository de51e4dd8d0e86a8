"""Which number agrees, in vote logs from the weeks of the reversed sign and in database dumps."""

import numpy as np
import pytest

from ccalgs import InputError
from ccalgs.api.reading import read_dataset
from tests.io.shapes import as_csv

AGREES = np.eye(6, dtype=int) | np.eye(6, k=1, dtype=int)
SPRING, OCTOBER, WINTER = 1714000000, 1728000000, 1735000000


def export(folder, sign, time, authors=range(6), dump=False):
    """Participant i wrote statement i. The totals share the votes' sign, as Polis wrote them."""
    votes = sign * (2 * AGREES - 1)
    header = ["created", "tid", "pid"] if dump else ["timestamp", "comment-id", "voter-id"]
    rows = [[time, s, v, votes[v, s]] for v in range(6) for s in range(6)]
    (folder / "votes.csv").write_text(as_csv([[*header, "vote"], *rows]))
    header = (
        "tid,pid,a,d,mod,txt"
        if dump
        else "comment-id,author-id,agrees,disagrees,moderated,comment-body"
    )
    rows = [
        [s, author, sum(votes[:, s] == 1), sum(votes[:, s] == -1), 1, f"Idea {s}"]
        for s, author in enumerate(authors)
    ]
    (folder / "comments.csv").write_text(as_csv([header.split(","), *rows]))
    return folder


@pytest.mark.parametrize(
    ("sign", "time", "dump", "is_doubted"),
    [
        (1, OCTOBER, False, False),
        (-1, OCTOBER, False, True),
        (-1, SPRING, False, True),
        (-1, WINTER, True, True),
        (1, WINTER, True, True),
    ],
)
def test_authors_agree_with_their_own_statements(tmp_path, sign, time, dump, is_doubted):
    dataset = read_dataset(export(tmp_path, sign, time, dump=dump))
    assert (dataset.election.to_numpy() == AGREES).all()
    assert dataset.election.texts[0] == "Idea 0"
    assert (f"--agree-sign {sign}" in "".join(dataset.doubts)) == is_doubted


@pytest.mark.parametrize("sign", [1, -1])
def test_with_only_seed_statements_the_user_must_say(tmp_path, sign):
    folder = export(tmp_path, sign, OCTOBER, authors=[0] * 6)
    with pytest.raises(InputError, match=r"ends on 2024-10-04.*--agree-sign -1"):
        read_dataset(folder)
    dataset = read_dataset(folder, agree_sign=sign)
    assert (dataset.election.to_numpy() == AGREES).all()
    assert not dataset.doubts


@pytest.mark.parametrize(("time", "doubts"), [(SPRING, 1), (WINTER, 0), (OCTOBER * 1000, 0)])
def test_other_times_are_read_as_they_stand(tmp_path, time, doubts):
    dataset = read_dataset(export(tmp_path, 1, time, authors=[0] * 6))
    assert (dataset.election.to_numpy() == AGREES).all()
    assert len(dataset.doubts) == doubts


def test_minus_one_in_a_spreadsheets_brackets_is_not_taken_for_a_pass(read_table, tmp_path):
    election = read_table("Name,Bus,Park\nAnn,(1),1\nBo,(1),(1)\n", agree_sign=-1).election
    assert election.approval_counts.tolist() == [2, 1]
    (tmp_path / "participants-votes.csv").write_text("participant,group-id,0,1\n0,0,1,1\n")
    comments = "comment-id,moderated,comment-body\n0,1,More buses\n1,(1),Spam\n"
    (tmp_path / "comments.csv").write_text(comments)
    with pytest.raises(InputError, match=r"line 3: moderated is '\(1\)'"):
        read_dataset(tmp_path)

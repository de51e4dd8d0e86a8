import numpy as np
import pytest

from ccalgs import Election, InputError, generate, read
from ccalgs.api.live.replay import Replay, replay
from ccalgs.api.live.timeline import read_timeline

HEADER = "timestamp,datetime,comment-id,voter-id,vote"


def write_log(folder, rows, scale=1):
    lines = [
        f"{(1_700_000_000 + second) * scale},x,{statement},{voter},1"
        for second, voter, statement in rows
    ]
    (folder / "votes.csv").write_text("\n".join([HEADER, *reversed(lines)]))
    return folder / "votes.csv"


def steady_log(folder, people, votes, statements):
    """Statements keep coming during the first half."""
    rows = []
    for who in range(people):
        written = min(statements, votes + 2 * statements * who // people)
        rows += [(1000 * who + vote, who, written - 1 - vote) for vote in range(votes)]
    return write_log(folder, rows)


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_timeline_by_hand(tmp_path, scale):
    ann = [(0, "ann", "a"), (5, "ann", "b"), (9, "ann", "a"), (5000, "ann", "s0")]
    bob = [(20 + number, "bob", f"s{number}") for number in range(12)]
    timeline = read_timeline(write_log(tmp_path, ann + bob, scale).parent)
    assert np.transpose(timeline).tolist() == [[0, 2, 2], [1, 10, 12], [1, 2, 14], [0, 1, 14]]


@pytest.mark.filterwarnings("ignore:.*Without comments.csv")
def test_a_real_log_has_as_many_votes_as_its_matrix(shared):
    folder = shared / "data" / "polis" / "brexit-consensus"
    timeline, election = read_timeline(folder), read(folder / "votes.csv")
    assert timeline.votes.sum() == election.n * election.m - election.vote_counts.unseen.sum()
    assert (timeline.participants.max() + 1, timeline.statements[-1]) == (election.n, election.m)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "is not a Polis votes.csv"),
        (HEADER, "no votes"),
        (HEADER + "\n1.5E+12,x,0,0,1", "line 2.*'1.5E\\+12' is not a number in full digits"),
        (HEADER + "\n15,x,,0,1", "line 2.*blank"),
    ],
)
def test_a_bad_log_is_refused(tmp_path, text, message):
    (tmp_path / "votes.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_timeline(tmp_path)


def test_an_incomplete_truth_is_refused(tmp_path):
    with pytest.raises(InputError, match="never cast"):
        replay(steady_log(tmp_path, 5, 2, 4), Election([[1, 0]], seen=[[1, 0]]), 1)


def test_if_everyone_answers_everything_every_routing_finds_the_best(tmp_path):
    truth = Election(np.repeat(np.eye(6, dtype=bool), [2, 3, 20, 4, 10, 1], axis=0))
    rows = [(100 * who + vote, who, vote) for who in range(55) for vote in range(9)]
    result = replay(write_log(tmp_path, rows), truth, 2, runs=2)
    assert (result.votes[-1], result.complete) == (40 * 6, 0.75)
    assert [curve[-1] for curve in result.coverage.values()] == [0.75] * 4


@pytest.mark.slow
def test_it_needs_fewer_votes_than_polis(tmp_path):
    truth, log = generate("euclidean", n=500, m=120), steady_log(tmp_path, 500, 10, 60)
    result = replay(log, truth, 5, runs=12)
    assert result.votes[-1] == pytest.approx(5000)
    assert result.coverage["live"][0] < 0.8 * result.complete  # most statements are yet to come
    assert min(result.votes_saved(rival) for rival in ("polis", "polis-as-cast", "uniform")) > 0.1


@pytest.mark.parametrize(
    ("ours", "saved"),
    [([6, 7, 8, 9], 0.75), ([6, 4, 6, 9], 0.375), ([1, 2, 3, 5], 0), ([9, 9, 9, 4], None)],
)
def test_votes_are_saved_from_when_it_is_ahead_for_good(ours, saved):
    curves = {"live": np.array(ours), "polis": np.array([1, 1, 1, 5])}
    assert Replay(np.array([1, 2, 3, 4]), curves, 9).votes_saved() == saved

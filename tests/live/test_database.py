"""A live election in a file: it loses no vote, forgets for good, and is read like any source."""

import copy
import json
import math
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

import ccalgs
from ccalgs import InputError, LiveElection, Quota
from ccalgs.api.live import database
from tests.conftest import ROOT
from tests.live import writer
from tests.live.test_open import BALLOTS, STATES, saved_cases, visit

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "wahl für #2?.db".replace("?", "" if os.name == "nt" else "?")


@pytest.fixture
def live(path):
    with LiveElection.open(path, range(30), 3, t=8) as live:
        for voter in range(40):
            visit(live, voter)
        yield live


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, check=True, timeout=900)


def edit(path, sql):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(sql).fetchall()


@needs_fork
def test_two_writers_killed_at_random_moments_lose_no_acknowledged_vote(path, tmp_path):
    rounds = 60
    python("-m", "tests.live.writer", path, tmp_path / "log", rounds)
    acknowledged = {tuple(line.split()) for line in (tmp_path / "log").read_text().splitlines()}
    with LiveElection.open(path) as live:
        state = json.loads(live.to_json())
    kept = {
        (person, str(column)): answer
        for person, (ballot,) in state["participants"]
        for column, answer in ballot["answers"]
    }
    assert len(acknowledged) >= 0.75 * rounds
    assert acknowledged <= kept.keys()
    assert len(kept) - len(acknowledged) <= 2 * rounds  # killed between the commit and the word
    assert all(answer is writer.opinion(*vote) for vote, answer in kept.items())
    assert edit(path, "PRAGMA integrity_check") == [("ok",)]


@needs_fork
def test_a_worker_forked_after_opening_keeps_its_votes_when_the_parent_closes(path):
    code = """if True:
        import os, sys, ccalgs
        live = ccalgs.LiveElection.open(sys.argv[1], ["a"], 1)
        (wait_for_child, tell_parent), (wait_for_parent, tell_child) = os.pipe(), os.pipe()
        if not os.fork():
            live.record("ann", {"a": True}, dealt=False)
            os.write(tell_parent, b"."), os.read(wait_for_parent, 1)
            live.record("bob", {"a": True}, dealt=False)
            os._exit(0)
        os.close(tell_parent), os.read(wait_for_child, 1)
        live.pending("ann"), live.close()
        os.write(tell_child, b"."), os.wait()
    """
    python("-c", code, path)
    assert ccalgs.read(path).n == 2


def test_a_fork_that_python_did_not_see_is_refused(live, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "getpid", lambda: -1)
        with pytest.raises(OSError, match="open the election in each worker"):
            live.ask("ann")


def test_reading_a_file_that_this_process_has_open_keeps_its_locks(live, path):
    """Otherwise another process would take itself for the last, and remove the log."""
    ccalgs.read(path)
    code = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('VACUUM'); c.close()"
    python("-c", code, path)
    assert path.with_name(f"{path.name}-wal").exists()


def test_threads_start_and_share_one_file(path):
    def serve(first):
        with LiveElection.open(path, range(30), 3, t=8) as live:
            return sum(len(visit(live, voter)) for voter in range(first, 60, 4))

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(serve, range(4))) == ccalgs.read(path).seen.sum() == 60 * 8


@pytest.mark.parametrize("settings", [{"n": 200, "M": 5}, {"p": "estimate", "M": math.inf}])
def test_handles_in_turn_deal_as_one_election_does(path, settings):
    alone, rng = LiveElection(range(60), 3, t=8, **settings), np.random.default_rng(0)
    with (
        LiveElection.open(path, range(60), 3, t=8, **settings) as first,
        LiveElection.open(path) as second,
    ):
        for voter in rng.integers(200, size=500):
            dealer, taker = rng.choice([first, second], 2)
            shown = dealer.ask(voter)
            assert shown == alone.ask(voter)
            for each in (taker, alone):
                each.record(voter, {id_: BALLOTS[voter, int(id_)] for id_ in shown})
        assert first.to_json() == second.to_json() == alone.to_json()
        assert first.committee() == alone.committee()


def test_a_forgotten_id_is_nowhere_in_the_files(path, monkeypatch):
    def as_in_most_builds(*arguments, connect=database._connection):  # Debian's wipes what it frees
        return connect(*arguments).execute("PRAGMA secure_delete = OFF").connection

    monkeypatch.setattr(database, "_connection", as_in_most_builds)
    names = [f"person-{number}-{'x' * (number * 37 % 200)}@example.org" for number in range(150)]
    with LiveElection.open(path, range(60), 3, M=3) as live, LiveElection.open(path) as other:
        for voter in [*range(150)] * 3:  # growing rows leave old copies all over the file
            shown = live.ask(names[voter])
            other.record(names[voter], {id_: BALLOTS[voter, int(id_)] for id_ in shown})
        for name in names[::7]:
            assert live.forget(name)
            content = b"".join(file.read_bytes() for file in path.parent.iterdir())
            assert name.encode() not in content
            assert names[1].encode() in content
        assert not other.forget(names[0])
        assert other.standings().participants == 150 - len(names[::7])
        assert len(other.ask(names[0])) == 20


def test_forget_says_so_if_a_reader_keeps_the_log(live, path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE_SECONDS", 0.1)
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM parts").fetchall()
        with pytest.raises(OSError, match="call forget again"):
            live.forget(3)
    assert not live.forget(3)


@pytest.mark.parametrize("fault", [sqlite3.OperationalError("disk is full"), KeyboardInterrupt()])
def test_a_call_that_fails_midway_changes_nothing(live, monkeypatch, fault):
    def failing(*arguments, write=database._write):
        write(*arguments)
        raise fault

    before = live.to_json()
    with monkeypatch.context() as patch:
        patch.setattr(database, "_write", failing)
        with pytest.raises((OSError, KeyboardInterrupt)):
            live.record("ann", {0: True}, dealt=False)
    assert live.to_json() == before
    assert len(visit(live, 41)) == 8


def test_it_reopens_with_what_it_began_with_or_has_now(path):
    quota = Quota("xy", upper=1)
    with LiveElection.open(path, ["a", "b"], 1, quota=quota, M=math.inf, seed=4) as live:
        live.add(["c"], ["x"])
        live.withdraw(["a"])
    for ids in (["a", "b"], ["a", "b", "c"], ["c", "b"], None):
        LiveElection.open(path, ids, 1, quota=quota, M=math.inf, t=20, p=0, seed=4).close()
    for given, message in [
        ({"k": 2, "t": 5}, "has k=1, not 2; t=20, not 5"),
        ({"M": 3}, "M=inf, not 3"),
        ({"p": "estimate"}, "p=0.0, not 'estimate'"),
        ({"n": 9}, "n=None, not 9"),
        ({"seed": 0}, "seed=4, not 0"),
        ({"quota": None}, "another quota"),
        ({"quota": Quota("xy", upper=2)}, "another quota"),
        ({"statements": ["a"]}, "other statements"),
        ({"sead": 4}, "unknown setting 'sead'; did you mean 'seed'"),
    ]:
        with pytest.raises(InputError, match=message):
            LiveElection.open(path, **given)
    assert list(path.parent.iterdir()) == [path]


def test_a_refused_start_leaves_no_file(path):
    for arguments, message in [
        ([path], "no election there"),
        ([path, ["a"]], "give the statements and k"),
        ([path, ["a"], 0], "k must be"),
        ([path / "votes.db", ["a"], 1], "folder does not exist"),
        ([path.parent, ["a"], 1], "is a folder"),
        ([":memory:", ["a"], 1], "must name a file"),
    ]:
        with pytest.raises(InputError, match=message):
            LiveElection.open(*arguments)
    assert not any(path.parent.iterdir())


def test_another_file_is_refused_and_left_as_it_is(tmp_path):
    edit(tmp_path / "other.db", "CREATE TABLE users (name)")
    (tmp_path / "state.json").write_text(LiveElection(range(99), 1).to_json())
    for name, message in [("other.db", "not that of a Live"), ("state.json", "use from_json")]:
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=message):
            LiveElection.open(tmp_path / name, ["a"], 1)
        assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("PRAGMA user_version = 2", "needs a newer version"),
        ("DELETE FROM participants WHERE number = 7", "use forget"),
        ("DELETE FROM participants WHERE number = 39", "use forget"),
        ("DELETE FROM parts WHERE name = 'steering'", "is damaged: it lacks 'open_race'"),
        ("DELETE FROM parts", "is damaged"),
        ("UPDATE participants SET json = replace(json, '[[', '[[99')", "is damaged"),
        ("DROP TABLE participants", "no such table"),
    ],
)
def test_a_damaged_database_is_refused(live, path, sql, message):
    live.close()
    edit(path, sql)
    for reader in (LiveElection.open, ccalgs.read):
        with pytest.raises(InputError, match=message):
            reader(path)


def test_a_cut_off_database_is_refused(live, path):
    live.close()
    path.write_bytes(path.read_bytes()[:10_000])
    for reader in (LiveElection.open, ccalgs.read):
        with pytest.raises(InputError, match="malformed"):
            reader(path)


def test_save_copies_a_database_in_use_and_overwrites_nothing(live, path, tmp_path):
    live.add(["late"])
    live.save(tmp_path / "backup.db")
    with LiveElection.open(tmp_path / "backup.db", range(30), 3, t=8) as backup:
        assert backup.to_json() == live.to_json()
    with pytest.raises(InputError, match="exists already"):
        live.save(path)


def test_no_copy_and_no_closed_handle_takes_a_vote(live):
    with pytest.raises(TypeError, match="open that file in each process"):
        copy.deepcopy(live)
    live.close()
    with pytest.raises(ValueError, match="is closed"):
        live.ask("ann")


@pytest.mark.parametrize("name", ["open", "planned"])
def test_format_1_of_the_database_and_format_3_of_the_json_open_whole(name, path):
    case = saved_cases(3)[name]
    shutil.copy(STATES / f"database-1-{name}.db", path)
    from_json = LiveElection.from_json(json.dumps(case["state"], sort_keys=True))
    for live in (LiveElection.open(path), from_json):
        with live:
            assert json.loads(live.to_json()) == case["state"]
            assert list(live.committee()) == case["committee"]
            assert [list(live.ask(voter)) for voter in (3, "new")] == case["next_sets"]


@pytest.mark.parametrize("kind", ["object", "in use", "closed", "text", "utf-8-sig", "utf-16"])
def test_read_and_estimate_take_a_live_election_in_any_form(live, path, tmp_path, kind):
    live.withdraw([4])
    live.record("ann", {5: None, 6: True}, dealt=False)
    live.ask("onlooker")
    expected, source = live.to_election(), {"object": live, "text": live.to_json()}.get(kind, path)
    if kind.startswith("utf"):
        source = tmp_path / "state.txt"
        source.write_text(json.dumps(json.loads(live.to_json()), indent=1, sort_keys=True), kind)
    if kind == "closed":
        live.close()
    files = set(tmp_path.iterdir())
    for election in (ccalgs.read(source), ccalgs.estimate(source).election):
        assert (election.n, election.ids) == (41, expected.ids)
        assert np.array_equal(election.seen, expected.seen)
        assert np.array_equal(election.vote_counts, expected.vote_counts)
    assert ccalgs.read(source, exclude_voters="ann").vote_counts.passed.sum() == 0
    with pytest.raises(InputError, match="approve does not apply to a live election"):
        ccalgs.read(source, approve="yes")
    assert set(tmp_path.iterdir()) == files


def test_the_commands_take_a_database(live, path):
    command = [sys.executable, "-m", "ccalgs"]
    assert "live election" in subprocess.check_output([*command, "info", path], text=True)
    printed = subprocess.check_output([*command, "select", path, "-k", "2"], text=True)
    assert "40 participants" in printed


def test_an_election_without_answers_is_refused_by_name(path):
    LiveElection.open(path, ["a"], 1).close()
    with pytest.raises(InputError, match=r"\.db: the live election has no answers yet"):
        ccalgs.read(path)

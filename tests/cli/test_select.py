"""`ccalgs select` and `ccalgs info`."""

import csv
import html
import io
import json
import subprocess
import sys
from collections import Counter
from itertools import combinations

import pytest

from ccalgs import elect, read
from ccalgs.cli import main
from tests.conftest import ROOT
from tests.io.samples import POLIS_COMMENTS, write_export

TOWN, TOPICS = ROOT / "examples" / "town-square", ROOT / "examples" / "town-square-topics.csv"
HOSTILE = "=1+1 <script>x</script> [bold]b $x$ \x1b[2J 台灣"


@pytest.fixture
def command(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    def command(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else printed.out

    return command


@pytest.fixture
def select(command):
    return lambda *arguments: json.loads(command("select", *arguments, "--json"))


def covered(election, ids):
    return election.to_numpy()[:, [election.ids.index(id_) for id_ in ids]].any(axis=1).sum()


def test_every_figure_is_what_a_recount_gives(select):
    found, election = select(TOWN, "-k", 3), read(TOWN)
    assert (found["voters"], found["covered"]) == (60, covered(election, found["committee"]))
    assert found["cc"] == elect(election, "greedy-swap", 3).cc
    assert sum(member["adds"] for member in found["members"]) == found["covered"]
    assert sum(group["covered"] for group in found["groups"]) == found["covered"]
    assert found["most_popular"]["cc"] == elect(election, "approval-voting", 3).cc
    best = max(covered(election, ids) for ids in combinations(election.ids, 3))
    assert found["covered"] <= best <= found["covered_at_most"]


def test_optimal_under_every_constraint_is_the_best_allowed(select):
    election = read(TOWN, categories=TOPICS)
    topic = dict(zip(election.ids, election.categories, strict=True))
    options = "-k 3 --algorithm optimal --include 2 --exclude 1,3 --at-most 1 --categories"
    found = select(TOWN, *options.split(), TOPICS)
    allowed = [
        set(ids)
        for ids in combinations(set(election.ids) - {"1", "3"}, 3)
        if "2" in ids and max(Counter(map(topic.get, ids)).values()) == 1
    ]
    assert set(found["committee"]) in allowed
    assert found["covered"] == max(covered(election, ids) for ids in allowed)
    assert found["proven_optimal"]


def test_near_unanimous_statements_can_be_dropped(select):
    def most_approved(*options):
        return max(member["approvals"] for member in select(TOWN, "-k", 3, *options)["members"])

    assert most_approved("--max-approval", 0.4) <= 24 < most_approved()


def test_statements_stay_text(command, tmp_path):
    export = write_export(tmp_path / "a", comments=POLIS_COMMENTS.replace("More trees", HOSTILE))
    shown = HOSTILE.replace("\x1b", r"\x1b")
    assert shown in command("select", export, "-k", 3)
    page = command("select", export, "-k", 3, "--html")
    assert "<script" not in page
    assert html.escape(shown) in page
    rows = csv.DictReader(io.StringIO(command("select", export, "-k", 3, "--csv")))
    assert "'" + shown in [row["text"] for row in rows]


def test_it_says_what_it_left_out_or_cannot_know(command):
    assert "Left out: 1 rejected, 1 meta" in command("select", TOWN, "-k", 2)
    alone = command("select", TOWN / "participants-votes.csv", "-k", 2)
    assert "Without comments.csv" in alone
    assert "did not see, or passed on, counts as not approved" in alone


def test_info(command):
    facts, election = json.loads(command("info", TOWN, "--json")), read(TOWN)
    assert (facts["voters"], facts["candidates"]) == (60, 10)
    assert facts["approvals"] == election.to_numpy().sum()
    assert f"q = {election.to_numpy().mean():.4f}" in command("info", TOWN)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-k 11", "only 10 statements (2 more are left out)"),
        ("-k 2 --algorithm optimum", "did you mean 'optimal'"),
        ("-k 2 --include 99", "no statement with the id '99'"),
        ("-k 2 --at-most 1", "need --categories"),
        ("-k 1 --categories data --at-least 1", "need 3 seats"),
        ("-k 2 --json --csv", "choose one output format"),
    ],
)
def test_bad_options_exit_with_2(command, options, message):
    assert message in command("select", TOWN, *options.split(), status=2)


def test_an_input_is_never_overwritten(command, tmp_path):
    export = write_export(tmp_path / "a")
    command("select", export, "-k", 1, "--out", export / "comments.csv", status=2)
    assert (export / "comments.csv").read_text(encoding="utf-8") == POLIS_COMMENTS


def test_select_loads_neither_dask_nor_xarray():
    arguments = [sys.executable, "-X", "importtime", "-m", "ccalgs", "select", TOWN, "-k", "2"]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    loaded = {line.split()[-1] for line in log.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"dask", "xarray", "pandas", "matplotlib", "zarr"}


def test_no_rejected_statement_is_selected_from_a_real_export(select, shared):
    tempted = 0
    for folder in (shared / "data" / "polis").iterdir():
        with (folder / "comments.csv").open(encoding="utf-8", newline="") as file:
            rejected = {r["comment-id"] for r in csv.DictReader(file) if r["moderated"] == "-1"}
        for k in (8, 30):
            assert rejected.isdisjoint(select(folder, "-k", k)["committee"]), folder
        plain = select(folder, "-k", 30, "--keep-rejected", "--algorithm", "greedy")
        tempted += len(rejected.intersection(plain["committee"]))
    assert tempted

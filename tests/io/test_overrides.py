"""A guess that may be wrong is said aloud, and the option that the message names settles it."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from ccalgs import InputError, read
from ccalgs.cli import app
from tests.io import samples
from tests.io.shapes import (
    BALLOTS,
    GRID,
    IDEAS,
    LIKERT,
    NAME,
    NAMES,
    QUESTION,
    TIME,
    approvals_of,
    as_csv,
    column,
    expected,
    lists,
    log,
    rows_of,
    votes,
)
from tests.sweeps.helpers import config

SCALE = rows_of(TIME + column("Do you cycle?", ["Yes", "No"]) + votes(["4", "5"], ["1", "2", "3"]))
TRANSPORT = ["Bike", "Bus", "Car", "Tram"]
CAPITALS = ["Mehr Bänke, Bäume und Brunnen", "Nachtbus", "Leihladen", "Café"]


def turned(corner, voters=NAMES):
    return column(corner, voters) + votes("x", "")


REFUSED = {
    "a scale of numbers": (SCALE, "--approve", {"approve": [4, 5]}),
    "a scale of numbers, named at once": (SCALE, "'1', '2', '3', '4', '5'", {"approve": "4,5"}),
    "1 and 2 for yes and no": (rows_of(NAME + votes("1", "2")), "--approve", {"approve": 1}),
    "an unknown language": (
        rows_of(TIME + column("Ward", ["A", "B"]) + votes("Ndiyo", "Hapana")),
        "'Ndiyo', 'Hapana'.*--approve",
        {"approve": "ndiyo"},
    ),
    "an unknown mark": (rows_of(NAME + votes("*", "")), "--approve", {"approve": "*"}),
    "two lists": (
        rows_of(TIME + lists(";", "Pick some") + lists(";", "Pick more", TRANSPORT)),
        "--question 1",
        {"candidates": "Pick some"},
    ),
    "a list and a grid": (
        rows_of(TIME + votes(*LIKERT, GRID) + lists(";", "What should we fund?", TRANSPORT)),
        "cannot tell whether the candidates are under",
        {"candidates": QUESTION},
    ),
    "candidates that may be voters": (
        turned("Candidate"),
        "--layout",
        {"layout": "candidate-rows"},
    ),
    "voters along the top": (
        turned("", [f"Voter {at}" for at in range(8)]),
        "--layout candidate-rows",
        {"layout": "candidate-rows"},
    ),
    "points in a log": (
        log("voter,project,points given", "{name}", "{idea}", ("3", "2")),
        "--approve",
        {"approve": 3},
    ),
    "survey weights": (
        rows_of(NAME + column("weight", ["0.8", "1.2"]) + votes("1", "0")),
        "line 2: the 'weight' is '0.8'.*--ignore weight",
        {"ignore": "weight"},
    ),
    "one voter id twice": (
        rows_of(column("voter", ["a", "b"]) + votes("1", "0")),
        "voter 'a' is repeated.*--layout voter-rows",
        {"layout": "voter-rows"},
    ),
    "two polls in one log": (
        [
            *log("poll id,voter,option,vote", "p1", "{name}", "{idea}", "{vote}"),
            ["p2", "Zoe", IDEAS[0], "1"],
        ],
        "--candidates p1",
        {"candidates": "p1"},
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(read_table, case):
    rows, message, options = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read_table(rows)
    dataset = read_table(rows, **options)
    assert approvals_of(dataset) == expected()
    assert not dataset.doubts


DOUBTED = {
    "statements as rows": (turned("Statement"), "--layout", {"layout": "candidate-rows"}),
    "questions as rows": (turned("Question text"), "--layout", {"layout": "candidate-rows"}),
    "one question among statements": (
        rows_of(TIME + column("Would you come to a workshop?", ["Yes", "No"]) + votes("Yes", "No")),
        "and not 1 .'Would you come",
        {"ignore": "Would you*"},
    ),
    "a footnote": (
        [*rows_of(NAME + votes("1", "0")), ["These results may still change", "", "", "", ""]],
        "If it is a footnote",
        {"exclude_voters": "These results may still change"},
    ),
    "a coded attribute": (
        rows_of(NAME + column("Gender", ["0", "1"]) + votes("1", "0")),
        "'Gender' is taken to describe",
        {"ignore": "gender"},
    ),
    "an attribute among the candidates": (
        rows_of(NAME + votes("1", "0")[:2] + column("Gender", ["0", "1"]) + votes("1", "0")[2:]),
        "--ignore Gender",
        {"ignore": "Gender"},
    ),
    "consent in other words": (
        rows_of(
            TIME + column("Saako vastauksiasi käyttää tutkimukseen", ["Yes"]) + votes("Yes", "No")
        ),
        "Every voter approves",
        {"ignore": "Saako*"},
    ),
    "another grid": (
        rows_of(
            TIME
            + votes("Yes", "No", GRID)
            + votes("Yes", "No", "How do you travel? [{}]", TRANSPORT)
        ),
        "and not 2 .'How do you travel",
        {"candidates": QUESTION},
    ),
    "a namesake": (
        rows_of(column("Name", [*NAMES[:7], "Ann"]) + votes("1", "0")),
        "'Ann' is repeated",
        {"layout": "voter-rows"},
    ),
    "a second response": (
        rows_of(column("Email", [*NAMES[:7], "Ann"]) + TIME + votes("1", "0")),
        "latest response",
        {"layout": "voter-rows"},
    ),
    "a last blank ballot": (
        [IDEAS, *([["", "x"][vote] for vote in ballot] for ballot in BALLOTS)],
        "An empty row counts",
        {"layout": "voter-rows"},
    ),
    "crosses alone": (rows_of(NAME + votes("✗", "")), "--approve ", {"approve": "✗"}),
    "a log with unknown headings": (
        log("kuka,mitä,miten", "{name}", "{idea}", "{vote}"),
        "--candidates kuka",
        {"candidates": "mitä"},
    ),
    "a log with no header": (
        log("", "{name}", "{idea}", "{vote}")[1:],
        "Each row is taken for a vote",
        {"layout": "vote-rows"},
    ),
    "a preview": (
        [
            ["Status", *IDEAS],
            ["Survey Preview", 1, 1, 1, 1],
            *(["IP Address", *b] for b in BALLOTS),
        ],
        "--exclude-voters 'Status=Survey Preview'",
        {"exclude_voters": "Status=Survey Preview"},
    ),
}


@pytest.mark.parametrize("case", DOUBTED)
def test_a_doubt_goes_away_with_its_option(read_table, case):
    rows, message, options = DOUBTED[case]
    assert re.search(message, " ".join(read_table(rows).doubts))
    dataset = read_table(rows, **options)
    assert approvals_of(dataset) == expected()
    assert not dataset.doubts


def test_a_choice_with_a_comma_and_a_capital_can_be_named(read_table):
    rows = rows_of(TIME + lists(", ", ideas=CAPITALS))
    assert "'Mehr Bänke' and 'Bäume und Brunnen'" in read_table(rows).doubts[0]
    dataset = read_table(rows, candidates=CAPITALS)
    assert (approvals_of(dataset), dataset.doubts) == (expected(CAPITALS), ())


def test_each_candidates_voters_in_one_cell(read_table):
    dataset = read_table('Idea,Supporters\nbus,"ann, bo"\npark,bo\npool,"cy, ann"\n')
    assert approvals_of(dataset) == {"bus": [1, 1, 0], "park": [0, 1, 0], "pool": [1, 0, 1]}


def test_one_question_of_yes_and_no_is_not_taken_for_the_ballot(read_table):
    rows = rows_of(TIME + column("Do you cycle?", ["Yes", "No"]) + column(QUESTION, IDEAS))
    assert list(read_table(rows).election.ids) == IDEAS
    assert read_table(rows, candidates="Do you cycle?").election.ids == ("Do you cycle?",)


def test_the_latest_response_counts(read_table):
    rows = [["Timestamp", "Email", "a", "b"], ["3/14/2026 9:00", "x@y", 1, 0]]
    rows += [["3/2/2026 9:00", "X@y", 0, 1], ["3/2/2026 9:00", "z@y", 1, 1]]
    assert approvals_of(read_table(rows)) == {"a": [1, 1], "b": [0, 1]}


TABLES = {
    "matrix": rows_of(NAME + votes("1", "0")),
    "choices": rows_of(NAME + lists(";")),
    "turned": turned("Statement"),
    "log": log("voter,candidate,vote", "{name}", "{idea}", "{vote}"),
}


@pytest.mark.parametrize("layout", TABLES)
def test_voters_and_candidates_can_be_left_out_of_any_table(read_table, layout):
    rows = TABLES[layout]
    dataset = read_table(rows, exclude_voters=["ann", "Hal"])
    assert approvals_of(dataset) == expected(voters=range(1, 7))
    assert approvals_of(read_table(rows, ignore="Repair*")) == expected(IDEAS[:3])
    assert approvals_of(read_table(rows, candidates=IDEAS[:2])) == expected(IDEAS[:2])
    for option, typo, meant in [
        ("exclude_voters", "Fin", "Finn"),
        ("ignore", "Nite bus", IDEAS[1]),
    ]:
        with pytest.raises(InputError, match=f"table.csv.*did you mean '{meant}'"):
            read_table(rows, **{option: typo})


@pytest.mark.parametrize(
    ("kind", "voter", "last"), [("polis matrix", 0, 5), ("polis log", 0, 5), ("pb", 1, "pool")]
)
def test_and_out_of_the_other_formats(read_table, kind, voter, last):
    dataset = read_table(samples.FILES[kind], exclude_voters=voter, ignore=last)
    assert dataset.election.to_numpy().tolist() == [row[:2] for row in samples.APPROVALS[1:]]
    assert "1 excluded" in dataset.how_read


def test_and_out_of_arrays_and_frames():
    scale = np.where(BALLOTS, 5, 2)
    assert read(scale, approve=5, exclude_voters=0).to_numpy().tolist() == BALLOTS[1:]
    assert read([[1, 5], [1, 1], [2, 1]], approve=5).n == 3
    assert read(np.transpose(BALLOTS), layout="candidate-rows").to_numpy().tolist() == BALLOTS
    frame = pd.DataFrame(BALLOTS, columns=IDEAS, index=NAMES)
    assert read(frame, exclude_voters="Ann").to_numpy().tolist() == BALLOTS[1:]
    assert read(frame.T, layout="candidate-rows").ids == tuple(IDEAS)
    assert read(-frame, agree_sign=-1).to_numpy().tolist() == BALLOTS


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("matrix", {"layout": "rows"}, "unknown layout"),
        ("matrix", {"agree_sign": 0}, "must be 1 or -1"),
        ("matrix", {"encoding": "rot13"}, "unknown encoding"),
        ("matrix", {"sheet": 2}, "is not a workbook"),
        ("matrix", {"approve": "Yes"}, "unknown answer 'Yes'"),
        ("matrix", {"ignore": {"a": 1}}, "must be a name"),
        ("matrix", {"exclude_voters": "*"}, "no voter is left"),
        ("cat", {"exclude_voters": 1}, "names no voters"),
        ("pb", {"approve": "yes"}, "does not apply"),
        ("polis matrix", {"approve": 7}, "unknown answer '7'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(read_table, kind, options, message):
    with pytest.raises(InputError, match=message):
        read_table(samples.FILES[kind], **options)


def test_a_weight_is_that_many_equal_voters(read_table):
    weights = [3, 1, 0, 70, 1, 130, 2, 1]
    voters = np.repeat(range(8), weights)
    weight = column("weight", list(map(str, weights)))
    for ballot in (votes("yes", "no"), lists(";")):
        assert approvals_of(read_table(rows_of(NAME + weight + ballot))) == expected(voters=voters)
    rows = log("voter,candidate,vote,weight", "{name}", "{idea}", "{vote}", "2")
    assert approvals_of(read_table(rows)) == expected(voters=np.repeat(range(8), 2))
    with pytest.raises(InputError, match="past the limit"):
        read_table(f"weight,a,b\n{10**11},1,0\n")


def test_the_flag_in_a_message_can_be_pasted(tmp_path):
    (path := tmp_path / "a.csv").write_text(as_csv(DOUBTED["consent in other words"][0]), "utf-8")
    doubted = CliRunner().invoke(app, ["info", str(path)])
    assert re.search(
        rf"time +Timestamp\n(candidate +.*\n){{4}}candidate +{IDEAS[3]}", doubted.stdout
    )
    flag = shlex.split(re.search(r"\((--ignore .*)\)", doubted.stderr)[1])
    settled = CliRunner().invoke(app, ["info", str(path), "--json", *flag])
    facts = json.loads(settled.stdout)
    assert (facts["candidates"], facts["approving_answers"], settled.stderr) == (4, ["Yes"], "")
    assert [each["role"] for each in facts["columns"]] == ["time", "ignored", *["candidate"] * 4]


def test_select_says_how_it_read_the_table(tmp_path):
    (path := tmp_path / "a.csv").write_text(as_csv(SCALE), "utf-8")
    result = CliRunner().invoke(app, ["select", str(path), "-k", "1", "--approve", "4,5"])
    said = " ".join(result.stdout.split())
    assert "Not counted: 'Do you cycle?' (about the voter), 'Timestamp' (time)." in said
    assert "Counted as approval: '4', '5'." in said


@pytest.mark.slow
def test_a_config_takes_the_same_options_and_hears_the_doubts(tmp_path, run, capsys):
    rows = rows_of(column("Name", [*NAMES[:7], "Ann"]) + votes("5", "2"))
    (path := tmp_path / "a.csv").write_text(as_csv(rows), "utf-8")
    options = {"approve": 5, "ignore": [IDEAS[0]], "exclude_voters": "Bob", "encoding": "utf-8"}
    cube = run(config([{"files": str(path), **options}]), progress=True)
    assert (cube.n.item(), cube.m.item()) == (7, 3)
    assert "'Ann' is repeated" in " ".join("".join(capsys.readouterr()).split())

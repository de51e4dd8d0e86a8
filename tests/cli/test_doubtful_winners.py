"""A column that may be no candidate never wins in silence."""

import json

import pytest

from tests.io.shapes import (
    BALLOTS,
    GRID,
    IDEAS,
    NAME,
    NAMES,
    TIME,
    as_csv,
    column,
    rows_of,
    votes,
)

CONSENT = "Leyfi til að nota svörin mín"
MOST = ["1", "1", "1", "0"]
BINARY = votes("1", "0")
WARNED = {
    "consent among named voters": NAME + column(CONSENT, ["1"]) + BINARY,
    "consent in a word": TIME + BINARY + column("Leyfi", ["1"]),
    "consent that ends the survey": NAME + column("Leyfi", [*"111111", "0", "1"]) + BINARY,
    "an attribute": NAME + BINARY[:2] + column("Gender", MOST) + BINARY[2:],
    "a flag": NAME + column("is_local", MOST) + BINARY,
    "a member": NAME + column("Member?", MOST) + BINARY,
    "a question": NAME + BINARY + column("Will you come?", MOST),
}
REFUSED = {
    CONSENT: TIME + column(CONSENT, ["1"]) + BINARY,
    "Gender": TIME + BINARY[:2] + column("Gender", MOST) + BINARY[2:],
}


@pytest.fixture
def saved(tmp_path):
    def saved(rows):
        (path := tmp_path / "votes.csv").write_text(as_csv(rows), "utf-8")
        return path

    return saved


@pytest.mark.parametrize("case", WARNED)
def test_a_weak_sign_warns_once_and_marks_the_winner(run_ccalgs, saved, case):
    path = saved(rows := rows_of(WARNED[case]))
    (odd,) = set(rows[0][1:]) - set(IDEAS)
    printed = run_ccalgs("select", path, "-k", 1, "--json")
    result = json.loads(printed.out)
    assert (result["committee"], result["members"][0]["flags"]) == ([odd], ["doubtful"])
    assert printed.err == f"Warning: {result['warnings'][0]}\n"
    assert odd in printed.err
    assert "--ignore" in printed.err
    for cure in (["--ignore", odd], ["--candidates", "*"]):
        printed = run_ccalgs("select", path, "-k", 1, *cure)
        assert (printed.err, "doubtful" in printed.out) == ("", False)


@pytest.mark.parametrize("odd", REFUSED)
def test_a_grave_sign_is_refused_only_if_it_would_win(run_ccalgs, select, saved, odd):
    path = saved(rows_of(REFUSED[odd]))
    refusal = run_ccalgs("select", path, "-k", 1, status=2)
    assert ("would be selected" in refusal.err, refusal.out) == (True, "")
    assert select(path, "-k", 1, "--ignore", odd)["committee"] == ["Night bus"]
    assert select(path, "-k", 1, "--include", odd)["committee"] == [odd]
    assert select(path, "-k", 1, "--max-approval", 0.7)["committee"] == ["Night bus"]


@pytest.mark.parametrize(
    "columns",
    [
        NAME + column("Paid", ["1", *"0000000"]) + BINARY,
        TIME + column(GRID.format("Clean air"), ["1"]) + votes("1", "0", GRID),
        NAME + votes("1", "1"),
    ],
    ids=["a flag that loses", "a truism in a grid", "a unanimous election"],
)
def test_nothing_is_said_without_cause(run_ccalgs, saved, columns):
    assert run_ccalgs("select", saved(rows_of(columns)), "-k", 1).err == ""


@pytest.mark.parametrize("corner", ["", "What we could do"])
def test_people_are_not_elected(run_ccalgs, select, saved, corner):
    path = saved([[corner, *NAMES], *zip(IDEAS, *BALLOTS, strict=True)])
    assert "--layout candidate-rows" in run_ccalgs("select", path, "-k", 1, status=2).err
    assert select(path, "-k", 1, "--layout", "candidate-rows")["committee"] == ["Night bus"]
    assert select(path, "-k", 1, "--layout", "voter-rows")["warnings"] == []


def test_a_category_that_lost_its_candidates_is_named(select, saved, tmp_path):
    (topics := tmp_path / "topics.csv").write_text("Night bus,traffic\nRepair cafe,trade\n")
    options = ["--categories", topics, "--at-least", 1, "--exclude", "night  BUS"]
    result = select(saved(rows_of(NAME + BINARY)), "-k", 1, *options)
    assert result["committee"] == ["Repair cafe"]
    assert "no seat to 'traffic'" in result["warnings"][0]

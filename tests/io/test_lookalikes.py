"""Headings and names that look like something else."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import InputError
from ccalgs.io.survey import grid
from tests.io.shapes import (
    BALLOTS,
    IDEAS,
    NAME,
    NAMES,
    TIME,
    approvals_of,
    column,
    expected,
    lists,
    log,
    rows_of,
    votes,
)


@given(
    heading=st.sampled_from(["Notes", "Comments", "Email", "E-mail address", "Date", "Number"]),
    labels=st.sampled_from([[], NAME, TIME, TIME + NAME]),
    at=st.integers(0, 4),
    answers=st.sampled_from([("1", "0"), ("1", ""), ("x", ""), ("yes", "no"), ("1", "-1")]),
    ticks=st.lists(st.integers(0, 1), min_size=8, max_size=8).filter(any),
)
def test_votes_under_a_heading_for_text_are_a_candidates(
    read_table, heading, labels, at, answers, ticks
):
    columns = votes(*answers)
    columns.insert(at, *column(heading, [answers[1 - tick] for tick in ticks]))
    dataset = read_table(rows_of(labels + columns))
    assert approvals_of(dataset) == {**expected(), heading: ticks}


def test_a_lone_one_and_zero_are_not_addresses(read_table):
    rows = rows_of(NAME + column("Email", ["1", "0", *[""] * 6]) + votes("1", "0"))
    assert approvals_of(read_table(rows))["Email"] == [1, *[0] * 7]


def test_candidates_called_student_and_project_make_no_log(read_table):
    ideas = ["Student", "Project", "Bus", "Park"]
    assert approvals_of(read_table(rows_of(votes("1", "0", ideas=ideas)[::-1]))) == expected(ideas)


def test_a_first_candidate_called_student_names_no_voters(read_table):
    ideas = ["Student", *IDEAS[1:]]
    assert approvals_of(read_table(rows_of(votes("1", "0", ideas=ideas)))) == expected(ideas)


def test_a_weight_of_ones_and_zeros_may_be_a_candidate(read_table):
    rows = rows_of(NAME + votes("1", "0") + column("Weight", ["1", "0"]))
    with pytest.raises(InputError, match=r"--candidates '\*'.*--exclude-voters Weight=0"):
        read_table(rows)
    assert approvals_of(read_table(rows, candidates="*")) == {**expected(), "Weight": [1, 0] * 4}
    assert approvals_of(read_table(rows, exclude_voters="Weight=0")) == expected(
        voters=[0, 2, 4, 6]
    )


@pytest.mark.parametrize(
    ("cells", "is_doubted"), [(["2", "3"], True), ([str(sum(each)) for each in BALLOTS], False)]
)
def test_a_number_of_votes_that_is_no_total_may_be_a_weight(read_table, cells, is_doubted):
    dataset = read_table(rows_of(NAME + column("Number of votes", cells) + votes("1", "0")))
    assert (approvals_of(dataset), bool(dataset.doubts)) == (expected(), is_doubted)


def test_choices_under_ordinals(read_table):
    rows = [["Name", "First choice", "2nd choice", "Third choice"]]
    for name, ballot in zip(NAMES, BALLOTS, strict=True):
        chosen = [idea for idea, vote in zip(IDEAS, ballot, strict=True) if vote]
        rows.append([name, *chosen, "", "", ""][:4])
    assert approvals_of(read_table(rows)) == expected()


@pytest.mark.parametrize(
    "other", ["Zo\u00eb\u00a0Li", "Zo\u00eb  Li", "Zoe\u0308 Li", "Zo\u00eb Li\u200b"]
)
def test_names_that_are_shown_alike_are_one(read_table, other):
    name = "Zo\u00eb Li"
    pairs = [[name, "a", 1], [other, "b", 1], ["Bo", "a", 0], ["Bo", "b", 1]]
    by_voter = read_table([["voter", "candidate", "vote"], *pairs])
    assert (approvals_of(by_voter), by_voter.doubts) == ({"a": [1, 0], "b": [1, 1]}, ())
    by_candidate = read_table([["candidate", "voter", "vote"], *pairs])
    assert approvals_of(by_candidate) == {name: [1, 1], "Bo": [0, 1]}
    listed = read_table([["voter", "projects"], ["a", name], ["b", f"Bo;{other}"], ["c", "Bo"]])
    assert approvals_of(listed) == {name: [1, 1, 0], "Bo": [0, 1, 1]}
    with pytest.raises(InputError, match="is repeated"):
        read_table([["voter", "a", "b"], [name, 1, 0], [other, 0, 1]])


@given(cells=st.lists(st.integers(0, 4), min_size=1, max_size=9), most=st.integers(1, 5))
def test_a_columns_commonest_cells(cells, most):
    table = grid.Grid(None, 1, list("abcde"), np.uint32([cells]).T, range(len(cells)))
    counts = Counter("abcde"[cell] for cell in sorted(cells))
    assert table.commonest(0, most) == (counts.most_common(most), max(len(counts) - most, 0))


@pytest.mark.parametrize("retyped", [lambda cell: cell.replace(", ", "; "), str.lower])
def test_choices_typed_another_way_are_split(read_table, retyped):
    rows = rows_of(NAME + lists(", ", none="-"))
    rows[6][1] = retyped(rows[6][1])
    dataset = read_table(rows)
    assert approvals_of(dataset) == expected()
    assert "is split" in dataset.doubts[0]


@pytest.mark.parametrize(
    ("cells", "suspects"),
    [
        (["AB", "B", "AC", "C", "BC"], {"AB", "AC", "BC"}),
        (["1.2", "3", "1,2,3", "2,3"], {"1.2"}),
        (["1.1;1.2", "1.2", "2.1;1.1"], set()),
        (["SPD", "CDU", "FDP", "BSW"], set()),
    ],
)
def test_choices_that_may_be_run_together(read_table, cells, suspects):
    dataset = read_table(rows_of(TIME + column("Your vote", cells)))
    assert (set(dataset.suspects), bool(dataset.doubts)) == (suspects, bool(suspects))


def test_ticks_against_are_not_taken_for_approval_in_silence(read_table):
    against = lists(";", "Which ideas should NOT be funded?", IDEAS[::-1])
    assert "may be a vote against" in read_table(rows_of(TIME + against)).doubts[0]
    assert approvals_of(read_table(rows_of(TIME + against + lists(";")))) == expected()


def test_a_deleted_vote_is_pointed_out(read_table):
    rows = log("voter,idea,vote,deleted", "{name}", "{idea}", "upvote", ("false", "true"))
    assert "--exclude-voters deleted=true" in read_table(rows).doubts[0]
    dataset = read_table(rows, exclude_voters="deleted=true")
    assert (approvals_of(dataset), dataset.doubts) == (expected(voters=[0, 1, 2, 3, 4, 5, 7]), ())


def test_an_outcome_is_not_a_voter(read_table):
    rows = [["Maßnahme", *NAMES, "Approved?"], *zip(IDEAS, *BALLOTS, [1, 1, 0, 0], strict=True)]
    assert approvals_of(read_table(rows)) == expected()


@pytest.mark.parametrize("other", ["I consent to take part", "Leyfi"])
def test_a_question_among_the_rows_is_a_suspect(read_table, other):
    logged = log("voter,idea,vote", "{name}", "{idea}", "{vote}") + [[n, other, 1] for n in NAMES]
    turned = [["Idea", *NAMES], [other, *[1] * 8], *zip(IDEAS, *BALLOTS, strict=True)]
    assert list(read_table(logged).suspects) == list(read_table(turned).suspects) == [other]


def test_a_table_of_results_is_refused_as_such(read_table):
    with pytest.raises(InputError, match="'yes', 'no' hold totals"):
        read_table("proposal,yes,no\nBus,4,8\nPark,9,3\nPool,4,8\n")


def test_curly_quotes_in_names_and_no_break_spaces_in_dates(read_table):
    rows = [["voter", "idea", "vote", "time"], ["Bo", "bus", 0, "3 March 2025 8:00 AM"]]
    rows += [["O'Neil", "bus", 1, "3\u00a0March\u00a02025 1:00\u202fPM"]]
    rows += [["O\u2019Neil", "bus", 0, "3\u00a0March\u00a02025 9:00\u202fAM"]]
    assert approvals_of(read_table(rows)) == {"bus": [0, 1]}


def test_totals_with_a_step_that_nobody_chose_are_refused_as_such(read_table):
    with pytest.raises(InputError, match="'agree', 'disagree' hold totals"):
        read_table("question,agree,disagree,strongly disagree\nBus,4,8,0\nPark,9,3,0\nZoo,4,8,0\n")

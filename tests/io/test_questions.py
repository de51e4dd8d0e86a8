"""A survey is read as questions. The ballot is one of them, or the user is asked which."""

import io
import json
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccalgs import InputError, read
from ccalgs.api.reading import read_dataset
from ccalgs.cli import main
from tests.io import samples
from tests.io.invented_surveys import SUPPORT, TOOLS, poll, survey
from tests.io.shapes import (
    GRID,
    IDEAS,
    MONKEY,
    NAME,
    NAMES,
    QUESTION,
    TIME,
    approvals_of,
    as_csv,
    column,
    expected,
    first,
    lists,
    log,
    rows_of,
    votes,
)


def answered(*questions):
    return {
        option: [ballot[at] for ballot in question.ballots]
        for question in questions
        for at, option in enumerate(question.options)
    }


def check_survey(read_table, content, questions, is_worded=True):
    """`is_worded` if the file has the questions' wording, and not only their codes."""
    asking = [q for q in questions if (is_worded and q.text in SUPPORT) or q.kind == "agree"]
    try:
        dataset = read_table(content)
    except InputError as error:
        refusal = str(error)
        assert len(questions) > 1, refusal
        assert len(asking) != 1, refusal
        advised = read_table(content, question=re.search(r"--question (\d+)", refusal)[1])
        assert approvals_of(advised) in [answered(question) for question in questions]
        listed = advised.questions
    else:
        taken = [q for q in questions if set(q.options) <= set(dataset.election.ids)]
        assert approvals_of(dataset) == answered(*taken)
        assert all(q in asking for q in taken) if asking else len(taken) == 1
        assert len(questions) == 1 or "--question" in " ".join(dataset.doubts)
        listed = dataset.questions
    numbers = []
    for at, question in enumerate(questions):
        own = [e for e in listed if e.text == question.text or question.options[0] in e.options]
        numbers.append(own[0].number if own else 1)
        assert approvals_of(read_table(content, question=numbers[at])) == answered(question)
    assert approvals_of(read_table(content, question=numbers)) == answered(*questions)


@settings(max_examples=15)
@pytest.mark.parametrize("tool", TOOLS)
@given(random=st.randoms(use_true_random=True), delimiter=st.sampled_from(",;\t"))
def test_a_survey_is_read_right_or_refused_with_advice_that_works(
    read_table, tool, random, delimiter
):
    rows, questions = survey(random, TOOLS[tool])
    check_survey(read_table, as_csv(rows, delimiter), questions, is_worded=tool != "REDCap")


@given(random=st.randoms(use_true_random=True))
def test_a_poll_is_read_right_from_either_side(read_table, random):
    rows, (question,) = poll(random)
    assert approvals_of(read_table(rows)) == answered(question)


TRAVEL = ["Bike", "Bus", "Car", "Tram"]
TWO = rows_of(
    TIME
    + column("Age", ["19", "71"])
    + lists(";", "Pick some")
    + votes("Yes", "No", "Pick more? [{}]", TRAVEL)
)


def test_questions_go_by_number_or_wording_and_can_be_pooled(read_table):
    assert approvals_of(read_table(TWO, question=2)) == expected()
    assert approvals_of(read_table(TWO, question="pick more*")) == expected(TRAVEL)
    assert approvals_of(read_table(TWO, question=3, candidates="Bike")) == expected(TRAVEL[:1])
    both = read_table(TWO, question=[2, "3"])
    assert (approvals_of(both), both.doubts) == (expected(TRAVEL) | expected(), ())
    assert both.election.is_complete
    for wrong, message in [
        (4, "no question 4; they run from 1 to 3"),
        ("Pick sum", "did you mean"),
    ]:
        with pytest.raises(InputError, match=f"table.csv: .*{message}"):
            read_table(TWO, question=wrong)


def test_no_option_changes_a_questions_number(read_table):
    rows = rows_of(TIME + column("Fun?", ["Great", "Poor"]) + votes("Ndiyo", "Hapana", GRID))
    for options in ({"ignore": "Fun?"}, {"question": 2}, {"by": "Fun?"}):
        listed = read_table(rows, approve="Ndiyo", **options).questions
        assert [(each.number, each.is_ballot) for each in listed] == [(None, 0), (1, 0), (2, 1)]


def test_a_logs_questions_are_numbered_too(read_table):
    rows = log("poll id,voter,option,vote", "p1", "{name}", "{idea}", "{vote}")
    rows.insert(1, ["p0", "Zoe", IDEAS[0], "1"])
    assert approvals_of(read_table(rows, question=2)) == expected()
    with pytest.raises(InputError, match="question does not apply"):
        read_table(samples.PB, question=1)


def test_info_lists_the_questions_even_if_it_cannot_choose(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text(as_csv(TWO), "utf-8")

    def info(*flags):
        with pytest.raises(SystemExit) as exit_:
            main(["info", str(path), *flags])
        return exit_.value.code, *capsys.readouterr()

    status, out, error = info()
    assert (status, "--question" in error) == (2, True)
    assert re.search(r"2  list in a cell +Pick some\n +3  grid +Pick more\? \('Bike'", out)
    assert re.search(r"\* +3  grid", info("--question", "3")[1])
    listed = json.loads(info("--question", "2", "--question", "3", "--json")[1])["questions"]
    assert [(each["kind"], each["is_ballot"]) for each in listed] == [
        ("bookkeeping", False),
        ("single choice", False),
        ("list in a cell", True),
        ("grid", True),
    ]


@pytest.mark.parametrize("at", [0, 2, 4])
@pytest.mark.parametrize("heading", ["Total", "Eligible", "Precinct", "Finished"])
def test_a_column_of_votes_that_is_left_out_is_warned_of(tmp_path, heading, at):
    columns = votes("1", "0")
    columns.insert(at, *column(heading, ["1", "0", "0"]))
    (path := tmp_path / "a.csv").write_text(as_csv(rows_of(NAME + columns)), "utf-8")
    with pytest.warns(UserWarning, match=f"'{heading}' is taken to describe"):
        assert read(path).ids == tuple(IDEAS)
    assert read(path, ignore=heading).m == read(path, candidates="*").m - 1 == 4


@pytest.mark.parametrize(
    "columns",
    [
        column("Tupakoi", ["1", "0"]) + votes("1", ""),
        column("Tupakoi", ["1", "0"]) + votes("x", ""),
        column("Tupakoi", ["1", "0"]) + votes("1", "0", "Idea {1}"),
        column("Tupakoi", ["1", "0"]) + column("Age", ["19", "71"]) + votes("1", "0"),
        votes("1", "0") + column("tupakoi", ["1", "0"]),
    ],
)
def test_an_attribute_under_an_unknown_heading_is_the_odd_one_out(read_table, columns):
    assert "tupakoi" in read_table(rows_of(NAME + columns)).doubts[0].lower()


@pytest.mark.parametrize("label", ["N/A", "Unknown", "No", "Maybe", "Support"])
def test_a_box_keeps_its_ticks_whatever_its_label(read_table, label):
    ideas = [*IDEAS[:3], label]
    rows = rows_of(MONKEY + votes("{}", "", [first(QUESTION), "{}"], ideas))
    assert approvals_of(read_table(rows)) == expected(ideas)


def test_two_header_rows_from_the_right_and_in_a_frame(read_table):
    travel = votes("{}", "", [first("How do you travel?"), "{}"], TRAVEL)
    rows = rows_of(MONKEY + travel + votes("{}", "", [first(QUESTION), "{}"]))
    assert approvals_of(read_table([row[::-1] for row in rows])) == expected()
    frame = pd.read_csv(io.StringIO(as_csv(rows)))
    assert approvals_of(read_dataset(frame)) == expected()
    assert approvals_of(read_table(frame.to_csv())) == expected()


def test_a_bracket_around_the_item_is_no_part_of_its_name(read_table):
    rows = rows_of(TIME + votes("1", "0", "ideas (selections - {})"))
    assert approvals_of(read_table(rows)) == expected()


def test_a_voter_who_agrees_with_the_sums_is_no_total(read_table):
    rows = [["Name", "Age", "Years", "a", "b", "c", "d"], ["Ann", 3, 12, 1, 1, -1, 1]]
    assert read_table([*rows, ["Bo", 4, 25, 1, 1, -1, 1]]).election.n == 2


def test_a_stray_row_is_refused_with_advice_that_leaves_it_out(read_table):
    rows = [*rows_of(NAME + votes("1", "0")), ["Viime vuonna", "7", "9", "8", "5"]]
    with pytest.raises(InputError, match=r"no voter, give .*--exclude-voters 'Viime vuonna'"):
        read_table(rows)
    assert approvals_of(read_table(rows, exclude_voters="Viime vuonna")) == expected()


def test_a_choice_with_a_note_can_be_kept_apart(read_table):
    rows = rows_of(
        TIME + column(QUESTION, ["Bus;Park", "Bus", "Park", "Bus (at night)", *[""] * 4])
    )
    assert read_table(rows).election.approval_counts.tolist() == [3, 2]
    named = read_table(rows, candidates=["Bus", "Park", "Bus (at night)"])
    assert (named.election.approval_counts.tolist(), named.doubts) == ([2, 2, 1], ())


def test_a_column_on_the_voters_is_carried_out(read_table):
    rows = rows_of(NAME + column("Ward", ["1", "0"]) + votes("1", "0"))
    dataset = read_table(rows, by="ward", exclude_voters="Ann")
    assert (dataset.voter_values.tolist(), dataset.doubts) == ([*"0101010"], ())
    assert read_table(samples.PB, by="voter_id").voter_values.tolist() == [*"1234"]


@pytest.mark.parametrize(
    "header",
    [
        [["Tunnus", "v1", "v2", "v3", "v4"], ["Vastaaja", *IDEAS]],
        [["ID", QUESTION, "UNNAMED: 2", " Unnamed: 3 ", "Unnamed: 4"], ["", *IDEAS]],
    ],
)
def test_a_second_header_is_known_by_its_content(read_table, header):
    rows = [*header, *rows_of(column("", "{}") + votes("1", "0"))[1:]]
    assert approvals_of(read_table(rows)) == expected()


def test_free_text_with_commas_is_not_chosen_over_tick_boxes(read_table):
    texts = ["Trees, ponds", "A zoo, Trees", "Trees", "Benches, Trees", "A pool, More light", ""]
    rows = rows_of(TIME + column("Your ideas", [*texts, "", ""]) + votes("1", "0", "Used? [{}]"))
    with pytest.raises(InputError, match="--question 2"):
        read_table(rows)
    rows = rows_of(TIME + column("Your ideas", [*texts, "", ""]) + votes("1", "0", GRID))
    assert approvals_of(read_table(rows)) == expected()


@pytest.mark.parametrize("mark", ["Zz", "Rasti"])
def test_a_column_with_a_mark_of_its_own_is_not_lost_in_silence(read_table, mark):
    rows = rows_of(NAME + column("Pool", [mark, ""]) + votes("OK", ""))
    assert "'Pool'" in read_table(rows).doubts[0]


def test_a_lone_yes_or_no_is_not_pooled_with_a_grid(read_table):
    rows = rows_of(TIME + column("Julkaisulupa", ["Yes", "No"]) + votes("Yes", "No", "Tori [{}]"))
    dataset = read_table(rows)
    assert (approvals_of(dataset), "Julkaisulupa" in dataset.doubts[0]) == (expected(), True)


def test_lists_with_no_header_keep_their_first_voter(read_table):
    assert approvals_of(read_table(rows_of(NAME + lists(";"))[1:])) == expected()


def test_ratings_with_a_row_for_each_candidate_are_no_log(read_table):
    rows = column("Idea", NAMES) + votes(["4", "5"], ["2", "2", "1"])
    assert approvals_of(read_table(rows, approve="4,5")) == expected()


@pytest.mark.parametrize("tag", ["", "#date"])
def test_a_row_of_tags_is_neither_a_voter_nor_a_heading(read_table, tag):
    header, *rows = rows_of(TIME + votes("1", "0", "Which ideas?/{}"))
    dataset = read_table([header, [tag, *["#ideas"] * len(IDEAS)], *rows])
    assert (approvals_of(dataset), dataset.doubts) == (expected(), ())


def test_hashtags_can_be_candidates(read_table):
    tags = ["#bus", "#park", "#pool", "#zoo"]
    rows = rows_of(MONKEY + votes("{}", "", [first(QUESTION), "{}"], tags))
    assert approvals_of(read_table(rows)) == expected(tags)


@pytest.mark.parametrize("start", ["Should the town and/or county", "Should the TV/DVD room"])
def test_a_slash_inside_a_question_ends_no_stem(read_table, start):
    asked = [f"{start} get {thing}?" for thing in ("lamps", "a bar", "chairs", "a piano")]
    assert approvals_of(read_table(rows_of(TIME + votes("Yes", "No", "{}", asked)))) == expected(
        asked
    )


def test_the_dots_after_a_shortened_question_are_no_part_of_a_name(read_table):
    rows = rows_of(TIME + votes("1", "", "Which of these ideas would you like the...-{}"))
    assert approvals_of(read_table(rows)) == expected()


def test_an_empty_column_for_addresses_is_no_question(read_table):
    listed = read_table(rows_of(TIME + column("Email", [""]) + votes("1", "0", GRID))).questions
    assert [each.number for each in listed] == [None, None, 1]


def test_variables_with_several_prefixes_may_be_several_questions(read_table):
    heard, came = ([f"{stem}_{end}" for end in "abcd"] for stem in ("heard", "came"))
    both = votes("Y", "N", "{}", heard) + votes("Y", "N", "{}", came)
    assert not read_table(rows_of(NAME + both)).doubts
    rows = rows_of(NAME + column("weather", ["wet", "dry"]) + both)
    assert re.search(r"--candidates 'heard_\*'.*--question 2", read_table(rows).doubts[0])
    assert approvals_of(read_table(rows, candidates="heard_*")) == expected(heard)
    pooled = read_table(rows, question=2)
    assert (approvals_of(pooled), pooled.doubts) == (expected(heard) | expected(came), ())


TWO_SCALES = [
    [
        "Age group",
        *(f"Do you agree with these ideas? [{idea}]" for idea in ("Bus", "Park")),
        *(f"Rate our services (1-5) [{service}]" for service in ("Waste", "Roads")),
    ],
    ["young", "Agree", "Strongly agree", "4", "1"],
    ["young", "Disagree", "Agree", "5", "2"],
    ["old", "Strongly agree", "Disagree", "3", "4"],
]


def test_approve_warns_of_the_approvals_that_it_leaves_out(read_table):
    pooled = read_table(TWO_SCALES, question="2,3", approve="4,5")
    assert pooled.election.approval_counts.tolist() == [0, 0, 2, 1]
    question, answers = pooled.doubts
    assert question.startswith("Nobody approves anything under question 2 (")
    assert answers.startswith("'Agree', 'Strongly agree' would usually approve")
    (doubt,) = read_table(TWO_SCALES, question=2, approve="Agree").doubts
    assert doubt.startswith("'Strongly agree' would usually approve, but counts as a pass")
    (doubt,) = read_table(TWO_SCALES, question="2,3", approve="Agree,Strongly agree").doubts
    assert "under question 3 (" in doubt
    whole = read_table(TWO_SCALES, question="2,3", approve="4,5,Agree,Strongly agree")
    assert (whole.election.approval_counts.tolist(), whole.doubts) == ([2, 2, 2, 1], ())
    assert not read_table("Bus,Park\n✓,x\nx,✓\n✓,✓\n", approve="✓").doubts


def test_a_question_that_is_not_the_ballot_is_not_said_to_be_about_the_voter(read_table):
    roles = [role for _, role in read_table(TWO_SCALES, question=2, by="Age group").columns]
    assert roles == ["groups the voters", *["candidate"] * 2, *["another question"] * 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "age"}, r"did you mean 'Age group'\? [^(]*$"),
        ({"by": "ward"}, r"\(known: Age group\)$"),
        ({"by": "Age group,Waste"}, "takes one column"),
        ({"question": "services"}, r"'\*services\*'"),
    ],
)
def test_a_name_that_finds_no_one_heading_gets_useful_advice(read_table, options, message):
    with pytest.raises(InputError, match=message):
        read_table(TWO_SCALES, **options)

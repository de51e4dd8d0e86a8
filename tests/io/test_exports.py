"""Tables from other tools give the election that was held, whatever else they hold."""

import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs import InputError
from ccalgs.api.reading import read_dataset
from tests.io import shapes
from tests.io.shapes import IDEAS, SHAPES, approvals_of, as_csv, expected

EXPORTS = Path(__file__).with_name("exports")
SURVEYS = Path(__file__).with_name("surveys")
WARNED = {"choice-with-note", "none-column", "stray-empty", "yes-no-questions"}
COUNTS = {"blank-ballot-no-names.csv": (9, 4, 12), "weight-column.csv": (12, 4, 22)}
SIGN_UNKNOWN = {"polis-october-2024", "polis-db-pid-tid.csv"}


@pytest.mark.parametrize("name", sorted(path.name for path in EXPORTS.iterdir()))
def test_each_sample_export_has_its_counts(name):
    options = {}
    if name in SIGN_UNKNOWN:
        with pytest.raises(InputError, match="--agree-sign -1"):
            read_dataset(EXPORTS / name)
        options = {"agree_sign": -1}
    dataset = read_dataset(EXPORTS / name, **options)
    election = dataset.election
    counts = election.n, election.m, election.approval_counts.sum()
    assert counts == COUNTS.get(name, (6, 4, 11))
    assert bool(dataset.doubts) == (name == "blank-ballot-no-names.csv")
    if "More benches" in "".join(p.read_text("latin-1") for p in EXPORTS.glob(f"{name}/*")):
        assert list(election.texts) == IDEAS


def saved_again(path, folder, delimiter, encoding, ending):
    """A table, or each of a folder's, as another program would save it."""
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        with file.open(encoding="utf-8-sig", newline="") as text:
            own = ";" if file.suffix == ".pb" or "id;" in text.readline() else ","
            text.seek(0)
            rows = list(csv.reader(text, delimiter=own))
        with (folder / file.name).open("w", encoding=encoding, newline="") as text:
            separator = own if file.suffix == ".pb" else delimiter
            csv.writer(text, delimiter=separator, lineterminator=ending).writerows(rows)
    return folder if path.is_dir() else folder / path.name


@pytest.mark.parametrize(
    "form", [(";", "utf-8-sig", "\r\n"), ("\t", "utf-16", "\r"), ("|", "gb18030", "\n")], ids=str
)
@pytest.mark.parametrize(
    "path",
    [path for path in sorted([*EXPORTS.iterdir(), *SURVEYS.iterdir()]) if path.suffix != ".xlsx"],
    ids=lambda path: path.name,
)
def test_another_separator_encoding_and_line_end_change_nothing(tmp_path, path, form):
    options = {"agree_sign": -1} if path.name in SIGN_UNKNOWN else {}
    original = read_dataset(path, **options)
    again = read_dataset(saved_again(path, tmp_path, *form), **options, encoding=form[1])
    assert (approvals_of(again), again.doubts) == (approvals_of(original), original.doubts)


@pytest.mark.parametrize("name", sorted(path.stem for path in SURVEYS.iterdir()))
def test_each_sample_survey_has_its_counts(name):
    dataset = read_dataset(next(SURVEYS.glob(f"{name}.*")))
    counts = {"none-column": (10, [4, 3, 4, 3]), "merged-cells": (6, [5, 3, 2])}
    election = dataset.election
    assert (election.n, election.approval_counts.tolist()) == counts.get(name, (8, [4, 3, 4, 3]))
    assert bool(dataset.doubts) == (name in WARNED), dataset.doubts


@pytest.mark.parametrize("saved", ["as exported", "by a spreadsheet"])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_ballots_without_a_doubt(read_table, shape, saved):
    ideas, rows = SHAPES[shape]
    if saved == "by a spreadsheet":
        width = max(map(len, rows))
        rows = as_csv([row + [""] * (width - len(row)) for row in rows], ";")
    dataset = read_table(rows)
    assert approvals_of(dataset) == expected(ideas)
    assert not dataset.doubts


@pytest.mark.slow
@pytest.mark.parametrize("shape", shapes.ONE_ROW_EACH)
def test_no_voter_is_taken_for_a_header_or_a_total(read_table, shape):
    ideas, rows = SHAPES[shape]
    header, body = rows[: -shapes.N], rows[-shapes.N :]
    for first in range(shapes.N):
        order = [*range(first, shapes.N), *range(first)]
        title = [["Town survey"], ["Exported:", "1 March 2026"], []] * (first % 2)
        title = title if len(header[0]) > 2 else []
        dataset = read_table([*title, *header, *(body[voter] for voter in order)])
        assert approvals_of(dataset) == expected(ideas, order), first


BYSTANDERS = {
    "Timestamp": ["2026/03/01 9:10:00 AM GMT+1", "2026/03/02 9:11:00 AM GMT+1"],
    "Aikaleima": ["1.3.2026 klo 9.10.00", "2.3.2026 klo 9.11.00"],
    "Response ID": None,
    "Your district": ["North", "South", "East"],
    "Kaupunginosa": ["Kallio", "Töölö"],
    "Age": ["19", "34", "71", ""],
    "Years in town": ["12", "30", "25"],
    "Gender": ["F", "M", ""],
    "Postcode": ["01234", "56789"],
    "I consent to my answers being used": ["Yes"],
    "Finished": ["1", "0"],
    "Progress": ["100"],
    "Comments": ["", "No", "Thanks, all good", "1"],
    "Any other comments?": [""],
    "What did we forget?": ["", "A pool, maybe", "Trees; ponds"],
    "precinct": [""],
    "IP address": ["192.0.2.1", "192.0.2.7"],
    "Language": ["en", "de"],
}
ANSWERS = [
    (["1"], ["0"]),
    (["x"], [""]),
    (["Yes"], ["No", "Maybe"]),
    (["TRUE"], ["FALSE"]),
    (["✅"], ["❌", ""]),
    shapes.LIKERT,
]


@given(
    data=st.data(), answers=st.sampled_from(ANSWERS), heading=st.sampled_from(["{}", shapes.GRID])
)
def test_bystander_columns_change_nothing(read_table, data, answers, heading):
    def drawn(choices, size):
        return data.draw(st.lists(st.sampled_from(choices), min_size=size, max_size=size))

    n, m = data.draw(st.integers(3, 9)), data.draw(st.integers(2, 4))
    ballots = {idea: [1, *drawn([0, 1], n - 1)] for idea in IDEAS[:m]}
    columns = [["Name", *(f"Guest {voter}" for voter in range(n))]]
    for idea, votes in ballots.items():
        columns.append([heading.format(idea), *(drawn(answers[1 - vote], 1)[0] for vote in votes)])
    for name in data.draw(st.lists(st.sampled_from(list(BYSTANDERS)), max_size=6, unique=True)):
        choices = BYSTANDERS[name] or [f"R_{voter}" for voter in range(n)]
        cells = [choices[voter % len(choices)] for voter in range(n)]
        columns.insert(data.draw(st.integers(0, len(columns))), [name, *cells])
    assert approvals_of(read_table(shapes.rows_of(columns))) == ballots


@given(
    ballots=st.lists(st.sets(st.sampled_from(IDEAS)), min_size=1, max_size=8).filter(any),
    separator=st.sampled_from([";", "; ", ", ", ",", "|", "\n"]),
    heading=st.sampled_from(["projects", "vote", shapes.QUESTION]),
)
def test_choices_in_one_cell_are_never_one_candidate(read_table, ballots, separator, heading):
    rows = [[f"v{at}", separator.join(sorted(ballot))] for at, ballot in enumerate(ballots)]
    chosen = set().union(*ballots)
    assert approvals_of(read_table([["voter", heading], *rows])) == {
        idea: [int(idea in ballot) for ballot in ballots] for idea in chosen
    }

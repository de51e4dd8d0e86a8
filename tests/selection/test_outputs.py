"""The table, the page, the JSON and the CSV say the same, and keep users' text as text."""

import csv
import io
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccalgs.selection import findings
from ccalgs.selection.committee_page import as_html
from ccalgs.selection.exports import as_csv, as_json
from ccalgs.selection.results import Votes
from ccalgs.selection.terminal import bar_widths, print_selection

NAN = float("nan")
# The first has 82 for, 28 against, 14 passes and 215 unseen; the other two have 54 and 88.
VOTES = np.array(
    [
        np.repeat([1, -1, 0, NAN], [82, 28, 14, 215]),
        *[np.repeat([-1, NAN, 1], [88, 197, 54])] * 2,
    ]
).T
TEXTS = ["Pay a living wage", "Robots will come", "Machines will come"]


class Page(HTMLParser):
    """The tags of a page with their attributes, and the words that a reader sees."""

    def __init__(self, selection):
        super().__init__()
        self.tags, self._words = [], []
        self.feed(as_html(selection))
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self._words.append(data)


@pytest.fixture
def table(capsys, monkeypatch):
    def table(selection, columns=200):
        monkeypatch.setenv("COLUMNS", str(columns))
        print_selection(selection)
        return capsys.readouterr().out

    return table


@pytest.fixture(scope="module")
def counted(select_from):
    return select_from(VOTES, 2, texts=TEXTS)


@pytest.fixture(scope="module")
def estimated(select_from):
    return select_from(VOTES, 2, texts=TEXTS, unseen="estimate")


def test_the_table_and_the_page_show_how_people_voted(counted, table):
    for text in (table(counted), Page(counted).text):
        assert re.search(r"82 agree\W+28 disagree\W+14 pass\W+215 unseen", text)
        assert "66% of the 124 who voted on it agree" in text
        before, after = text.split("Robots will come")
        assert "more disagree than agree" in after.lower()
        assert "more disagree than agree" not in before.lower()
        assert "estimate" not in text.lower()
    assert "About as good: id 2" in table(counted)
    assert re.search("Instead of number 2 Machines .* covers just as many", Page(counted).text)


def test_the_bars_on_the_page_are_to_scale(counted):
    styles = [attributes.get("style", "") for _, attributes in Page(counted).tags]
    grown = [int(style.split()[-1]) for style in styles if style.startswith("flex-grow")]
    assert grown == [82, 28, 14, 215, 54, 88, 197]


@given(st.lists(st.integers(0, 3) | st.integers(0, 10**6), min_size=4, max_size=4).filter(any))
def test_a_terminal_bar_is_full_and_hides_no_answer(counts):
    widths = bar_widths(Votes(*counts), 30)
    assert sum(widths) == 30
    for count, width in zip(counts, widths, strict=True):
        assert (width > 0) == (count > 0)
        assert abs(width - 30 * count / sum(counts)) <= 4


@pytest.mark.parametrize("columns", [60, 80])
def test_a_narrow_terminal_cuts_nothing_off(estimated, table, columns):
    text = table(estimated, columns)
    assert "…" not in text
    assert "215 unseen" in text
    bars = re.findall("█[█▒░·]{5,}", text)
    assert len(bars) == 2
    assert len(bars[0]) == len(bars[1])
    assert not re.search("(?m)^ *[▒░·]+ *$", text)


def test_a_terminal_without_block_characters_gets_plain_ones(counted, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", stream)
    print_selection(counted)
    assert re.search(rb"\++-+o+\.+", stream.buffer.getvalue())


def test_only_the_page_without_an_estimate_warns_of_unseen_votes(counted, estimated):
    warning = "60% of the possible votes were never cast. They count here as not approving"
    assert warning in Page(counted).text
    assert warning not in Page(estimated).text


def test_estimates_stand_apart_from_counts(estimated, table):
    share, count = f"{estimated.estimated.cc:.1%}", f"{estimated.covered / 339:.1%}"
    text = Page(estimated).text
    assert f"Counted from the votes cast {count}" in text
    assert f"Estimated by a model about {share}" in text
    assert re.search(f"Counted: .*{count}.*\nEstimated: {share}", table(estimated))
    for each in (text, table(estimated)):
        assert re.search(f"This selection *{count} *~{share}", each)
        assert findings.prediction_check(estimated) in each


def test_a_model_that_fails_its_test_is_called_rough(estimated):
    def sentence(**scores):
        check = replace(estimated.estimated.check, accuracy=0.8, baseline_accuracy=0.6, **scores)
        tested = replace(estimated, estimated=replace(estimated.estimated, check=check))
        return findings.prediction_check(tested)

    assert re.search("predicted 80% .* against 60%", sentence())
    assert "rough" not in sentence(log_loss=0.4, baseline_log_loss=0.6)
    assert "rough" in sentence(log_loss=0.6, baseline_log_loss=0.4)


def test_the_csv_keeps_its_first_columns_and_agrees_with_the_json(counted, estimated):
    first = "id,text,category,approvals,adds,covered,approvals_share,adds_share,covered_share,flags"
    for selection in (counted, estimated):
        assert as_csv(selection).startswith(first + ",")
        rows = list(csv.DictReader(io.StringIO(as_csv(selection))))
        for row, member in zip(rows, json.loads(as_json(selection))["members"], strict=True):
            numbers = {
                k: v for k, v in (member | member["votes"]).items() if type(v) in (int, float)
            }
            assert {key: float(row[key]) for key in numbers} == pytest.approx(numbers, abs=1e-6)
            assert row["more_oppose"] == json.dumps(member["more_oppose"])
    assert "estimated_" not in as_csv(counted) + as_json(counted)


@pytest.mark.parametrize("unseen", ["no", "estimate"])
def test_hostile_text_stays_text_wherever_it_appears(select_from, table, unseen):
    hostile = '"><script>{{ 7*7 }}</script> [bold]x \x1b[2J \u202e'
    facts = {"title": hostile, "doubts": (hostile,), "how_read": hostile}
    labels = {"texts": [hostile] * 3, "categories": [hostile] * 3}
    found = select_from(VOTES, 2, **labels, facts=facts, limits={"at_most": ["2"]}, unseen=unseen)
    page, shown = Page(found), '"><script>{{ 7*7 }}</script> [bold]x \\x1b[2J \\u202e'
    assert "script" not in {tag for tag, _ in page.tags}
    assert f"Warning: {shown}" in page.text
    for text in (page.text, table(found)):
        assert text.count(shown) >= 7
        assert not {"\x1b", "\u202e"} & set(text)


def test_the_page_fetches_nothing_and_its_links_lead_somewhere(counted):
    tags = Page(counted).tags
    links = {attributes["href"] for _, attributes in tags if "href" in attributes}
    assert links
    assert links <= {f"#{attributes.get('id')}" for _, attributes in tags}
    assert not any("src" in attributes for _, attributes in tags)
    wordings = [attributes for _, attributes in tags if attributes.get("class") == "wording"]
    assert [attributes["dir"] for attributes in wordings] == ["auto"] * 3


def test_plain_ballots_show_no_disagreement_and_nothing_unseen(select_from, table):
    found = select_from([[1, -1], [-1, 1], [-1, -1]], 2, facts={"records_disagreement": False})
    for text in (table(found), Page(found).text):
        assert "2 do not approve" in text
        assert not re.search("(?i)disagree|unseen|never cast", text)

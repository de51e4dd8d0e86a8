"""Users' text stays text."""

import unicodedata

from hypothesis import example, given
from hypothesis import strategies as st

from ccalgs.output.escaping import inert, visible


@given(st.text('a;=+-@" \t\n'))
@example("a;=1+1;b")
def test_no_cell_is_a_formula_even_when_split_on_semicolons(text):
    for cell in inert(text).split(";"):
        assert not cell.lstrip('" ').startswith(tuple("=+-@"))


@given(st.text())
def test_no_control_code_survives(text):
    assert "Cc" not in map(unicodedata.category, visible(text))


def test_ordinary_text_is_unchanged():
    text = "Café; 台灣 is a well-known place: 1 + 1 = 2"
    assert inert(text) == visible(text) == text

"""However a file was saved, it is the same election, or an error of ours that says why."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccalgs import InputError, read
from tests.io import samples
from tests.io.samples import APPROVALS, CAT, MATRIX, PB, POLIS_COMMENTS, POLIS_MATRIX, ROWS


@pytest.fixture(scope="module")
def read_bytes(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "votes.txt"  # the name must not tell the format

    def read_bytes(content):
        path.write_bytes(content)
        return read(path, keep_rejected=True)

    return read_bytes


@pytest.mark.parametrize("encoding", samples.ENCODINGS)
@pytest.mark.parametrize("kind", samples.FILES)
def test_any_encoding(read_bytes, kind, encoding):
    clean = read_bytes(samples.FILES[kind].encode())
    saved = read_bytes(samples.ENCODINGS[encoding](samples.FILES[kind]))
    assert saved.to_numpy().tolist() == APPROVALS
    assert (saved.ids, saved.texts) == (clean.ids, clean.texts)


@pytest.mark.parametrize("layout", samples.LAYOUTS)
@pytest.mark.parametrize("kind", samples.TABLES)
def test_any_layout(read_bytes, kind, layout):
    saved = read_bytes(samples.rewritten(samples.TABLES[kind], **samples.LAYOUTS[layout]).encode())
    assert saved.to_numpy().tolist() == APPROVALS
    assert saved.ids == (("0", "2", "5") if "polis" in kind else ("café", "park", "pool"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("bob,0,1,0", "bob,0,1"), "line 3: the row has 3 cells"),
        (MATRIX.replace("cy,1,1", "cy,1,7"), "line 4: in column 'park', '7' is not a vote"),
        (MATRIX.replace("dee", "ann"), r"line 5: voter 'ann' is repeated \(first on line 2"),
        (MATRIX.replace("pool", "park"), "line 1: candidate 'park' is repeated"),
        (MATRIX + "Total,1,1,1\n", "line 6: this row is a total"),
        (MATRIX.replace("cy", '"cy'), "line 4: a quotation mark is never closed"),
        (ROWS + "bob,park,0\n", "line 9: voter 'bob' votes differently on 'park' on line 5"),
        (POLIS_MATRIX.replace("\n3,", "\n1,"), "line 4: participant '1' is repeated"),
        (POLIS_COMMENTS, "holds the comments of a Polis export, but no votes"),
        (PB.replace("approval", "ordinal"), "line 5: vote_type is 'ordinal'"),
        (PB.replace("4;\n", "", 1).replace("3;a,b\n", ""), "line 4: num_votes is '4'"),
        (PB.replace("2;b,b", "2;z"), "line 14: the project 'z'"),
        (CAT.replace("1: 2, {1, 3}", "1: 2, {1, 3"), "line 11: .* is not a ballot"),
        (CAT.replace("1: 2, {1, 3}", "1: 2, {1, 9}"), "line 11: the header has no alternative 9"),
        (CAT.replace("1: {1, 2, 3}, {}\n", ""), "line 4: .* add up to 3"),
        (CAT.replace("Yes", "Red").replace("No", "Blue"), "cannot tell which of the categories"),
        (CAT.replace("TYPE: cat", "TYPE: soc"), "line 2: is PrefLib data of type 'soc'"),
        (MATRIX.replace("cy,1,1", "cy,1,yess"), "line 4: in column 'park', 'yess' is not a vote"),
        ("Time,Which one?\n2026-03-01,a,Thanks\n2026-03-02,b,\n", "line 2: the row has 3 cells"),
        ("candidate,vote\nbus,1\npark,0\nbus,1\n", "line 1: .* no column names the voter"),
        ("", "is empty"),
    ],
)
def test_what_is_broken_is_named_with_file_line_and_cause(read_bytes, text, message):
    with pytest.raises(InputError, match=f"votes.txt(, |: ){message}"):
        read_bytes(text.encode())


_PIECES = [*'",;\t\n\r{}:#-01 .é\0', "7", "1e9", "9" * 30, "nan", "META", "voter", "²", "٣"]
_edits = st.tuples(
    st.floats(0, 1),
    st.integers(0, 12),
    st.sampled_from(_PIECES).map(str.encode) | st.binary(max_size=3),
)


@pytest.mark.slow
@settings(max_examples=400)
@pytest.mark.parametrize("kind", samples.FILES)
@given(edits=st.lists(_edits, min_size=1, max_size=4))
def test_a_mutated_file_is_an_election_or_our_own_error(read_bytes, kind, edits):
    content = samples.FILES[kind].encode()
    for place, removed, added in edits:
        at = int(place * len(content))
        content = content[:at] + added + content[at + removed :]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            outcome = repr(read_bytes(content))
        except InputError as error:
            outcome = str(error)
    assert outcome.startswith("<Election") or "votes.txt" in outcome

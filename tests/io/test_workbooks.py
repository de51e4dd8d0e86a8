"""Excel and OpenDocument workbooks read as the tables in them do."""

import csv
import io
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd
import pytest

from ccalgs import InputError
from tests.io import samples
from tests.io.shapes import IDEAS, NAME, SHAPES, approvals_of, expected, log, rows_of, votes

TABLE = rows_of(NAME + votes("1", "0"))
RESULTS = [["Idea", "Votes"], *([idea, 3] for idea in IDEAS)]


def xlsx(stray=None, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append([int(c) if isinstance(c, str) and c.isdigit() else c for c in row])
    if stray:
        sheet[stray] = "x"
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def ods(rows, repeats=1):
    def cell(text):
        kind = ' office:value-type="string"' if text else ""
        if text == "merged":  # an x over two rows and two columns
            text = "x"
            kind += ' table:number-rows-spanned="2" table:number-columns-spanned="2"'
        lines = "".join(f"<text:p>{escape(line)}</text:p>" for line in text.split("\n"))
        repeated = f'table:number-columns-repeated="{repeats}"'
        return f"<table:table-cell{kind} {repeated}>{lines}</table:table-cell>"

    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    body = "".join(row.format(repeats, "".join(map(cell, cells))) for cells in rows)
    body += row.format(1048000, '<table:table-cell table:number-columns-repeated="1024"/>')
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Votes">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_in_a_workbook(read_table, shape):
    ideas, rows = SHAPES[shape]
    for content in (xlsx(Votes=rows), ods(rows)):
        assert approvals_of(read_table(content)) == expected(ideas)


def test_true_dates_and_booleans(read_table):
    rows = [["voter", "candidate", "vote", "timestamp"], [1, 7, True, datetime(2026, 3, 2, 9, 5)]]
    rows += [[1, 7, False, datetime(2026, 3, 2, 9, 4, 59)], [2, 7, False, datetime(2026, 3, 2)]]
    assert approvals_of(read_table(xlsx(Votes=rows))) == {"7": [1, 0]}


def test_the_sheet_with_the_votes_is_found(read_table):
    other = rows_of(NAME + votes("0", "1"))
    dataset = read_table(xlsx(Notes=[["Read me"]], Results=RESULTS, Votes=TABLE, hidden=other))
    assert (approvals_of(dataset), dataset.doubts) == (expected(), ())
    assert "sheet 'Votes'" in dataset.how_read


def test_of_two_sheets_with_votes_one_must_be_named(read_table):
    content = xlsx(March=rows_of(NAME + votes("0", "1")), April=TABLE)
    with pytest.raises(InputError, match=r"'March', 'April' hold different votes.*--sheet March"):
        read_table(content)
    for sheet in ("april", 2, "2"):
        assert approvals_of(read_table(content, sheet=sheet)) == expected()
    with pytest.raises(InputError, match="did you mean 'April'"):
        read_table(content, sheet="Apirl")


def test_an_error_names_the_sheet_and_the_row(read_table):
    rows = [[], ["Name", "Two\nlines", "b"], ["Ann", 1, 0], ["Bob", 1, 0], ["Cy", 7, 1]]
    with pytest.raises(InputError, match="sheet 'Votes', row 5: in column"):
        read_table(xlsx(Notes=[["Read me"]], Votes=rows))


def test_a_polis_export_with_a_sheet_for_each_file(read_table):
    files = {"votes": samples.POLIS_MATRIX, "comments": samples.POLIS_COMMENTS}
    content = xlsx(**{name: csv.reader(io.StringIO(text)) for name, text in files.items()})
    election = read_table(content).election
    assert (election.to_numpy().tolist(), election.texts[1]) == (samples.APPROVALS, "Two\nlines")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: xlsx(stray="XFD1048576", Votes=TABLE), "spans 1,048,576 rows and 16,384 columns"),
        (lambda: ods(TABLE, repeats=2000), "past the limit"),
        (lambda: xlsx(Votes=[]), "is empty"),
        (lambda: xlsx(Votes=TABLE)[:-200], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged or has a password"),
    ],
)
def test_what_is_too_large_or_broken_is_refused(read_table, make, message):
    with pytest.raises(InputError, match=message):
        read_table(make())


def test_a_log_that_pandas_saved_with_merged_names(read_table):
    header, *rows = log("voter,candidate,vote", "{name}", "{idea}", "{vote}")
    frame = pd.DataFrame(rows, columns=header).set_index(header[:2])
    frame.to_excel(content := io.BytesIO(), engine="openpyxl")
    assert approvals_of(read_table(content.getvalue())) == expected()


def test_a_merged_vote_in_an_opendocument(read_table):
    rows = [
        ["Name", "a", "b", "c"],
        ["Ann", "merged", "", ""],
        ["Bo", "", "", "x"],
        ["Cy", "", "", "x"],
    ]
    dataset = read_table(ods(rows))
    assert approvals_of(dataset) == {"a": [1, 1, 0], "b": [1, 1, 0], "c": [0, 1, 1]}
    assert "merged vote" in dataset.notes[0]

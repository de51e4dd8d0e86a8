"""One small election in every format, and the ways in which people save such files."""

import codecs
import csv
import io

APPROVALS = [[1, 0, 1], [0, 1, 0], [1, 1, 0], [0, 0, 0]]

POLIS_MATRIX = """\
participant,group-id,n-comments,n-votes,n-agree,n-disagree,0,2,5
0,0,2,3,2,1,1,-1,1
1,1,1,2,1,0,0,1,
3,0,0,2,2,0,1,1,
4,,0,1,0,1,,,-1
"""
POLIS_LOG = """\
timestamp,datetime,comment-id,voter-id,vote
1750000009,Sun,2,0,-1
1750000001,Sun,0,0,1
1750000002,Sun,2,0,1
1750000003,Sun,5,0,1
1750000004,Sun,0,1,0
1750000005,Sun,2,1,1
1750000006,Sun,0,3,1
1750000007,Sun,2,3,1
1750000008,Sun,5,4,-1
"""
POLIS_COMMENTS = """\
comment-id,author-id,agrees,disagrees,moderated,is-meta,comment-body
0,0,2,0,1,false,"Cafés, not cars"
2,1,3,1,0,false,"Two
lines"
5,0,1,1,1,false,More trees
"""
MATRIX = """\
voter,café,park,pool
ann,1,0,1
bob,0,1,0
cy,1,1,0
dee,0,0,0
"""
ROWS = """\
voter,candidate,vote
ann,café,1
ann,park,0
ann,pool,1
bob,park,1
cy,café,1
cy,park,1
dee,pool,0
"""
CAT = """\
# FILE NAME: sample.cat
# DATA TYPE: cat
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 4
# NUMBER CATEGORIES: 2
# CATEGORY NAME 1: No
# CATEGORY NAME 2: Yes
# ALTERNATIVE NAME 1: café
# ALTERNATIVE NAME 2: park
# ALTERNATIVE NAME 3: pool
1: 2, {1, 3}
1: {1, 3}, 2
1: {}, {1, 2}
1: {1, 2, 3}, {}
"""
PB = """\
META
key;value
num_projects;3
num_votes;4
vote_type;approval
PROJECTS
project_id;name;category
a;"café; small";food
b;park;green
c;pool;
VOTES
voter_id;vote
1;a,c
2;b,b
3;a,b
4;
"""
TABLES = {"polis matrix": POLIS_MATRIX, "polis log": POLIS_LOG, "matrix": MATRIX, "rows": ROWS}
FILES = {**TABLES, "cat": CAT, "pb": PB}

ENCODINGS = {
    "plain": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
}


def rewritten(text, *, delimiter=",", heading=str, votes=None, above=(), index=False):
    """A table saved again. `votes` respells the votes, and `above` stands over the header."""
    header, *rows = csv.reader(io.StringIO(text))
    first = header.index("vote") if "vote" in header else len(header) - 3
    rows = [row[:first] + [(votes or {}).get(cell, cell) for cell in row[first:]] for row in rows]
    labels = first + ("vote" in header)
    rows.insert(0, [*map(heading, header[:labels]), *header[labels:]])
    if index:
        rows = [["" if at == 0 else at - 1, *row] for at, row in enumerate(rows)]
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter, lineterminator="\n").writerows([*above, *rows])
    return output.getvalue()


LAYOUTS = {
    "semicolons": {"delimiter": ";"},
    "tabs": {"delimiter": "\t"},
    "1.0": {"votes": {"1": "1.0", "0": "0.0", "-1": "-1.0"}},
    "1,0": {"delimiter": ";", "votes": {"1": "1,0", "0": "0,0", "-1": "-1,0"}},
    "yes and no": {"votes": {"1": "Yes", "0": "no"}},
    "TRUE and FALSE": {"votes": {"1": "TRUE", "0": "FALSE"}},
    "capitals": {"heading": str.upper},
    "spaces": {"heading": lambda name: f" {name.replace('-', ' ')} "},
    "a title": {"above": [["Town survey 2026"], []]},
    "a pandas index": {"index": True},
}


def write_export(folder, matrix=POLIS_MATRIX, comments=POLIS_COMMENTS):
    folder.mkdir(exist_ok=True)
    (folder / "participants-votes.csv").write_text(matrix, encoding="utf-8")
    (folder / "comments.csv").write_text(comments, encoding="utf-8")
    return folder

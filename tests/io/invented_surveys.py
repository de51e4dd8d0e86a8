"""Whole surveys of several questions, as each tool would export them, with what was answered."""

from dataclasses import dataclass
from random import Random

SUPPORT = ["Which ideas do you support?", "Welche Vorschläge unterstützen Sie?"]
OTHER = ["How do you get to the square?", "Mitä näistä olet käyttänyt?", "When are you free?"]
OPTIONS = [
    ["Night bus", "More benches", "Tool library", "Repair cafe", "Notes", "No cars"],
    ["Walking", "Cycling", "Ferry", "Tram", "Scooter"],
    ["Kirjasto", "Uimahalli", "Puisto", "Sauna"],
]
LONE = {
    "May we put your answers in a public report?": ["Yes", "Yes", "No"],
    "Is this your first visit here?": ["Yes", "No"],
    "Kaupunginosa": ["Kallio", "Töölö", "Eira"],
    "Age": ["19", "34", "71", ""],
    "How was this form?": ["1", "2", "4", "5"],
    "What did we forget?": ["", "A pool, maybe", "", "Trees; ponds", "Nothing much", "n/a"],
    "Any other comments?": ["", "No", "Thanks"],
}
WRITE_INS = ["", "", "Walk, cycle", "Cycle", "Tram, walk", "A pool"]
SCALES = {"yes": (["Yes"], ["No", "Maybe"]), "agree": (["Agree"], ["Disagree", "Neutral", ""])}
TOTALS = ["Total", "Count", "Nombre", "Yhteensä", "Ukupno", "합계", ""]
TITLES = [["Town survey 2026"], ["Exported:", "1 March 2026"], ["https://example.org/s/1"], []]


@dataclass
class Question:
    text: str
    kind: str
    options: list[str]
    ballots: list[list[int]]


@dataclass(frozen=True)
class Tool:
    """A heading has a format for each header row: of the question, the item and their numbers."""

    books: tuple[str, ...]
    item: tuple[str, ...]
    alone: tuple[str, ...]
    box: tuple[str, str] | None
    """What a box writes when it is ticked, and when it is not."""
    separator: str | None = None
    name: str = "{item}"
    """What a candidate is then called."""


_QUALTRICS = ("Q{q}_{i}", "{text} - {item}", '{{"ImportId":"QID{q}_{i}"}}')
_QUALTRICS_ALONE = ("Q{q}", "{text}", '{{"ImportId":"QID{q}"}}')
_MONKEY = ("Respondent ID", "Start Date")
TOOLS = {
    "Google": Tool(("Timestamp",), ("{text} [{item}]",), ("{text}",), None, ";"),
    "Sheets": Tool(("Timestamp", "Name"), ("{text} [{item}]",), ("{text}",), None, ", "),
    "Microsoft": Tool(("ID", "Start time"), ("{text}.{item}",), ("{text}",), None, ";"),
    "Qualtrics": Tool(
        ("Start Date", "Finished"), _QUALTRICS, _QUALTRICS_ALONE, ("{item}", ""), ","
    ),
    "Qualtrics, coded": Tool(("Start Date", "Finished"), _QUALTRICS, _QUALTRICS_ALONE, ("1", "")),
    "SurveyMonkey": Tool(_MONKEY, ("{first}", "{item}"), ("{text}", "Response"), ("{item}", "")),
    "SPSS": Tool(_MONKEY, ("{text} - {item}",), ("{text}",), ("{item}", "Not selected")),
    "LimeSurvey": Tool(("ID", "Date submitted"), ("{text} [{item}]",), ("{text}",), ("Yes", "No")),
    "Kobo": Tool(("Start time",), ("{text}/{item}",), ("{text}",), ("1", "0")),
    "Tally": Tool(("ID", "Submitted at"), ("{text} ({item})",), ("{text}",), ("true", "false")),
    "REDCap": Tool(
        ("record_id", "form_complete"), ("v{q}___{i}",), ("{text}",), ("1", "0"), name="v{q}___{i}"
    ),
}


def _ballots(random: Random, n: int, m: int) -> list[list[int]]:
    """Each option has a voter, and the first is chosen both alone and with another."""
    ballots = [[int(random.random() < 0.4) for _ in range(m)] for _ in range(n - 3)]
    ballots += [[1] + [0] * (m - 1), [1] * m, [0] * (m - 1) + [1]]
    random.shuffle(ballots)
    return ballots


def _book(random: Random, heading: str, n: int) -> list[str]:
    if heading in ("Finished", "form_complete"):
        return [random.choice("0111") for _ in range(n)]
    if heading == "Name":
        return [f"Guest {chr(65 + voter)}" for voter in range(n)]
    if "id" in heading.lower():
        return [str(voter + 1) for voter in range(n)]
    return [f"2026-03-{voter + 10} 09:10:00" for voter in range(n)]


def _columns(random: Random, tool: Tool, question: Question, q: int) -> list[list[str]]:
    """A question's columns. Its options become what the tool lets a reader call them."""
    text, ballots, options = question.text, question.ballots, question.options

    def headings(forms, item="", i=0):
        return [
            form.format(text=text, first=text * (i == 1), item=item, q=q, i=i) for form in forms
        ]

    if question.kind == "list":
        chosen = [
            [o for o, vote in zip(options, ballot, strict=True) if vote] for ballot in ballots
        ]
        return [[*headings(tool.alone), *map(tool.separator.join, chosen)]]
    yes, no = SCALES.get(question.kind) or ([each] for each in tool.box)
    columns = [
        headings(tool.item, item, i)
        + [random.choice(yes if ballot[i - 1] else no).format(item=item) for ballot in ballots]
        for i, item in enumerate(options, 1)
    ]
    if question.kind == "boxes" and tool.name == "{item}" and random.random() < 0.5:
        other = headings(tool.item, "Other (please specify)", len(options) + 1)
        columns.append(other + random.choices(WRITE_INS, k=len(ballots)))
    question.options = [headings([tool.name], item, i)[0] for i, item in enumerate(options, 1)]
    return columns


def survey(random: Random, tool: Tool) -> tuple[list[list[str]], list[Question]]:
    """The rows of an export, and its questions that could be a ballot, from the left."""
    n, count, depth = random.randint(6, 12), random.randint(1, 3), len(tool.item)
    kinds = ["yes", "agree", *["boxes"] * 2 * bool(tool.box), *["list"] * 2 * bool(tool.separator)]
    kinds = ["boxes"] if tool.name != "{item}" else kinds
    texts = random.sample([*SUPPORT, *OTHER], count)
    blocks: list = random.sample(list(LONE), random.randint(0, 4))
    for text, pool in zip(texts, OPTIONS, strict=False):
        options = random.sample(pool, random.randint(2, len(pool)))
        blocks.append(
            Question(text, random.choice(kinds), options, _ballots(random, n, len(options)))
        )
    random.shuffle(blocks)
    columns = []
    for heading in tool.books:
        above = [heading.replace(" ", ""), heading, '{"ImportId":"x"}'] if depth == 3 else [heading]
        columns.append([*above, *[""] * (depth - len(above)), *_book(random, heading, n)])
    for q, block in enumerate(blocks, 1):
        if isinstance(block, Question):
            columns += _columns(random, tool, block, q)
        else:
            headings = [form.format(text=block, q=q) for form in tool.alone]
            columns.append(headings + random.choices(LONE[block], k=n))
    rows = [list(row) for row in zip(*columns, strict=True)]
    if depth == 2 and random.random() < 0.3:  # as pandas saves it again
        rows[0] = [cell or f"Unnamed: {at}" for at, cell in enumerate(rows[0])]
    questions = [block for block in blocks if isinstance(block, Question)]
    if all(question.kind == "boxes" for question in questions) and random.random() < 0.5:
        rows.append(_totals(random, tool, columns, depth))
    return _with_notes(random, rows), questions


def _totals(random: Random, tool: Tool, columns: list[list[str]], depth: int) -> list[str]:
    row = [random.choice(TOTALS)]
    for column in columns[1:]:
        heading, cells = " ".join(column[:depth]), column[depth:]
        is_box = not any(text in heading for text in [*LONE, *tool.books, "Other"])
        row.append(str(sum(cell != tool.box[1] for cell in cells)) if is_box else "")
    return row


def poll(random: Random) -> tuple[list[list[str]], list[Question]]:
    """A poll of dates as Doodle exports it, or a sheet of ideas that is kept by hand."""
    n, m = random.randint(6, 12), random.randint(3, 5)
    ballots, (yes, no) = _ballots(random, n, m), random.choice([("OK", ""), ("x", ""), ("1", "0")])
    options = random.sample(OPTIONS[0], m)
    rows = [[random.choice(["", "Name", "Nimi"]), *options]]
    if yes == "OK":
        days = [f"Mon {6 + 7 * (at // 2)}" for at in range(m)]
        times = [["09:00 – 10:00", "14:00 – 15:00"][at % 2] for at in range(m)]
        options = [f"April 2026 {day} {time}" for day, time in zip(days, times, strict=True)]
        days = [day * (at % 2 == 0) for at, day in enumerate(days)]
        rows = [["", "April 2026", *[""] * (m - 1)], ["", *days], ["", *times]]
    for name, ballot in zip(_book(random, "Name", n), ballots, strict=True):
        rows.append([name, *(yes if vote else no for vote in ballot)])
    sums = [sum(votes) for votes in zip(*ballots, strict=True)]
    form = random.choice(["{}", "{}:0:{}", ""])
    rows += [[random.choice(TOTALS), *(form.format(s, n - s) for s in sums)]] * bool(form)
    if random.random() < 0.3:
        rows = [row[::-1] for row in rows]
    return _with_notes(random, rows), [Question("", "boxes", options, ballots)]


def _with_notes(random: Random, rows: list[list[str]]) -> list[list[str]]:
    above = random.sample(TITLES, random.randint(0, 2)) * (len(rows[0]) > 2)
    rows = [*above, *rows, *[["Exported on 1 March 2026"]] * (random.random() < 0.2)]
    width = max(map(len, rows)) * (random.random() < 0.5)  # a spreadsheet fills each row up
    return [row + [""] * (width - len(row)) for row in rows]

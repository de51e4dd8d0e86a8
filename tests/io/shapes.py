"""One invented vote, in the shapes that survey tools, polls and people give it."""
# ruff: noqa: RUF001

import csv
import io

IDEAS = ["More benches", "Night bus", "Tool library", "Repair cafe"]
BALLOTS = [
    [1, 1, 0, 0],
    [0, 1, 0, 0],
    [0, 0, 1, 1],
    [1, 0, 1, 0],
    [0, 0, 0, 1],
    [1, 1, 0, 1],
    [0, 0, 0, 0],
    [0, 1, 1, 0],
]
N = len(BALLOTS)
NAMES = ["Ann", "Bob", "Cy", "Dee", "Eve", "Finn", "Gus", "Hal"]
QUESTION = "Which ideas do you support?"
REMARKS = ["", "Thanks, good survey", "", "No", "More trees, please; and ponds", "", "n/a", ""]


def column(heading, cells):
    """A column as a list. `cells` is a format for the voter's number, or a list to cycle."""
    cells = [cells.format(at + 1) for at in range(N)] if isinstance(cells, str) else cells
    headings = heading if isinstance(heading, list) else [heading]
    return [[*headings, *(cells[at % len(cells)] for at in range(N))]]


def votes(yes, no, heading="{}", ideas=IDEAS):
    """A column for each idea. A list of answers is cycled, and {} in one stands for the idea."""
    yes, no = ([each] if isinstance(each, str) else each for each in (yes, no))
    headings = heading if isinstance(heading, list) else [heading]
    return [
        [
            *(each(at) if callable(each) else each.format(idea, at + 1) for each in headings),
            *(
                (answers := yes if ballot[at] else no)[(voter + at) % len(answers)].format(
                    idea, at + 1
                )
                for voter, ballot in enumerate(BALLOTS)
            ),
        ]
        for at, idea in enumerate(ideas)
    ]


def lists(separator, heading=QUESTION, ideas=IDEAS, form="{}", none=""):
    chosen = [
        [idea for idea, vote in zip(ideas, ballot, strict=True) if vote] for ballot in BALLOTS
    ]
    return column(heading, [form.format(separator.join(each)) if each else none for each in chosen])


def first(text):
    """A heading that only the first of a question's columns has."""
    return lambda at: "" if at else text


def rows_of(columns):
    return [list(row) for row in zip(*columns, strict=True)]


def log(header, *cells, approvals_only=False):
    """A row for each vote. A cell is a format, or a function, of voter, idea and vote."""
    rows = [header.split(",")]
    for voter, ballot in enumerate(BALLOTS):
        for at, vote in enumerate(ballot):
            facts = {"v": voter, "name": NAMES[voter], "i": at, "idea": IDEAS[at], "vote": vote}
            if vote or not approvals_only:
                rows.append(
                    [c[1 - vote] if isinstance(c, tuple) else c.format(**facts) for c in cells]
                )
    return rows


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


TIME = column("Timestamp", ["2026/03/01 9:10:00 AM GMT+1", "2026/03/02 9:11:00 PM GMT+1"])
NAME = column("Name", NAMES)
GRID = QUESTION + " [{}]"
LIKERT = (
    ["Agree", "Strongly agree"],
    ["Disagree", "Neither agree nor disagree", "Strongly disagree"],
)
MICROSOFT = (
    column("ID", "{}")
    + column("Start time", "3/{}/26 9:10:00")
    + column("Completion time", "3/{}/26 9:20:00")
    + column("Email", ["anonymous"])
    + column("Name", [""])
    + column("Last modified time", [""])
)


def qualtrics(code, label, cells):
    return column([code, label, f'{{"ImportId":"{code}"}}'], cells)


QUALTRICS = (
    qualtrics("StartDate", "Start Date", "2026-03-0{} 09:10:00")
    + qualtrics("Status", "Response Type", ["IP Address"])
    + qualtrics("IPAddress", "IP Address", "192.0.2.{}")
    + qualtrics("Progress", "Progress", ["100", "100", "67"])
    + qualtrics("Finished", "Finished", ["True", "True", "False"])
    + qualtrics("ResponseId", "Response ID", "R_{}x")
    + qualtrics("RecipientEmail", "Recipient Email", [""])
    + qualtrics("DistributionChannel", "Distribution Channel", ["anonymous"])
    + qualtrics("UserLanguage", "User Language", ["EN"])
)
QUALTRICS_ITEMS = ["Q2_{1}", QUESTION + " - {0}", '{{"ImportId":"QID2_{1}"}}']
MONKEY = (
    column(["Respondent ID", ""], "11800000{}")
    + column(["Collector ID", ""], ["4300"])
    + column(["Start Date", ""], "03/0{}/2026 09:10:00 AM")
    + column(["Email Address", ""], [""])
    + column(["Custom Data 1", ""], [""])
)
LIME = (
    column("id", "{}")
    + column("submitdate", ["1980-01-01 00:00:00", "1980-01-01 00:00:00", ""])
    + column("lastpage", ["1", "1", "0"])
    + column("startlanguage", ["en"])
    + column("seed", "73918{}")
)
GERMAN = ["Mehr Bänke", "Nachtbus", "Leihladen", "Reparaturcafé"]
RUSSIAN = ["Больше скамеек", "Ночной автобус", "Прокат инструментов", "Ремонтное кафе"]
CHINESE = ["增加长椅", "夜间公交", "工具图书馆", "维修咖啡馆"]
JAPANESE = ["ベンチを増やす", "夜行バス", "道具の図書館", "修理カフェ"]
WITH_COMMAS = ["Parks, trees and ponds", "Night bus (lines 1, 2)", "Spend 1,000 on tools", "Café"]
NUMBERS = ["1", "2", "3", "4"]

_COLUMNS = {
    "Google grid with questions about the voter": TIME
    + column("Email Address", "guest{}@example.org")
    + column("I have read the privacy notice", ["Yes"])
    + column("Do you cycle to work?", ["Yes", "No", "No"])
    + column("How old are you?", ["18-24", "35-44", "65+"])
    + votes(*LIKERT, GRID)
    + column("How happy are you with this form?", ["5", "3", "1", "4"])
    + column("What did we miss?", REMARKS),
    "Google, a question for each statement": TIME
    + column("Which part of town?", ["N", "S", "E"])
    + votes(*LIKERT)
    + column("Is anything missing?", ["No", "", "no", "A pool"]),
    "Google checkboxes from Sheets": TIME + lists(", ") + column("Why?", REMARKS),
    "Google checkboxes beside yes and no": TIME
    + column("Do you cycle?", ["Yes", "No"])
    + lists(";"),
    "Google checkboxes with none of the above": TIME + lists(";", none="None of the above"),
    "choices between slashes": NAME + lists(" / ", "Projects"),
    "choices between ands": NAME + lists(" and ", "Projects"),
    "checkboxes beside other checkboxes": TIME
    + lists(";")
    + lists(";", "How did you hear of us?", ["Web", "Friend", "Poster", "Radio"]),
    "consent in a few words": TIME + column("Data protection", ["I agree"]) + votes(*LIKERT),
    "flags from a database": column("consent_given", ["1"])
    + column("GDPR OK", ["1"])
    + votes("1", "0"),
    "a reason after each statement": TIME
    + [each for statement in votes(*LIKERT) for each in (statement, *column("Why?", REMARKS))],
    "SurveyMonkey, a column for each answer": MONKEY
    + [
        each
        for pair in zip(
            votes("Agree", "", [first(QUESTION), "{} - Agree"]),
            votes("", "Disagree", ["", "{} - Disagree"]),
            strict=True,
        )
        for each in pair
    ],
    "Google checkbox grid": TIME + votes("Support", "", GRID),
    "Google grid with no question": TIME + votes("Yes", ["No", "Maybe"], " [{}]"),
    "Google quiz score": TIME + column("Score", ["0 / 0"]) + votes("Yes", "No", GRID),
    "Microsoft checkboxes": MICROSOFT + lists(";", form="{};") + column("Any thoughts?", REMARKS),
    "Microsoft Likert": MICROSOFT + votes(*LIKERT),
    "Microsoft Likert with its question": MICROSOFT + votes(*LIKERT, QUESTION + ".{}"),
    "Microsoft quiz columns": MICROSOFT
    + column("Total points", [""])
    + lists(";", form="{};")
    + column(f"Points - {QUESTION}", [""])
    + column(f"Feedback - {QUESTION}", [""]),
    "Qualtrics matrix": QUALTRICS
    + qualtrics("Q1", "Do you agree to take part?", ["Yes"])
    + votes(["Somewhat agree", "Strongly agree"], ["Somewhat disagree", "-99"], QUALTRICS_ITEMS)
    + qualtrics("Q3", "Tell us more", REMARKS),
    "Qualtrics checkboxes in one cell": QUALTRICS
    + lists(",", ["Q2", QUESTION + " - Selected Choice", '{"ImportId":"QID2"}'])
    + qualtrics("Q2_5_TEXT", QUESTION + " - Other - Text", REMARKS),
    "Qualtrics checkboxes split": QUALTRICS + votes("{}", "", QUALTRICS_ITEMS),
    "Qualtrics checkboxes split with zeros": QUALTRICS + votes("{}", "0", QUALTRICS_ITEMS),
    "Qualtrics in two rows": [
        each[:2] + each[3:] for each in QUALTRICS + votes("1", "", QUALTRICS_ITEMS)
    ],
    "Qualtrics with codes only": [
        each[:1] + each[3:] for each in QUALTRICS + votes("{}", "", QUALTRICS_ITEMS)
    ],
    "SurveyMonkey checkboxes": MONKEY
    + column(["Do you live here?", "Response"], ["Yes", "No"])
    + votes("{}", "", [first(QUESTION), "{}"])
    + column(["", "Other (please specify)"], REMARKS)
    + column(["Tell us more", "Open-Ended Response"], REMARKS),
    "SurveyMonkey numbered checkboxes": MONKEY + votes("{1}", "", [first(QUESTION), "{}"]),
    "SurveyMonkey matrix": MONKEY + votes(*LIKERT, [first("How far do you agree?"), "{}"]),
    "SurveyMonkey, a question for each statement": MONKEY + votes(*LIKERT, ["{}", "Response"]),
    "LimeSurvey checkboxes": LIME
    + votes("Yes", ["No", "N/A"], GRID)
    + column(GRID.format("Other"), REMARKS),
    "LimeSurvey codes": LIME + votes("Y", "", "G01Q02[{}]") + column("G01Q03", REMARKS),
    "LimeSurvey array": LIME
    + votes("Yes", ["No", "Uncertain", ""], "Q1[SQ00{1}]. " + GRID.format("{0}")),
    "Typeform": column("#", "k3j{}x")
    + votes("{}", "")
    + column("Other", REMARKS)
    + column("Response Type", ["completed"])
    + column("Submit Date (UTC)", "2026-03-0{} 09:10:00"),
    "Tally": column("Submission ID", "w{}")
    + column("Respondent ID", "m{}")
    + column("Submitted at", "2026-03-0{} 09:10:00")
    + votes("true", "false", QUESTION + " ({})"),
    "Jotform": column("Submission Date", "Mar {}, 2026") + lists("\n"),
    "KoboToolbox": column("start", "2026-03-0{}T09:10:00")
    + votes("1", "0", QUESTION + "/{}")
    + column("_id", "4410{}")
    + column("_status", ["submitted_via_web"])
    + column("_index", "{}"),
    "REDCap": column("Record ID", "{}")
    + votes("Checked", "Unchecked", QUESTION + " (choice={})")
    + column("Complete?", ["Complete", "Incomplete"]),
    "Nextcloud with addresses": column("Participants", NAMES)
    + column("Email address", ["", "b@example.org", "", "", "", "", "", ""])
    + votes("yes", ["no", "maybe", ""]),
    "emoji": NAME + votes(["✅", "✔️", "👍🏽"], ["❌", "❔", "👎"]),
    "numbered Likert": NAME
    + votes(["4 - Agree", "5 - Strongly agree"], ["3 - Neutral", "2 - Disagree"]),
    "bilingual": TIME + votes("Yes / Oui", "No / Non"),
    "a total for each voter": NAME
    + votes("1", "0")
    + column("Total", [str(sum(b)) for b in BALLOTS]),
    "a count for each voter": NAME
    + votes("x", "")
    + column("Count", [str(sum(b)) for b in BALLOTS]),
    "first and last names": column("First name", ["Ann", "Bob"])
    + column("Last name", NAMES)
    + votes("x", ""),
    "district before the name": column("Kaupunginosa", ["Kallio", "Töölö"])
    + NAME
    + votes("1", "0"),
    "an empty column in another language": NAME
    + votes("1", "0")
    + column("Muuta palautetta", [""]),
    "consent and finished beside ones": column("Consent", ["1"])
    + votes("1", "0")
    + column("Comments", REMARKS)
    + column("Finished", ["1", "0"]),
    "a margin": column("", [""]) + NAME + votes("x", ""),
    "voter and choices": column("voter", NAMES) + lists(", ", "projects"),
    "voter and vote": column("voter_id", "{}") + column("age", "3{}") + lists("|", "vote"),
    "Python lists": column("voter", NAMES) + lists("', '", "approved", form="['{}']", none="[]"),
    "only the choices": lists(";", none="None of these"),
    "only the choices, with commas": lists(", ", none="None of these"),
    "a choice in each column": NAME
    + [
        column(
            f"Choice {at + 1}",
            [[*(i for i, v in zip(IDEAS, b, strict=True) if v), "", "", ""][at] for b in BALLOTS],
        )[0]
        for at in range(3)
    ],
}
_OTHER_IDEAS = {
    "German Google grid": (
        GERMAN,
        column("Zeitstempel", "0{}.03.2026 09:10:00")
        + column("Ich stimme der Verarbeitung meiner Daten zu", ["Ja"])
        + column("Stadtteil", ["Nord", "Süd"])
        + votes(
            ["Stimme voll und ganz zu", "Stimme eher zu"],
            ["Stimme eher nicht zu", "teils/teils", "Stimme überhaupt nicht zu"],
            "Welche Ideen unterstützen Sie? [{}]",
            GERMAN,
        )
        + column("Haben Sie noch Anmerkungen?", [""]),
    ),
    "French scale": (
        IDEAS,
        column("Horodateur", "0{}/03/2026 09:10:00")
        + votes(
            ["Tout à fait d’accord", "Plutôt d'accord"],
            ["Pas du tout d'accord", "Plutôt pas d'accord", "Sans avis"],
        ),
    ),
    "Spanish scale": (
        IDEAS,
        column("Marca temporal", "{}/3/2026 9:10:00")
        + column("¿Vive en el barrio?", ["Sí", "No"])
        + votes(
            ["Totalmente de acuerdo", "De acuerdo"],
            ["En desacuerdo", "Ni de acuerdo ni en desacuerdo"],
            "¿Qué ideas apoya? [{}]",
        ),
    ),
    "Russian": (
        RUSSIAN,
        column("Имя", NAMES) + votes("За", ["Против", "Воздержался"], ideas=RUSSIAN),
    ),
    "Chinese checkboxes": (
        CHINESE,
        column("序号", "{}")
        + column("提交答卷时间", "2026/3/{} 9:10:00")
        + column("所用时间", "3{}秒")
        + lists("┋", "1、您支持哪些方案？", CHINESE, none="(空)"),
    ),
    "Chinese scale": (
        CHINESE,
        column("姓名", NAMES) + votes(["同意", "非常同意"], ["不同意", "一般"], ideas=CHINESE),
    ),
    "Japanese marks": (JAPANESE, column("名前", NAMES) + votes("○", ["×", "△"], ideas=JAPANESE)),
    "choices with commas": (WITH_COMMAS, TIME + lists(", ", ideas=WITH_COMMAS)),
    "choices with commas between semicolons": (WITH_COMMAS, TIME + lists(";", ideas=WITH_COMMAS)),
    "numbers between spaces": (NUMBERS, column("voter", NAMES) + lists(" ", "projects", NUMBERS)),
    "numbers in braces": (
        NUMBERS,
        column("voter", NAMES) + lists(", ", "ballot", NUMBERS, "{{{}}}", "{}"),
    ),
}
_SUMS = [str(sum(each)) for each in zip(*BALLOTS, strict=True)]
_DOODLE = rows_of(column("", NAMES) + votes("OK", ["", "(OK)"]))
_SLOTS = ["Mon 2 9:00 AM", "Mon 2 2:00 PM", "Tue 3 9:00 AM"]

SHAPES = {
    **{name: (IDEAS, rows_of(columns)) for name, columns in _COLUMNS.items()},
    **{name: (ideas, rows_of(columns)) for name, (ideas, columns) in _OTHER_IDEAS.items()},
    "Doodle": (
        IDEAS,
        [
            ['Poll "Ideas"'],
            ["https://doodle.example/poll/1"],
            [],
            *_DOODLE,
            ["Count", "3:2:3", "4:2:2", "3:2:3", "3:1:4"],
            [],
            ["Comments", "", "", "", ""],
            ["Ann", "See you there", "", "", ""],
        ],
    ),
    "Doodle dates": (
        [*(f"March 2026 {slot}" for slot in _SLOTS), "April 2026 Wed 1 9:00 AM"],
        [
            ['Poll "Dates"'],
            ["", "March 2026", "", "", "April 2026"],
            ["", "Mon 2", "", "Tue 3", "Wed 1"],
            ["", "9:00 AM", "2:00 PM", "9:00 AM", "9:00 AM"],
            *_DOODLE[1:],
            ["Count", *_SUMS],
        ],
    ),
    "Framadate dates": (
        ["02/03/2026 matin", "02/03/2026 soir", "03/03/2026 matin", "04/03/2026"],
        [
            ["", "02/03/2026", "02/03/2026", "03/03/2026", "04/03/2026", ""],
            ["", "matin", "soir", "matin", "", ""],
            *rows_of(column("", NAMES) + votes("Oui", ["Non", "Si nécessaire"]) + column("", [""]))[
                1:
            ],
        ],
    ),
    "Nextcloud dates": (
        [f"Mar {day}, 2026, 9:00 AM Mar {day}, 2026, 11:00 AM" for day in range(1, 5)],
        [
            ["Dates"],
            ["Pick one or more"],
            *rows_of(
                column(["From", "To"], NAMES)
                + votes("✔", ["❌", "❔"], ["Mar {1}, 2026, 9:00 AM", "Mar {1}, 2026, 11:00 AM"])
            ),
        ],
    ),
    "totals and a footer": (
        IDEAS,
        [*rows_of(NAME + votes("1", "0")), ["Total", *_SUMS], ["Exported on 1 March 2026"]],
    ),
    "dashes under the header": (
        IDEAS,
        [["Name", *IDEAS], ["", "-", "-", "-", "-"], *rows_of(NAME + votes("1", "0"))[1:]],
    ),
    "totals with no label": (IDEAS, [*rows_of(votes("1", "0")), _SUMS]),
    "facts above the header": (
        IDEAS,
        [["Title:", "Ideas"], ["Closed:", "yes"], *rows_of(NAME + votes("1", "0"))],
    ),
    "headings over groups of ideas": (
        IDEAS,
        [["", "Streets", "", "Sharing", ""], *rows_of(NAME + votes("1", "0"))],
    ),
    "two exports joined": (
        IDEAS,
        (_JOINED := rows_of(TIME + votes("Yes", "No")))[:4] + _JOINED[:1] + _JOINED[4:],
    ),
    "log with remarks": (
        IDEAS,
        log("voter,proposal,vote,comment", "{name}", "{idea}", "{vote}", "remark {v}{i}"),
    ),
    "log with ids and texts": (
        IDEAS,
        log(
            "id,user_id,statement_id,statement,vote",
            "{v}0{i}",
            "{v}",
            "{i}",
            "{idea}",
            ("agree", "disagree"),
        ),
    ),
    "log with remarks and an odd heading": (
        IDEAS,
        log("voter,suggestion,vote,comment", "{name}", "{idea}", "{vote}", "remark {v}{i}"),
    ),
    "choices without quotes": (
        IDEAS,
        [
            ["voter", "projects"],
            *(
                [name, *cell.split(";")]
                for name, cell in zip(NAMES, lists(";")[0][1:], strict=True)
            ),
        ],
    ),
    "log in German": (
        IDEAS,
        log(
            "Datum,Teilnehmer,Vorschlag,Stimme",
            "14.03.2026 09:1{i}",
            "{name}",
            "{idea}",
            ("dafür", "dagegen"),
        ),
    ),
    "log with an odd vote heading": (
        IDEAS,
        log("Name,District,Idea,Verdict", "{name}", "North", "{idea}", ("Yes", "No")),
    ),
    "log of questions and answers": (
        IDEAS,
        log("Respondent,Question,Answer", "{name}", "{idea}", ("Agree", "Disagree")),
    ),
    "log from pandas": (
        IDEAS,
        log(",voter,variable,value", "{v}{i}", "{name}", "{idea}", "{vote}"),
    ),
    "log of choices": (
        IDEAS,
        log("email,option,choice", "{name}@example.org", "{idea}", ("yes", "no")),
    ),
    "Remesh": (
        IDEAS,
        [
            ["Title", "Ideas"],
            ["Participant Count", "1"],
            ["", ""],
            *log(
                "Question ID,Participant ID,Thought ID,Vote,Timestamp",
                "q",
                "p{v}",
                "{idea}",
                ("Agree", "Disagree"),
                "June 25, 2026 at 3:47 PM (GMT)",
            ),
        ],
    ),
}
"""For each shape, the candidates' names and the rows."""


ONE_ROW_EACH = [*_COLUMNS, *_OTHER_IDEAS]
"""The shapes that end in the voters' rows."""


def approvals_of(dataset):
    """Each candidate's name, with a 1 or a 0 for each voter."""
    election = dataset.election
    names = election.texts or election.ids
    return dict(zip(names, election.to_numpy().T.astype(int).tolist(), strict=True))


def expected(ideas=IDEAS, voters=range(N)):
    return {idea: [BALLOTS[voter][at] for voter in voters] for at, idea in enumerate(ideas)}

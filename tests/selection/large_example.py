"""The invented conversation in examples/town-square-large, and the votes that nobody cast.

Write its files with ``python -m tests.selection.large_example``. Only `random.random` is used,
whose numbers Python promises not to change.
"""

import csv
import io
import random
from bisect import bisect
from itertools import accumulate
from pathlib import Path

PARTICIPANTS = 600
GROUP_SHARES = (0.40, 0.28, 0.18, 0.14)
"""Those who walk and cycle, those who drive and trade, older residents, and young people."""
FIRST_STATEMENTS = 12
"""These are there from the start. The others come in one by one."""
PASS_RATES = {"traffic": 0.25, "greenery": 0.55}
"""By topic, the share of those who do not agree that pass. On any other topic it is 0.75."""
VOTES_FOR_A_GROUP = 5
REJECTED, META = {9, 26}, {10}

# In the order in which they were written: each group's percentage who agree, a topic, and a text.
STATEMENTS = [
    ((79, 15, 27, 22), "greenery", "Plant more trees, so that the square has shade in summer."),
    ((78, 3, 8, 17), "traffic", "Close the square to cars."),
    ((74, 3, 10, 14), "greenery", "Replace the car park with a lawn."),
    ((80, 6, 6, 17), "traffic", "Add a protected cycle lane along the north side."),
    ((5, 76, 17, 5), "traffic", "Keep short-stay parking near the shops."),
    ((14, 62, 12, 15), "trade", "Let the market trade on Sundays too."),
    ((12, 66, 15, 8), "trade", "Lower the fees for market stalls."),
    ((17, 10, 62, 8), "access", "Mend the broken paving outside the post office."),
    ((27, 8, 27, 8), "greenery", "Put flower beds around the war memorial."),
    ((22, 59, 22, 22), "", "Everyone on the council is a fool."),
    ((90, 90, 85, 80), "", "I visit the square at least once a week."),
    ((12, 10, 40, 15), "access", "Move the bus stop next to the library."),
    ((3, 69, 18, 5), "traffic", "Build a car park under the square."),
    ((69, 8, 17, 15), "traffic", "Limit traffic around the square to walking pace."),
    ((22, 22, 8, 27), "trade", "Let cafés put more tables outside."),
    ((3, 40, 27, 3), "events", "Leave the square as it is, and save the money."),
    ((72, 10, 12, 17), "traffic", "Add covered racks for a hundred bicycles."),
    ((8, 15, 69, 3), "events", "No amplified music after eight in the evening."),
    ((40, 15, 17, 12), "greenery", "Get the old fountain working again."),
    ((10, 72, 15, 5), "trade", "Keep a loading bay for deliveries until noon."),
    ((59, 10, 12, 18), "greenery", "Make a small playground under the lime tree."),
    ((93, 8, 14, 22), "greenery", "Turn the southern half into a car-free garden."),
    ((15, 40, 17, 8), "trade", "Put a roof over the market."),
    ((18, 12, 92, 8), "access", "Put in benches with backrests, and a public toilet."),
    ((17, 15, 5, 64), "events", "Show films outdoors in August."),
    ((5, 92, 17, 8), "traffic", "Make the first hour of parking free for shoppers."),
    ((10, 10, 10, 17), "", "Buy cheap watches at my website!"),
    ((17, 10, 80, 8), "access", "Level the cobbles, so that wheelchairs and prams can cross."),
    ((15, 8, 3, 92), "events", "Give teenagers a lit, sheltered place to meet after dark."),
    ((27, 8, 15, 15), "greenery", "Collect rainwater for the planting."),
    ((5, 12, 79, 5), "access", "Reserve more parking spaces for disabled drivers."),
    ((15, 5, 3, 78), "events", "Build a skate ramp behind the town hall."),
    ((15, 59, 8, 17), "trade", "Rent the empty shops cheaply to new businesses."),
    ((12, 8, 5, 84), "access", "Run a night bus from the square at weekends."),
    ((14, 17, 14, 17), "events", "Hold a winter fair with an ice rink."),
    ((8, 22, 10, 10), "traffic", "Add charging points for electric cars."),
]


def draw():
    """Each participant's group, their vote on every statement, and which of those they cast."""
    chance = random.Random(0).random
    later = len(STATEMENTS) - FIRST_STATEMENTS
    for arrival in range(PARTICIPANTS):
        group = bisect(list(accumulate(GROUP_SHARES[:-1])), chance())
        votes = [
            1
            if 100 * chance() < rates[group]
            else 0
            if chance() < PASS_RATES.get(topic, 0.75)
            else -1
            for rates, topic, _ in STATEMENTS
        ]
        written = FIRST_STATEMENTS + min(later, 2 * later * arrival // PARTICIPANTS)
        # Older statements tend to be shown first, and most people stop before the end.
        order = sorted(range(written), key=lambda statement: statement + 70 * chance())
        yield group, votes, set(order[: 2 + int(chance() ** 1.5 * len(STATEMENTS))])


def files():
    """The text of each file, by its path under examples/."""
    ids, people = range(len(STATEMENTS)), list(draw())
    cast = [[votes[id_] if id_ in seen else "" for id_ in ids] for _, votes, seen in people]
    matrix = [["participant", "group-id", "n-comments", "n-votes", "n-agree", "n-disagree", *ids]]
    authors = [0 if id_ < FIRST_STATEMENTS else 12 * (id_ - FIRST_STATEMENTS) for id_ in ids]
    for participant, ((group, _, seen), row) in enumerate(zip(people, cast, strict=True)):
        placed = group if len(seen) >= VOTES_FOR_A_GROUP else ""
        counts = [authors.count(participant), len(seen), row.count(1), row.count(-1)]
        matrix.append([participant, placed, *counts, *row])
    comments = [
        ["comment-id", "author-id", "agrees", "disagrees", "moderated", "is-meta", "comment-body"]
    ]
    for id_, column in enumerate(zip(*cast, strict=True)):
        marks = [-1 if id_ in REJECTED else 1, str(id_ in META).lower()]
        totals = [column.count(1), column.count(-1)]
        comments.append([id_, authors[id_], *totals, *marks, STATEMENTS[id_][2]])
    summary = {
        "topic": "What should become of the town square?",
        "voters": PARTICIPANTS,
        "commenters": len(set(authors)),
        "comments": len(STATEMENTS),
        "groups": len(GROUP_SHARES),
        "conversation-description": "An invented conversation, in which few saw late statements.",
    }
    topics = [(id_, topic) for id_, (_, topic, _) in enumerate(STATEMENTS) if topic]
    return {
        "town-square-large/participants-votes.csv": _as_csv(matrix),
        "town-square-large/comments.csv": _as_csv(comments),
        "town-square-large/summary.csv": _as_csv(summary.items()),
        "town-square-large-topics.csv": _as_csv([("id", "category"), *topics]),
    }


def true_coverage(committee):
    """The share who would agree with one of these statements, had all voted on everything."""
    covered = (any(votes[int(id_)] == 1 for id_ in committee) for _, votes, _ in draw())
    return sum(covered) / PARTICIPANTS


def _as_csv(rows):
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(rows)
    return output.getvalue()


if __name__ == "__main__":
    for name, text in files().items():
        path = Path(__file__).resolve().parents[2] / "examples" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="")
